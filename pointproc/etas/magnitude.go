package etas

import "math"

// MagnitudeStep is the width of the bins of magnitude.
const MagnitudeStep = 0.1

// bin returns a magnitude in steps, rounded half up. The slack takes 1.15 up although
// its nearest float64, or float32, is below it.
func bin(magnitude float64) int { return int(math.Floor(float64(magnitude*10) + 0.5 + 2e-5)) }

// Round returns a finite magnitude rounded half up to [MagnitudeStep]. An event belongs to
// a model if that is Mc or more.
func Round(magnitude float64) float64 { return float64(bin(magnitude)) / 10 }

// MagnitudeLimit bounds magnitudes on either side of 0. Beyond it, a number is taken for a
// code, such as 99 for unknown, or for another quantity.
const MagnitudeLimit = 12
