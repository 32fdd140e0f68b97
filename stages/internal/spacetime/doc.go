// Package spacetime declares the stage types that test events in space and time, and permute them.
package spacetime
