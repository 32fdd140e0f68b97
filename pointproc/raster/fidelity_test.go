package raster

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

func scattered(t *testing.T, o Options, n, seed int) (*Grid, pointproc.Pattern, []uint8) {
	t.Helper()
	g, err := NewGrid(pointproc.Window{X: pointproc.Interval{Hi: float64(o.Cols)}, Y: pointproc.Interval{Hi: float64(o.Rows)}, T: pointproc.Interval{Hi: 8}}, o)
	if err != nil {
		t.Fatal(err)
	}
	rng := pointproc.Stream(uint64(seed), 0)
	var p pointproc.Pattern
	var channel []uint8
	for i := range n {
		p.X, p.Y, p.T = append(p.X, float64(rng.IntN(o.Cols))), append(p.Y, float64(rng.IntN(o.Rows))), append(p.T, float64(rng.IntN(8)))
		channel = append(channel, uint8(i%2))
	}
	return g, p, channel
}

func occupancy(t *testing.T, g *Grid, p pointproc.Pattern, channel []uint8) *Occupancy {
	t.Helper()
	o, err := g.Occupancy(t.Context(), p, channel)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// The oracle is a double loop, under every permutation within the two channels.
func TestClosePairsEqualEnumeration(t *testing.T) {
	for seed := range 12 {
		g, p, channel := scattered(t, Options{Rows: 1 + seed%4, Cols: 1 + seed%5, Frames: 1, Horizon: 1, Step: 1, Channels: 2}, 9-seed/2, seed)
		o := occupancy(t, g, p, channel)
		var counts [3][]float64
		var permute func(i int)
		permute = func(i int) {
			for j := i; j < p.Len(); j += 2 {
				p.T[i], p.T[j] = p.T[j], p.T[i]
				permute(i + 1)
				p.T[i], p.T[j] = p.T[j], p.T[i]
			}
			if i < p.Len() {
				return
			}
			var pairs [3]float64
			for a := range p.T {
				for b := range a {
					if max(math.Abs(p.X[a]-p.X[b]), math.Abs(p.Y[a]-p.Y[b]), math.Abs(p.T[a]-p.T[b])) <= 1 {
						pairs[channel[a]+channel[b]]++
					}
				}
			}
			for l, n := range pairs {
				counts[l] = append(counts[l], n)
			}
		}
		permute(0)
		for l, all := range counts {
			var mean, square float64
			for _, n := range all {
				mean, square = mean+n/float64(len(all)), square+n*n/float64(len(all))
			}
			got := o.ClosePairs(l/2, (l+1)/2)
			if got.Pairs != all[0] || math.Abs(got.RandomMean-mean) > 1e-9 || math.Abs(got.RandomSD*got.RandomSD-(square-mean*mean)) > 1e-9 {
				t.Errorf("seed %d, layer %d: %+v, want %g, %g and a variance of %g", seed, l, got, all[0], mean, square-mean*mean)
			}
		}
	}
}

func TestNoveltyEqualsComparingTheTensors(t *testing.T) {
	for seed := range 60 {
		o := Options{Rows: 2, Cols: 2, Frames: 1 + seed%3, Horizon: 1 + seed%4, Step: 1, Channels: 2, Counts: seed%2 == 0, History: seed % 2 * (seed % 3)}
		g, p, channel := scattered(t, o, 30, seed)
		q := p
		q.T = slices.Clone(p.T)
		q.T[0], q.T[1] = float64(seed%8), float64(seed%7)
		var samples [2][][]uint8
		for k, pattern := range []pointproc.Pattern{p, q} {
			err := EachByChannel(t.Context(), g, pattern, channel, func(_ int, features, targets []uint8) error {
				samples[k] = append(samples[k], slices.Concat(features, targets))
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
		}
		differ, old, fresh := 0.0, map[[4]float64]bool{}, map[[4]float64]bool{}
		for s := range samples[0] {
			if !slices.Equal(samples[0][s], samples[1][s]) {
				differ++
			}
		}
		for i, c := range channel {
			old[[4]float64{p.X[i], p.Y[i], p.T[i], float64(c)}], fresh[[4]float64{q.X[i], q.Y[i], q.T[i], float64(c)}] = true, true
		}
		all := float64(len(fresh))
		for key := range old {
			delete(fresh, key)
		}
		gotSamples, gotCells := occupancy(t, g, q, channel).Novelty(occupancy(t, g, p, channel), 0, 1)
		if gotSamples != differ/float64(g.Samples()) || gotCells != float64(len(fresh))/all {
			t.Errorf("seed %d: %g and %g, want %g of %d and %d of %g", seed, gotSamples, gotCells, differ, g.Samples(), len(fresh), all)
		}
	}
}
