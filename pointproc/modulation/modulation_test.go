package modulation

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
)

func randomCurve(rng *rand.Rand) *Curve {
	c := &Curve{Level: -1, Terms: Terms{
		Cycles: []Cycle{{"season", Year, 2}, {"day", 1, 2}}, Weekdays: true, Trend: 3, From: 2, Until: 30,
		Clock: []Shift{{0, 18000.25}, {10.5, 18000.375}},
	}}
	for range c.Len() {
		c.Coefficients = append(c.Coefficients, rng.NormFloat64())
	}
	return c
}

// The oracle is the midpoint rule, whose cells end at every jump.
func TestIntegralAndBound(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 5 {
		c, want := randomCurve(rng), 0.0
		bound := c.Bound()
		for at := -3 + 1.0/2048; at < 40; at += 1.0 / 1024 {
			want += c.At(at) / 1024
			if c.At(at) > bound {
				t.Fatalf("at %v the factor is %v, above the bound %v", at, c.At(at), bound)
			}
		}
		if got := c.Integral(-3, 40); math.Abs(got/want-1) > 1e-4 {
			t.Errorf("the integral is %v, want %v", got, want)
		}
	}
}

func TestWeekdaysAreTheCalendarsBefore1970Too(t *testing.T) {
	logs := []float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, -2.1}
	c := Curve{Terms: Terms{Weekdays: true}, Coefficients: logs[:6]}
	for day := -20; day < 20; day++ {
		want := logs[(time.Unix(int64(day)*86400, 0).UTC().Weekday()+6)%7]
		if first, last := math.Log(c.At(float64(day))), math.Log(c.At(float64(day)+0.9999)); math.Abs(first-want)+math.Abs(last-want) > 1e-12 {
			t.Errorf("day %d has %v and %v, want %v", day, first, last, want)
		}
	}
}

func TestATrendStaysLevelOutsideItsPeriod(t *testing.T) {
	e := Estimate{Curve{Terms: Terms{Trend: 2, From: 10, Until: 20}, Coefficients: []float64{1, -3}}, mat.NewSymDense(2, []float64{0.04, -0.01, -0.01, 0.07})}
	for at, want := range map[float64]float64{-99: 0, 12.5: 0.5, 15: 1, 20: -2, 999: -2} {
		if got := math.Log(e.At(at)); math.Abs(got-want) > 1e-12 {
			t.Errorf("at %v the logarithm is %v, want %v", at, got, want)
		}
	}
	if whole := e.Effects()[0]; math.Abs(whole.Value-math.Exp(-2))+math.Abs(whole.SE/whole.Value-0.3) > 1e-12 {
		t.Errorf("%+v", whole)
	}
}
