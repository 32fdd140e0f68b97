package shared

import "math"

// FurtherFromOne returns whichever of two shares is, passing over one that is nil or undefined.
func FurtherFromOne(worst *float64, share float64) *float64 {
	if Undefined(share) || worst != nil && math.Abs(*worst-1) >= math.Abs(share-1) {
		return worst
	}
	return &share
}
