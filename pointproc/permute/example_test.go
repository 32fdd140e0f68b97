package permute_test

import (
	"context"
	"fmt"
	"log"

	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
)

// Random permutations break up clusters in space and time. SOP rebuilds them.
func ExampleSOP() {
	var p pointproc.Pattern
	rng := pointproc.Stream(1, 0)
	for range 60 {
		x, y, t := rng.Float64(), rng.Float64(), rng.Float64()
		for range 4 {
			p.X = append(p.X, x+0.02*rng.NormFloat64())
			p.Y = append(p.Y, y+0.02*rng.NormFloat64())
			p.T = append(p.T, t+0.02*rng.NormFloat64())
		}
	}
	p, err := p.Rescale(p.Bounds(), pointproc.UnitCube())
	if err != nil {
		log.Fatal(err)
	}

	options := permute.Options{Count: 2, Radii: lfunc.Radii{Max: 0.3, Points: 100}, Seed: 1}
	result, err := permute.SOP(context.Background(), p, options)
	if err != nil {
		log.Fatal(err)
	}
	const at = 33
	fmt.Printf("data: L(%.1f) = %.2f\n", result.Radii[at], result.Data[at])
	for _, r := range result.Replicates {
		fmt.Printf("random %.2f, SOP %.2f, %s\n", r.RandomL[at], r.L[at], r.Status)
	}
	// Output:
	// data: L(0.1) = 0.14
	// random 0.10, SOP 0.14, within_tolerance
	// random 0.10, SOP 0.14, within_tolerance
}
