package mantel

import "math"

//go:generate go run -C gen . -out ../kernel_amd64.s -pkg mantel

// lanes is the number of replicates that are summed side by side.
const lanes = 8

type vector = [lanes]float64

// A kernel adds weights[j] / (|own - times[j]| + constant) to sums, lane by lane, for
// all j in whole fours. Division is the slow step, so four terms share one, over their
// common denominator. Every kernel rounds alike.
type kernel struct {
	name        string
	add         func(sums, own *vector, times []vector, weights []float64, constant float64)
	nanoseconds float64 // for a term, roughly
}

var portable = kernel{"go", addGo, 1}

func fastestKernel() kernel {
	all := kernels()
	return all[len(all)-1]
}

func addGo(sums, own *vector, times []vector, weights []float64, constant float64) {
	for ; len(weights) >= 4; weights, times = weights[4:], times[4:] {
		w0, w1, w2, w3, four := weights[0], weights[1], weights[2], weights[3], (*[4]vector)(times)
		for l := range lanes {
			t := own[l]
			a, b := math.Abs(t-four[0][l])+constant, math.Abs(t-four[1][l])+constant
			c, d := math.Abs(t-four[2][l])+constant, math.Abs(t-four[3][l])+constant
			ab, cd := a*b, c*d
			first, second := float64(w0*b)+float64(w1*a), float64(w2*d)+float64(w3*c)
			sums[l] += (float64(first*cd) + float64(second*ab)) / (ab * cd)
		}
	}
}
