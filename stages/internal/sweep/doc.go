// Package sweep declares the stage types that gather, check and export results, and run scripts.
package sweep
