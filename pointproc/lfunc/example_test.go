package lfunc_test

import (
	"context"
	"fmt"
	"log"

	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
)

// Two events are exactly 5 apart, so they are not yet a pair at radius 5.
func ExampleL() {
	p := pointproc.Pattern{X: []float64{0, 3}, Y: []float64{0, 0}, T: []float64{0, 4}}
	radii := lfunc.Radii{Max: 10, Points: 3}
	curve, err := lfunc.L(context.Background(), p, radii)
	if err != nil {
		log.Fatal(err)
	}
	for k, r := range radii.Values() {
		fmt.Printf("L(%g) = %.3f\n", r, curve[k])
	}
	// Output:
	// L(0) = 0.000
	// L(5) = 0.707
	// L(10) = 1.000
}
