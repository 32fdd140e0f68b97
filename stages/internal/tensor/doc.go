// Package tensor declares the stage types that make training data.
package tensor
