package causal

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
	"knoxflow/pointproc/fit"
)

// Checks are the Monte Carlo p-values that say whether a rejection can be put down to triggering.
type Checks struct {
	// Interaction is small if events that are near in space are near in time more often than
	// with their times shuffled. Triggering does that. Lasting hot spots, seasons and trends
	// do not, whatever their shape, as long as every place has the same course in time.
	Interaction float64

	// EvenInSpace and EvenInTime are small if the events that the Hawkes fit leaves to its
	// background crowd in some places or times. EvenInSpace is NaN if the test does not
	// assume it: with a smoothed background, or with time reversed.
	EvenInSpace, EvenInTime float64

	// Cautious is the test's P, with the gain lowered by the Shortfall of a Neyman-Scott rival.
	Cautious float64
}

// A check has this many replicates. That of interaction has as many as the test, if that is more, up to mostDraws.
const draws, mostDraws = 199, 9999

func (o Options) check(ctx context.Context, p pointproc.Pattern, hawkes *fit.HawkesFit, rng *rand.Rand) (c Checks, err error) {
	p.Window = p.Window.Enclosing(p.Region)
	all := boxesOf(p)
	shuffles, err := replicates(ctx, o.Loop, all, min(max(draws, o.Count), mostDraws), func() func() boxes {
		rng.Shuffle(p.Len(), func(i, j int) { all.places[i], all.places[j] = all.places[j], all.places[i] })
		drawn := boxes{slices.Clone(all.places), all.times}
		return func() boxes { return drawn }
	}, func(space, time int) bool { return space > 0 && time > 0 })
	if err != nil {
		return c, err
	}
	c.Interaction = crowding(shuffles, func(int, int) bool { return true })

	// Thinning a Hawkes process by these chances leaves a Poisson process, at the background's rate.
	background := pointproc.Pattern{Window: p.Window, Region: p.Region}
	for i, triggered := range hawkes.Triggered {
		if rng.Float64() >= triggered {
			background.X, background.Y, background.T = append(background.X, p.X[i]), append(background.Y, p.Y[i]), append(background.T, p.T[i])
		}
	}
	even, err := replicates(ctx, o.Loop, boxesOf(background), draws, func() func() boxes {
		p := scatter(background, rng)
		return func() boxes {
			slices.Sort(p.T)
			o.record(p)
			return boxesOf(p)
		}
	}, func(space, time int) bool { return space == 0 && time <= finestSeason || time == 0 })
	if err != nil {
		return c, err
	}
	c.Cautious, c.EvenInSpace, c.EvenInTime = math.NaN(), math.NaN(), crowding(even, func(space, _ int) bool { return space == 0 })
	if !o.Reversal && !o.Fit.Smoothed {
		c.EvenInSpace = crowding(even, func(_, time int) bool { return time == 0 })
	}
	return c, nil
}

// scatter draws as many events as like has, evenly over its window or region. Their times are in no order.
func scatter(like pointproc.Pattern, rng *rand.Rand) pointproc.Pattern {
	w, n := like.Window, like.Len()
	p := pointproc.Pattern{Window: w, Region: like.Region, X: make([]float64, n), Y: make([]float64, n), T: make([]float64, n)}
	for i := range n {
		p.X[i], p.Y[i], p.T[i] = between(w.X, rng), between(w.Y, rng), between(w.T, rng)
		if p.Region != nil {
			at := p.Region.Sample(rng.Float64(), rng.Float64(), rng.Float64())
			p.X[i], p.Y[i] = at[0], at[1]
		}
	}
	return p
}

func between(v pointproc.Interval, rng *rand.Rand) float64 {
	return v.Lo + float64(v.Length()*rng.Float64())
}

// The checks count pairs in boxes, made by halving the window's sides and its period up to so many times.
const (
	finestPlace  = 9
	finestTime   = 14
	finestSeason = 7 // in time alone
)

// boxes holds each event's finest box, in order of time.
type boxes struct {
	places [][2]int32
	times  []int32
}

func boxesOf(p pointproc.Pattern) (b boxes) {
	part := func(value float64, v pointproc.Interval, halvings int) int32 {
		return min(max(int32(math.Ldexp((value-v.Lo)/v.Length(), halvings)), 0), 1<<halvings-1)
	}
	for i, t := range p.T {
		b.places = append(b.places, [2]int32{part(p.X[i], p.Window.X, finestPlace), part(p.Y[i], p.Window.Y, finestPlace)})
		b.times = append(b.times, part(t, p.Window.T, finestTime))
	}
	return b
}

// pairCounts holds the pairs of events that share a box, by the halvings in space and in time.
type pairCounts [finestPlace + 1][finestTime + 1]float64

func (b boxes) pairs(wanted func(space, time int) bool) (counts pairCounts) {
	const yShift, xShift = finestTime, finestTime + finestPlace
	keys, spare := make([]uint32, len(b.times)), make([]uint32, len(b.times))
	for i, place := range b.places {
		keys[i] = uint32(place[0])<<xShift | uint32(place[1])<<yShift | uint32(b.times[i])
	}
	mask := uint32(1<<finestTime - 1)
	for space := range counts {
		// A stable partition by a further bit keeps each square together, and in order of time. So each box is a run.
		if space > 0 {
			x, y := xShift+finestPlace-space, yShift+finestPlace-space
			partition(spare, keys, x)
			partition(keys, spare, y)
			mask |= 1<<x | 1<<y
		}
		for time := range counts[space] {
			if !wanted(space, time) {
				continue
			}
			pairs, run := 0, 0
			for i := 1; i < len(keys); i++ {
				if run++; (keys[i]^keys[i-1])&mask>>(finestTime-time) != 0 {
					run = 0
				}
				pairs += run
			}
			counts[space][time] = float64(pairs)
			if pairs == 0 {
				break
			}
		}
	}
	return counts
}

// partition copies the keys without a bit, and then those with it, each in their order.
func partition(to, keys []uint32, bit int) {
	next := [2]int{0, len(keys)}
	for _, key := range keys {
		next[1] -= int(key >> bit & 1)
	}
	for _, key := range keys {
		side := key >> bit & 1
		to[next[side]] = key
		next[side]++
	}
}

// replicates returns the counts of the data, and then those of each draw. Draws take turns,
// so they may share a random stream. The rest of a draw's work is in the function that it returns.
func replicates(ctx context.Context, loop pointproc.Loop, data boxes, count int, draw func() func() boxes, wanted func(space, time int) bool) ([]pairCounts, error) {
	all, drawn := make([]pairCounts, 1+count), 0
	all[0] = data.pairs(wanted)
	var turn sync.Mutex
	err := loop.Run(ctx, "checks", count, func(int) error {
		turn.Lock()
		drawn++
		k, finish := drawn, draw()
		turn.Unlock()
		all[k] = finish().pairs(wanted)
		return nil
	})
	return all, err
}

// crowding returns the p of the data's greatest excess of pairs at any of some scales. Each
// scale is standardised over the data and the draws alike, which keeps p exact.
func crowding(all []pairCounts, scale func(space, time int) bool) float64 {
	greatest, counts := slices.Repeat([]float64{math.Inf(-1)}, len(all)), make([]float64, len(all))
	for space := range finestPlace + 1 {
		for time := range finestTime + 1 {
			for k := range all {
				counts[k] = all[k][space][time]
			}
			mean, variance := stat.MeanVariance(counts, nil)
			for k := 0; k < len(all) && variance > 0 && scale(space, time); k++ {
				greatest[k] = max(greatest[k], (counts[k]-mean)/math.Sqrt(variance+1)) // the 1 keeps a lone pair from winning
			}
		}
	}
	extreme := 0
	for _, excess := range greatest {
		if excess >= greatest[0] {
			extreme++
		}
	}
	return float64(extreme) / float64(len(all))
}
