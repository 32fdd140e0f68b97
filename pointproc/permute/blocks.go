package permute

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/blocks"
	"knoxflow/pointproc/internal/scales"
	"knoxflow/pointproc/internal/spatial"
)

const (
	// mostSevered is the share of a layer's excess of close pairs that may lie between blocks.
	mostSevered = 0.05

	// maxClosePairs bounds those close in both space and time, which take four bytes each.
	maxClosePairs = 250_000_000
)

// Blocks are regions of space that can be shifted in time, each whole.
type Blocks struct {
	// Events lists those of each block.
	Events [][]int32

	pattern pointproc.Pattern
	step    float64
	steps   int // round the period
}

// NewBlocks divides p into as many blocks as leave 95% of its excess of pairs that
// are close at delta and tau inside blocks, within each channel and across each two.
// channel is as [Options.Channels], and may be nil. Shifts are whole multiples of
// step, of which the period of p's window must hold at least two.
func NewBlocks(ctx context.Context, p pointproc.Pattern, channel []int32, delta, tau, step float64) (*Blocks, error) {
	if err := validateScale(p, delta, tau, Options{Count: 1, Channels: channel}); err != nil {
		return nil, err
	}
	period := p.Window.T
	steps := math.Ceil(period.Length() / step)
	if slices.Contains(p.T, period.Hi) { // which must not come round to the start
		steps = math.Floor(period.Length()/step) + 1
	}
	if !(period.Length() >= 2*step && step > 0 && steps < 1<<53) {
		return nil, fmt.Errorf("the period is %.3g steps long, and blocks are shifted by whole steps; it must have from 2 to 2^53", period.Length()/step)
	}
	t, err := newTies(ctx, p, newChannels(channel, p.Len()), delta, tau)
	if err != nil {
		return nil, err
	}
	events, err := blocks.Divide(ctx, p, delta, func(low, high []int32) (bool, error) { return t.sever(ctx, low, high) })
	return &Blocks{Events: events, pattern: p, step: step, steps: int(steps)}, err
}

// Shifted returns replicate k of a seed, in which each block has moved round the period
// by its own number of steps, never 0. It shares X and Y with the pattern.
//
// If the period ends within a step, an event that lands beyond it is shifted once more,
// into the gap that the rest of that step left. Events outside the period stay.
func (b *Blocks) Shifted(seed uint64, k int) pointproc.Pattern {
	p, rng := b.pattern, pointproc.Stream(seed, k)
	p.T = slices.Clone(p.T)
	period, round := p.Window.T, float64(float64(b.steps)*b.step)
	for _, events := range b.Events {
		by := float64(float64(1+rng.IntN(b.steps-1)) * b.step)
		move := func(t float64) float64 { return period.Lo + math.Mod(t-period.Lo+by, round) }
		for _, i := range events {
			if !period.Contains(p.T[i]) {
				continue
			}
			p.T[i] = move(p.T[i])
			if p.T[i] > period.Hi {
				p.T[i] = min(move(p.T[i]), period.Hi)
			}
		}
	}
	return p
}

// ties accounts for the excess of close pairs that cuts have severed, by layer.
type ties struct {
	channels
	pattern    pointproc.Pattern
	delta, tau float64
	close      *spatial.Pairs // in both space and time; its rows and columns are events

	chance []float64 // that a pair is close in time
	budget []float64 // the excess that may still be severed; infinite if there is no clear excess
	side   []int8    // of each event in the cut that is being judged, and else 0
}

func newTies(ctx context.Context, p pointproc.Pattern, c channels, delta, tau float64) (*ties, error) {
	pairs, err := spatial.WithinBoth(ctx, p, delta, tau, maxClosePairs)
	if errors.Is(err, spatial.ErrTooManyPairs) {
		err = fmt.Errorf("over %d pairs of events are within delta and tau; lower either", maxClosePairs)
	}
	if err != nil {
		return nil, err
	}
	t := &ties{channels: c, pattern: p, delta: delta, tau: tau, close: pairs, side: make([]int8, p.Len())}
	var expected []float64
	for k, l := range c.newLayers() {
		var inSpace int
		if l.A == l.B {
			inSpace, err = spatial.CountWithin(ctx, spatial.Subset(p, t.members[l.A]), delta)
		} else {
			inSpace, err = spatial.CountAcross(ctx, p, t.members[l.A], t.members[l.B], delta)
		}
		if err != nil {
			return nil, err
		}
		t.chance = append(t.chance, t.chanceClose(l))
		expected = append(expected, float64(float64(inSpace)*t.chance[k]))
	}
	observed := t.count(pairs.A, func(_, _ int32) bool { return true })
	for l := range observed {
		t.budget = append(t.budget, math.Inf(1))
		if excess := observed[l] - expected[l]; excess > 2*math.Sqrt(expected[l]) {
			t.budget[l] = mostSevered * excess
		}
	}
	return t, nil
}

// chanceClose returns the share of a layer's pairs that are less than tau apart.
func (t *ties) chanceClose(l Layer) float64 {
	var others []float64
	for _, j := range t.members[l.B] {
		others = append(others, t.pattern.T[j])
	}
	slices.Sort(others)
	near, all := 0, 0
	for _, i := range t.members[l.A] {
		near += sort.Search(len(others), func(k int) bool { return others[k]-t.pattern.T[i] >= t.tau }) -
			sort.Search(len(others), func(k int) bool { return t.pattern.T[i]-others[k] < t.tau })
		all += len(others)
		if l.A == l.B {
			near, all = near-1, all-1
		}
	}
	return float64(near) / float64(max(all, 1))
}

// count returns how many of the chosen pairs in the rows of some events are close, by layer.
func (t *ties) count(events []int32, chosen func(i, j int32) bool) []float64 {
	observed := make([]float64, len(t.chance))
	for _, i := range events {
		for _, j := range t.close.Row(int(i)) {
			if chosen(i, j) {
				observed[scales.Layer(int(t.channel[i]), int(t.channel[j]))]++
			}
		}
	}
	return observed
}

// across returns how many pairs that a cut parts are close in space, by layer.
func (t *ties) across(ctx context.Context, low, high []int32) ([]float64, error) {
	byChannel := func(events []int32) [][]int32 {
		out := make([][]int32, len(t.members))
		for _, i := range events {
			out[t.channel[i]] = append(out[t.channel[i]], i)
		}
		return out
	}
	inSpace, highs := make([]float64, len(t.chance)), byChannel(high)
	for a, some := range byChannel(low) {
		for b, others := range highs {
			count, err := spatial.CountAcross(ctx, t.pattern, some, others, t.delta)
			if err != nil {
				return nil, err
			}
			inSpace[scales.Layer(a, b)] += float64(count)
		}
	}
	return inSpace, nil
}

// sever charges a cut to the budget, or reports that it does not fit.
func (t *ties) sever(ctx context.Context, low, high []int32) (bool, error) {
	inSpace, err := t.across(ctx, low, high)
	if err != nil {
		return false, err
	}
	both := slices.Concat(low, high)
	for at, i := range both {
		t.side[i] = 1
		if at < len(low) {
			t.side[i] = -1
		}
	}
	observed := t.count(both, func(i, j int32) bool { return t.side[i] == -t.side[j] })
	for _, i := range both {
		t.side[i] = 0
	}
	left := slices.Clone(t.budget)
	for l := range left {
		left[l] -= observed[l] - float64(inSpace[l]*t.chance[l])
	}
	if slices.Min(left) < 0 {
		return false, nil
	}
	t.budget = left
	return true, nil
}
