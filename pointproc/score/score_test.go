package score

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func framesOf(frames [][]float64) Frames {
	return func(visit func([]float64) error) error {
		for _, f := range frames {
			if err := visit(f); err != nil {
				return err
			}
		}
		return nil
	}
}

func scored(t *testing.T, counts, scores [][]float64, o Options) *Scored {
	t.Helper()
	targets, err := ReadTargets(framesOf(counts))
	if err != nil {
		t.Fatal(err)
	}
	s, err := targets.Forecast(framesOf(scores), o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// bruteForce applies the definitions to every pair of cells.
func bruteForce(counts, scores [][]float64, flag float64) (values [measures]float64) {
	var pairs, occupied, events float64
	allCounts, allScores := slices.Concat(counts...), slices.Concat(scores...)
	for f := range counts {
		for cell, n := range counts[f] {
			if n == 0 {
				continue
			}
			var flagged, right, above, tied float64
			v := scores[f][cell]
			for i, other := range allScores {
				if other >= v {
					flagged, right = flagged+1, right+min(1, allCounts[i])
				}
				if allCounts[i] == 0 {
					pairs++
					if v > other {
						values[AUC]++
					} else if v == other {
						values[AUC] += 0.5
					}
				}
			}
			for _, other := range scores[f] {
				if other > v {
					above++
				} else if other == v {
					tied++
				}
			}
			for place := above; place < above+tied; place++ { // each as likely as the next
				values[HitRate] += n / tied * max(0, min(1, flag*float64(len(scores[f]))-place))
			}
			values[AveragePrecision] += right / flagged
			occupied, events = occupied+1, events+n
		}
	}
	return [measures]float64{values[AUC] / pairs, values[AveragePrecision] / occupied, values[HitRate] / events}
}

func near(a, b [measures]float64, tolerance float64) bool {
	return slices.EqualFunc(a[:], b[:], func(x, y float64) bool { return math.Abs(x-y) <= tolerance })
}

func TestMeasuresAndResamplesEqualBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	extremes := []float64{0, math.Copysign(0, -1), 5e-324, -5e-324, 1, math.Nextafter(1, 2), math.MaxFloat64, -math.MaxFloat64}
	kinds := []func() float64{
		rng.NormFloat64,
		func() float64 { return float64(rng.IntN(4) - 1) },
		func() float64 { return extremes[rng.IntN(len(extremes))] },
		func() float64 { return 7 },
	}
	for trial := range 200 {
		var counts, scores [][]float64
		cells := 2 + rng.IntN(40)
		for range 1 + rng.IntN(9) {
			n, s := make([]float64, cells), make([]float64, cells)
			for i := range cells {
				n[i], s[i] = float64(max(0, rng.IntN(12)-8)), kinds[trial%4]()
			}
			counts, scores = append(counts, n), append(scores, s)
		}
		counts[0][0], counts[0][1] = 1, 0
		o := Options{Flag: []float64{0.01, 0.5, rng.Float64()}[trial%3], Blocks: 1 + rng.IntN(len(counts))}
		s := scored(t, counts, scores, o)
		if want := bruteForce(counts, scores, o.Flag); !near(s.Values, want, 1e-12) {
			t.Fatalf("trial %d: got %v, want %v", trial, s.Values, want)
		}
		for i, share := range s.Hits.X {
			if trial < 12 && math.Abs(s.Hits.Y[i]-bruteForce(counts, scores, share)[HitRate]) > 1e-12 {
				t.Fatalf("trial %d: the hit rate at %v is not %v", trial, share, s.Hits.Y[i])
			}
		}
		area := 0.0
		for i := 1; i < len(s.ROC.X); i++ {
			area += (s.ROC.X[i] - s.ROC.X[i-1]) * (s.ROC.Y[i] + s.ROC.Y[i-1]) / 2
		}
		if math.Abs(area-s.Values[AUC]) > 1e-12 {
			t.Fatalf("trial %d: the area under the curve is %v, and the AUC %v", trial, area, s.Values[AUC])
		}

		weights, got := s.resample(3, trial)
		var drawnCounts, drawnScores [][]float64
		for f := range counts {
			for range weights[f*o.Blocks/len(counts)] {
				drawnCounts, drawnScores = append(drawnCounts, counts[f]), append(drawnScores, scores[f])
			}
		}
		if want := bruteForce(drawnCounts, drawnScores, o.Flag); !near(got, want, 1e-12) {
			t.Fatalf("trial %d: the resample %v gives %v, want %v", trial, weights, got, want)
		}
	}
}

// simulate gives a model whose skill follows an autoregression, and a steady baseline.
func simulate(rng *rand.Rand, frames, cells int, persistence float64) (counts, model, baseline [][]float64) {
	state := rng.NormFloat64()
	for range frames {
		state = persistence*state + math.Sqrt(1-persistence*persistence)*rng.NormFloat64()
		n, a, b := make([]float64, cells), make([]float64, cells), make([]float64, cells)
		for i := range cells {
			if rng.Float64() < 0.1 {
				n[i] = 1
			}
			shared := rng.NormFloat64()
			a[i], b[i] = shared+n[i]*(1+0.7*state), 0.8*shared+0.6*rng.NormFloat64()+n[i]
		}
		counts, model, baseline = append(counts, n), append(model, a), append(baseline, b)
	}
	return counts, model, baseline
}

func TestManyEventsGiveBoundedBinsAndCurves(t *testing.T) {
	counts, model, _ := simulate(rand.New(rand.NewPCG(3, 4)), 100, 1000, 0)
	s := scored(t, counts, model, Options{0.01, 10})
	// A bin of several scores holds under a thousandth of the occupied cells, so the AUC moves by under half that.
	if binned := s.weighted(slices.Repeat([]int64{1}, 10)); math.Abs(binned[AUC]-s.Values[AUC]) > 0.0005 {
		t.Errorf("the bins give %v for %v", binned, s.Values)
	}
	if bins, points := len(s.blocks[0].bins), len(s.ROC.X)+len(s.PrecisionRecall.X)+len(s.Hits.X); bins > 2003 || points > 800 {
		t.Errorf("there are %d bins and %d points", bins, points)
	}
}

func TestIntervalsCoverUnderSerialDependence(t *testing.T) {
	const trials, frames, cells, persistence = 300, 42, 40, 0.5
	var covered [2 * measures]float64 // for the model's measures, and then for the differences
	rng := rand.New(rand.NewPCG(5, 6))
	counts, a, b := simulate(rng, 30_000, cells, 0) // the measures depend on the margins alone
	model, baseline := scored(t, counts, a, Options{0.1, 1}).Values, scored(t, counts, b, Options{0.1, 1}).Values
	for trial := range trials {
		counts, a, b := simulate(rng, frames, cells, persistence)
		o := Options{0.1, frames / DefaultBlock(frames)}
		c, err := Bootstrap(t.Context(), scored(t, counts, a, o), scored(t, counts, b, o), 99, uint64(trial), nil)
		if err != nil {
			t.Fatal(err)
		}
		for m := range measures {
			if e := c.Model[m]; e.Low <= model[m] && model[m] <= e.High {
				covered[m] += 1.0 / trials
			}
			if e, d := c.Difference[m], model[m]-baseline[m]; e.Low <= d && d <= e.High {
				covered[measures+m] += 1.0 / trials
			}
		}
	}
	t.Logf("coverage %.3f", covered)
	if margin := 3 * math.Sqrt(0.95*0.05/trials); slices.Min(covered[:]) < 0.95-margin || slices.Max(covered[:]) > 0.95+margin {
		t.Errorf("the coverage is %.3f, and not within %.3f of 0.95", covered, margin)
	}
}

func compared(t *testing.T, counts, a, b [][]float64, blocks int) *Comparison {
	t.Helper()
	o := Options{0.1, blocks}
	c, err := Bootstrap(t.Context(), scored(t, counts, a, o), scored(t, counts, b, o), 99, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestBootstrapAtItsEdges(t *testing.T) {
	counts, a, b := simulate(rand.New(rand.NewPCG(7, 8)), 200, 100, 0.95)
	if !compared(t, counts, a, b, 100).Dependent {
		t.Error("blocks of 2 frames passed as independent, where frames have a correlation of 0.95")
	}
	if c := compared(t, counts, a, a, 10); c.Difference != [measures]Estimate{} || c.Dependent {
		t.Errorf("a model differs from itself: %+v", c)
	}
	if e := compared(t, counts, a, b, MinBlocks-1).Difference[AUC]; !math.IsNaN(e.Low) || !math.IsNaN(e.High) || e.Sign() != 0 {
		t.Errorf("too few blocks gave %v", e)
	}
	if e := compared(t, counts, counts, b, 10).Model[AUC]; e.Value != 1 || e.High != 1 || !(e.Low < 1) {
		t.Errorf("a perfect forecast has the AUC %v", e)
	}

	o := Options{0.1, 10}
	backwards := func(_ context.Context, _ string, n int, do func(int) error) (err error) {
		for i := range n {
			err = errors.Join(err, do(n-1-i))
		}
		return err
	}
	c, err := Bootstrap(t.Context(), scored(t, counts, a, o), scored(t, counts, b, o), 99, 1, backwards)
	if err != nil || *c != *compared(t, counts, a, b, 10) {
		t.Errorf("the order of the resamples matters: %+v, %v", c, err)
	}
}
