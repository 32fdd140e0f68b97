package temporal_test

import (
	"math"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/temporal"
)

func TestIntegralEqualsASumOverCells(t *testing.T) {
	rng := pointproc.Stream(1, 0)
	cells := make([]float64, 40)
	for k := range cells {
		cells[k] = math.Exp(-float64(k)) // the late cells vanish in a plain running sum
	}
	in, err := temporal.NewIntensity(cells)
	if err != nil {
		t.Fatal(err)
	}
	for range 2000 {
		a := float64(rng.IntN(170))/4 - 1
		b, want := a+float64(rng.IntN(40))/4, 0.0
		for k, v := range cells {
			want += v * max(0, min(b, float64(k+1))-max(a, float64(k)))
		}
		if got := in.Integral(a, b); math.Abs(got-want) > 1e-12*want {
			t.Fatalf("over (%v, %v]: %v, want %v", a, b, got, want)
		}
	}
}

func TestPoissonFillsEachCellAtItsRate(t *testing.T) {
	const draws = 4000
	cells := []float64{0, 0.5, 0, 0, 0, 0, 0, 3, 0.1, 0}
	in, _ := temporal.NewIntensity(cells)
	counts := make([]float64, len(cells))
	for k := range draws {
		times := in.AppendPoisson(nil, pointproc.Stream(2, k))
		if err := temporal.CheckTimes(times, in.Period()); err != nil {
			t.Fatal(err)
		}
		for _, v := range times {
			counts[int(math.Ceil(v))-1]++
		}
	}
	for k, rate := range cells {
		if math.Abs(counts[k]-draws*rate) > 4*math.Sqrt(draws*rate) {
			t.Errorf("cell %d has %v events, want about %v", k+1, counts[k], draws*rate)
		}
	}
}
