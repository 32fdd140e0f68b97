package fit

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"knoxflow/pointproc"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type model interface {
	Simulate(context.Context, pointproc.Window, *rand.Rand) (pointproc.Pattern, error)
}

func draw(m model, k int) pointproc.Pattern {
	return must(m.Simulate(context.Background(), pointproc.UnitCube(), pointproc.Stream(9, k)))
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.8g, want %.8g within %.2g", what, got, want, tolerance)
	}
}

func logs(rate, kappa, sigma, sigmaT float64) vector {
	return vector{math.Log(rate), math.Log(kappa), math.Log(sigma), math.Log(sigmaT)}
}

// checkSlopes compares a gradient, and perhaps a information, with central differences.
func checkSlopes(t *testing.T, evaluate func(vector) location, at vector, information bool, tolerance float64) {
	t.Helper()
	const h = 1e-3
	here := evaluate(at)
	for i := range at {
		var step vector
		step[i] = h
		up, down := evaluate(at.plus(1, step)), evaluate(at.plus(-1, step))
		near(t, "a slope", here.gradient[i], (up.value-down.value)/(2*h), tolerance)
		for j := 0; j < 4 && information; j++ {
			near(t, "a information", here.information[i][j], (down.gradient[j]-up.gradient[j])/(2*h), tolerance)
		}
	}
}
