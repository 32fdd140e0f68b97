package independence_test

import (
	"context"
	"fmt"
	"log"

	"knoxflow/pointproc"
	"knoxflow/pointproc/independence"
	"knoxflow/pointproc/temporal"
)

// Each event of y comes a little before one of x.
func ExampleK() {
	rate, err := temporal.Constant(0.05, 2000)
	if err != nil {
		log.Fatal(err)
	}
	x := independence.Process{Times: rate.AppendPoisson(nil, pointproc.Stream(1, 0)), Intensity: rate}
	y := independence.Process{Intensity: rate}
	for _, t := range x.Times {
		y.Times = append(y.Times, 0.9995*t)
	}
	result, err := independence.K(context.Background(), []independence.Process{x}, []independence.Process{y}, independence.Exact,
		independence.CrossOptions{Radii: []float64{1, 2, 3}, Replicates: independence.Replicates{Count: 99, Seed: 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("p =", result.P)
	// Output: p = 0.01
}
