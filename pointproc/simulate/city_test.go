package simulate

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

// inCities counts the events that pass a test, in each of 100 draws.
func inCities(t *testing.T, c City, holds func(e event) bool) (counts []float64) {
	t.Helper()
	for k := range 100 {
		p, err := c.Simulate(t.Context(), pointproc.Stream(2, k))
		if err != nil {
			t.Fatal(err)
		}
		count := 0.0
		for i := range p.Len() {
			if holds(event{p.X[i], p.Y[i], p.T[i]}) {
				count++
			}
		}
		counts = append(counts, count)
	}
	return counts
}

// Each mean is the integral of the rate that the comments on City give.
func TestCityMeans(t *testing.T) {
	all := func(event) bool { return true }
	// The Pareto mean of 0.8, less what lies above a quarter of the events.
	offspring := 0.8 - math.Pow(0.8/6, 1.2)*math.Pow(50, -0.2)/0.2
	for _, c := range []struct {
		name  string
		city  City
		holds func(event) bool
		want  float64
	}{
		{"plain", City{}, all, 200},
		{"the first week", City{}, func(e event) bool { return e.t < 7 }, 200 * 7.0 / 365},
		{"wide", City{Wide: true}, all, 200},
		{"sequences", City{Sequences: true}, all, 200 * 0.2 / (1 - offspring)},
		{"five years", City{FiveYears: true}, func(e event) bool { return e.t >= 913 }, 100},
		{"summer", City{NoRepeats: true, Season: true}, func(e event) bool { return math.Abs(e.t-182.5) < 91.25 }, 200 * (0.5 + 0.8/math.Pi)},
		{"trend", City{NoRepeats: true, Trend: true}, func(e event) bool { return e.t < 182.5 }, 200.0 / 3},
		{"weekly", City{NoRepeats: true, Weekly: true}, func(e event) bool { return int(e.t)%7 < 2 }, 200 * 105.0 / 365 * 21 / 11},
		{"two towns", City{TwoTowns: true}, func(e event) bool { return e.x > 100_000 }, 100},
		{"dense", City{Dense: true}, func(e event) bool { return max(e.x, e.y) > 7000 }, 0},
		{"addresses", City{Addresses: true}, func(e event) bool { return math.Mod(e.x, 200) != 0 || math.Mod(e.y, 200) != 0 }, 0},
		{"dates", City{Dates: true}, func(e event) bool { return e.t != math.Floor(e.t) }, 0},
		{"stray", City{Stray: true}, func(e event) bool { return e.x > 4e6 }, 1},
		{"misdated", City{Misdated: true}, func(e event) bool { return e.t < -119*365 }, 1},
		{
			"near repeats of parents, within 7 days and 100 m", City{Parents: stacked(100, event{-1e5, 0, 50}), Probability: 0.3},
			func(e event) bool { return math.Hypot(e.x+1e5, e.y) < 100 && e.t < 57 }, 30 * (1 - math.Exp(-1)) * (1 - math.Exp(-0.5)),
		},
	} {
		c.city.Events = 200
		checkMean(t, c.name, inCities(t, c.city, c.holds), c.want)
	}
}

func TestCityIsValidAndDeterminedByItsStream(t *testing.T) {
	for _, events := range []float64{1e-9, 300} {
		c := City{Events: events, Stray: true, Misdated: true}
		p, err := c.Simulate(t.Context(), pointproc.Stream(3, 0))
		again, _ := c.Simulate(t.Context(), pointproc.Stream(3, 0))
		outside := slices.ContainsFunc(p.T, func(t float64) bool { return !p.Window.T.Contains(t) })
		if err != nil || p.Validate() != nil || outside || !reflect.DeepEqual(p, again) {
			t.Errorf("%g events: got %+v, %v", events, p, err)
		}
	}
}

func TestCityErrors(t *testing.T) {
	for _, c := range []City{{}, {Events: math.NaN()}, {Events: 2 * MaxEvents}, {Events: 9, Probability: 2}, {Events: 9, NoRepeats: true, Wide: true}} {
		if _, err := c.Simulate(t.Context(), pointproc.Stream(3, 0)); err == nil {
			t.Errorf("%+v: no error", c)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (City{Events: 300}).Simulate(ended, pointproc.Stream(3, 0)); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling, error %v", err)
	}
}
