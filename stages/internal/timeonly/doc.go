// Package timeonly declares the stage types about processes in time alone.
package timeonly
