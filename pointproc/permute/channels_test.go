package permute_test

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
	"knoxflow/pointproc/simulate"
)

// twoCities returns a city, and as channel 1 another that it excites.
func twoCities(t *testing.T) (p pointproc.Pattern, channel []int32) {
	t.Helper()
	a, err := simulate.City{Events: 500}.Simulate(t.Context(), pointproc.Stream(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	p, err = simulate.City{Events: 300, Parents: a, Probability: 0.4}.Simulate(t.Context(), pointproc.Stream(1, 1))
	if err != nil {
		t.Fatal(err)
	}
	channel = append(make([]int32, a.Len()), slices.Repeat([]int32{1}, p.Len())...)
	p.X, p.Y, p.T = slices.Concat(a.X, p.X), slices.Concat(a.Y, p.Y), slices.Concat(a.T, p.T)
	return p, channel
}

// layerPairs counts by the definition: within channel 0, across, and within channel 1.
func layerPairs(p pointproc.Pattern, channel []int32, radius, gap float64) (counts [3]float64) {
	for i := range p.T {
		for j := range i {
			if math.Abs(p.T[i]-p.T[j]) < gap && math.Hypot(p.X[i]-p.X[j], p.Y[i]-p.Y[j]) <= radius {
				counts[channel[i]+channel[j]]++
			}
		}
	}
	return counts
}

// keptOf returns the share of each layer's excess at 250 m and 7 days that n replicates keep.
func keptOf(p pointproc.Pattern, channel []int32, n int, replicate func(k int) pointproc.Pattern) (kept [3]float64) {
	data := layerPairs(p, channel, 250, 7)
	var mean, chance [3]float64
	for k := range n {
		random, _ := p.Permuted(permute.RandomWithin(channel, 99, k))
		own, shuffled := layerPairs(replicate(k), channel, 250, 7), layerPairs(random, channel, 250, 7)
		for l := range kept {
			mean[l], chance[l] = mean[l]+own[l]/float64(n), chance[l]+shuffled[l]/float64(n)
		}
	}
	for l := range kept {
		kept[l] = (mean[l] - chance[l]) / (data[l] - chance[l])
	}
	return kept
}

func TestChannelsKeepClusteringWithinAndAcross(t *testing.T) {
	p, channel := twoCities(t)
	r := atScale(t, p, 250, 7, permute.Options{Count: 4, Channels: channel})
	kept := keptOf(p, channel, 4, func(k int) pointproc.Pattern {
		source := r.Replicates[k].Source
		q, err := p.Permuted(source)
		if err != nil {
			t.Fatal(err)
		}
		for i, from := range source {
			if channel[i] != channel[from] {
				t.Fatalf("replicate %d: event %d has a time of another channel", k, i)
			}
		}
		for _, cell := range []int{0, 13, 20, 39} {
			for l, want := range layerPairs(q, channel, r.Radii[cell/len(r.Gaps)], r.Gaps[cell%len(r.Gaps)]) {
				if got := r.Layer(l).Replicates[k].L[cell]; got != want {
					t.Errorf("replicate %d, layer %d, cell %d: %g pairs, want %g", k, l, cell, got, want)
				}
			}
		}
		return q
	})
	for l, want := range kept {
		said, excess := r.Layers[l].Kept()
		if !excess || math.Abs(want-1) > 0.1 || math.Abs(said-1) > 0.1 {
			t.Errorf("layer %d keeps %g, and says %g, %v; want 0.9 to 1.1", l, want, said, excess)
		}
	}
}

func TestBadChannelsAreRefused(t *testing.T) {
	for _, channel := range [][]int32{{0}, {0, -1}, {0, permute.MaxChannels}} {
		if _, err := permute.AtScale(t.Context(), repeats(2, 10), 1, 1, permute.Options{Count: 1, Channels: channel}); err == nil {
			t.Errorf("%v was accepted for two events", channel)
		}
	}
}

func TestBlocksAreManyAndKeepClustering(t *testing.T) {
	p, channel := twoCities(t)
	b, err := permute.NewBlocks(t.Context(), p, channel, 250, 7, 1)
	if err != nil {
		t.Fatal(err)
	}
	if all := slices.Sorted(slices.Values(slices.Concat(b.Events...))); len(b.Events) <= 48 || len(all) != p.Len() || len(slices.Compact(all)) != p.Len() {
		t.Errorf("%d blocks hold %d of %d events", len(b.Events), len(all), p.Len())
	}
	// Cuts may sever 5%, and the end of the period falls between 7/365 of the pairs at most.
	for l, kept := range keptOf(p, channel, 8, func(k int) pointproc.Pattern { return b.Shifted(1, k) }) {
		if math.Abs(kept-1) > 0.1 {
			t.Errorf("layer %d keeps %g", l, kept)
		}
	}
}

// Times are hours, on the globe. A period may end within a day, or with an event.
func TestShiftsKeepTheHourAndStayInThePeriod(t *testing.T) {
	for _, end := range []int{240, 245} {
		p := pointproc.Pattern{Geographic: true, Window: pointproc.Window{T: pointproc.Interval{Lo: 3, Hi: float64(3 + end)}}}
		for i := range 2 * (end + 1) {
			p.X, p.Y, p.T = append(p.X, float64(i%2)), append(p.Y, 40), append(p.T, float64(3+i/2))
		}
		b, err := permute.NewBlocks(t.Context(), p, nil, 500, 24, 24)
		if err != nil || len(b.Events) != 2 {
			t.Fatalf("two towns gave %v, %v", b, err)
		}
		for k := range 20 {
			q := b.Shifted(1, k)
			for i, moved := range q.T {
				if math.Mod(moved-p.T[i], 24) != 0 || moved == p.T[i] {
					t.Fatalf("hour %g moved to %g", p.T[i], moved)
				}
			}
			if !slices.Equal(slices.Sorted(slices.Values(q.T)), p.T) {
				t.Fatalf("a shift of every hour gave %v", q.T)
			}
		}
		if _, err := permute.NewBlocks(t.Context(), p, nil, 500, 24, 200); err == nil {
			t.Error("a period of under two steps was accepted")
		}
	}
}
