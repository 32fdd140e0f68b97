package knox_test

import (
	"context"
	"fmt"
	"log"

	"knoxflow/pointproc"
	"knoxflow/pointproc/knox"
)

func ExampleOneSample() {
	// Two outbreaks of three cases.
	cases := pointproc.Pattern{
		X: []float64{0, 1, 0, 50, 51, 50},
		Y: []float64{0, 0, 1, 50, 50, 51},
		T: []float64{1, 2, 3, 41, 42, 43},
	}
	r, err := knox.OneSample(context.Background(), cases, knox.Options{Delta: 2, Tau: 7, Count: 999, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d close pairs, %.1f expected, Poisson p = %.3f\n", r.Statistic, r.Expected, r.PPoisson)
	// Output: 6 close pairs, 2.4 expected, Poisson p = 0.036
}
