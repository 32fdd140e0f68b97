package temporal_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/temporal"
)

// agree fails unless two values are both NaN, or within a relative or absolute tolerance.
func agree(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.IsNaN(got) && math.IsNaN(want)) && !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func runAt(start, length, peak int, largest, mean float64) temporal.Run {
	return temporal.Run{Start: start, Length: length, Peak: peak, MaxExcess: largest, MeanExcess: mean}
}

func TestPeaksAtTheEndsAndBesideAGap(t *testing.T) {
	got := temporal.Peaks([]float64{3, 2, 1, 2, 4, 4, math.NaN(), 5}, 1)
	if want := []temporal.Run{runAt(1, 2, 1, 2, 1.5), runAt(4, 3, 5, 3, 7.0/3), runAt(8, 1, 8, 4, 4)}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSharedPeaks(t *testing.T) {
	x, y, both, err := temporal.SharedPeaks([]float64{2, 1, 3, 2, 5, 9, 0}, []float64{10, 11, 11, 14, 0, math.NaN(), 0}, 1, 10)
	want := [][]temporal.Run{{runAt(1, 1, 1, 1, 1), runAt(5, 1, 5, 4, 4)}, {runAt(2, 1, 2, 1, 1)}, {runAt(3, 2, 4, 5, 4)}}
	if got := [][]temporal.Run{x, y, both}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestSharedTimesPairOffRepeats(t *testing.T) {
	x, y, both := temporal.SharedTimes([]float64{1, 2, 2, 2, 7}, []float64{2, 2, 3})
	if got := [][]float64{x, y, both}; !reflect.DeepEqual(got, [][]float64{{1, 2, 7}, {3}, {2, 2}}) {
		t.Error(got)
	}
}

func TestCountInCells(t *testing.T) {
	if got, err := temporal.CountInCells([]float64{0.2, 0.9, 1, 1.1, 3}, 3); err != nil || !slices.Equal(got, []float64{3, 1, 1}) {
		t.Error(got, err)
	}
	if _, err := temporal.CountInCells([]float64{3.5}, 3); err == nil {
		t.Error("a time beyond the period was counted")
	}
}

func TestMovingRateEqualsItsDefinition(t *testing.T) {
	rng, n := pointproc.Stream(2, 0), 25
	tally := temporal.Tally{Counts: make([]float64, n), Exposure: make([]float64, n)}
	for k := range n {
		tally.Exposure[k] = float64(min(rng.IntN(4), 1))
		tally.Counts[k] = tally.Exposure[k] * float64(rng.IntN(3))
	}
	for window := 1; window <= n; window++ {
		for _, shorten := range []bool{false, true} {
			got, err := tally.MovingRate(window, shorten)
			if err != nil {
				t.Fatal(err)
			}
			for k := range n {
				var events, exposure float64
				for j := k - window/2; j < k-window/2+window; j++ {
					if j >= 0 && j < n {
						events, exposure = events+tally.Counts[j], exposure+tally.Exposure[j]
					} else if !shorten {
						events = math.NaN()
					}
				}
				agree(t, "the rate", got[k], events/exposure, 0)
			}
		}
	}
}

// tiedPairs returns up to 40 pairs of dependent whole numbers.
func tiedPairs(trial int) (x, y []float64) {
	rng := pointproc.Stream(3, trial)
	for range 2 + rng.IntN(39) {
		v := rng.IntN(1 + trial%9)
		x, y = append(x, float64(v)), append(y, float64(v*(trial%3-1)+rng.IntN(5)))
	}
	return x, y
}

func slowRanks(values []float64) []float64 {
	ranks := make([]float64, len(values))
	for i, v := range values {
		ranks[i] = 0.5
		for _, w := range values {
			ranks[i] += (1 + signOf(v-w)) / 2
		}
	}
	return ranks
}

func signOf(v float64) float64 { return min(max(v, -1), 1) } // of whole numbers

// pairwise is the general correlation coefficient, of which all three are cases.
func pairwise(x, y []float64, score func(float64) float64) float64 {
	var xy, xx, yy float64
	for i := range x {
		for j := range i {
			a, b := score(x[i]-x[j]), score(y[i]-y[j])
			xy, xx, yy = xy+a*b, xx+a*a, yy+b*b
		}
	}
	return xy / math.Sqrt(xx*yy)
}

func TestCorrelationsEqualSumsOverPairs(t *testing.T) {
	itself := func(v float64) float64 { return v }
	for trial := range 200 {
		x, y := tiedPairs(trial)
		got, err := temporal.Correlate(append(slices.Clone(x), math.NaN(), 1), append(slices.Clone(y), 1, math.NaN()))
		if err != nil || got.N != len(x) {
			t.Fatal(got, err)
		}
		agree(t, "Pearson", got.Pearson, pairwise(x, y, itself), 1e-12)
		agree(t, "Spearman", got.Spearman, pairwise(slowRanks(x), slowRanks(y), itself), 1e-12)
		agree(t, "Kendall", got.Kendall, pairwise(x, y, signOf), 1e-12)
	}
}

func TestStandardiseKeepsTies(t *testing.T) {
	got := temporal.Standardise([]float64{1, 1, 8, 1, 1}, []float64{0.3, math.Nextafter(0.3, 1), 4, 0, math.NaN()})
	if got[0] != got[1] || got[2] != 2 || !math.IsNaN(got[3]) || !math.IsNaN(got[4]) {
		t.Error(got)
	}
}

func TestTailsEqualTheirDefinitions(t *testing.T) {
	for trial := range 100 {
		x, y := tiedPairs(trial)
		tails, err := temporal.NewTails(x, y)
		if err != nil {
			t.Fatal(err)
		}
		n, ranks := float64(len(x)), [2][]float64{slowRanks(x), slowRanks(y)}
		for _, u := range []float64{0.25, 0.5, 0.8, 0.95} {
			var got [2]temporal.Extremal
			got[0], got[1] = tails.At(u)
			for given := range 2 {
				var above, below, bothAbove, bothBelow float64
				for k := range x {
					if a, b := ranks[given][k]/n, ranks[1-given][k]/n; a > u {
						if above++; b > u {
							bothAbove++
						}
					} else if a < u {
						if below++; b < u {
							bothBelow++
						}
					}
				}
				if agree(t, "chi", got[given].Chi, bothAbove/above, 1e-12); above > 0 {
					agree(t, "chi with equal tails", got[given].ChiEqualTails, 2-(1-bothBelow/n)/(1-below/n), 1e-12)
					agree(t, "chi-bar", got[given].ChiBar, 2*math.Log(above/n)/math.Log(bothAbove/n)-1, 1e-12)
				}
			}
		}
	}
}
