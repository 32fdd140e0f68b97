package permute

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/scales"
)

// MaxChannels bounds the channels whose pairs are counted. The cost of a swap grows
// with the square of their number.
const MaxChannels = 12

// A Layer is the pairs within channel A, if that is B, or else across the two, that
// are close at delta and tau.
type Layer struct {
	A, B                 int
	Pairs                float64 // in the data
	RandomMean, RandomSD float64 // when each channel's times are shuffled
	Mean                 float64 // over the replicates
}

// Kept returns the share of the data's excess of pairs that the replicates keep. It
// reports false unless the data are over two deviations above the random mean.
func (l Layer) Kept() (float64, bool) {
	excess := l.Pairs - l.RandomMean
	if !(excess > float64(2*l.RandomSD)+float64(1e-9*l.RandomMean)) {
		return 0, false
	}
	return (l.Mean - l.RandomMean) / excess, true
}

// Layer returns the result with the counts of Layers[l] alone.
func (r *Result) Layer(l int) *Result {
	of := func(counts []float64) []float64 { return counts[l*cells : (l+1)*cells] }
	one := *r
	one.Data, one.Layers, one.Replicates = of(r.Data), r.Layers[l:l+1], slices.Clone(r.Replicates)
	for k, replicate := range r.Replicates {
		one.Replicates[k].L, one.Replicates[k].RandomL = of(replicate.L), of(replicate.RandomL)
	}
	return &one
}

// RandomWithin is [Random] for events that have channels, numbered from 0: each takes
// the time of one of its own channel.
func RandomWithin(channel []int32, seed uint64, k int) []int32 {
	return newChannels(channel, len(channel)).shuffled(pointproc.Stream(seed, k))
}

// ShuffleWithin returns the first count replicates of [RandomWithin], with only
// Source, Status and Kept. It takes any number of channels, and at least one event.
func ShuffleWithin(times []float64, channel []int32, seed uint64, count int) []Replicate {
	replicates := make([]Replicate, count)
	for k := range replicates {
		source := RandomWithin(channel, seed, k)
		replicates[k] = Replicate{Source: source, Status: NotSearched, Error: math.NaN(), Kept: kept(times, source)}
	}
	return replicates
}

// channels divides the events into the sets within which times are exchanged.
type channels struct {
	channel []int32   // by event
	members [][]int32 // by channel, in rising order
}

func validateChannels(channel []int32, n int) error {
	if channel != nil && len(channel) != n {
		return fmt.Errorf("there are channels for %d events, but %d events", len(channel), n)
	}
	for i, c := range channel {
		if c < 0 || c >= MaxChannels {
			return fmt.Errorf("event %d has channel %d; channels run from 0 to %d", i, c, MaxChannels-1)
		}
	}
	return nil
}

// newChannels puts all n events in one channel if channel is nil.
func newChannels(channel []int32, n int) channels {
	if channel == nil {
		channel = make([]int32, n)
	}
	c := channels{channel: channel}
	for i, own := range channel {
		for len(c.members) <= int(own) {
			c.members = append(c.members, nil)
		}
		c.members[own] = append(c.members[own], int32(i))
	}
	return c
}

func (c channels) layerCount() int { return scales.Layer(0, len(c.members)) }

func (c channels) newLayers() (layers []Layer) {
	for b := range c.members {
		for a := range b + 1 {
			layers = append(layers, Layer{A: a, B: b})
		}
	}
	return layers
}

func (c channels) shuffled(rng *rand.Rand) []int32 {
	if len(c.members) == 1 {
		return shuffled(len(c.channel), rng)
	}
	source := make([]int32, len(c.channel))
	for _, members := range c.members {
		for at, from := range shuffled(len(members), rng) {
			source[members[at]] = members[from]
		}
	}
	return source
}

// anyLike draws an event of the channel of event i.
func (c channels) anyLike(rng *rand.Rand, i int) int {
	if len(c.members) == 1 {
		return rng.IntN(len(c.channel))
	}
	members := c.members[c.channel[i]]
	return int(members[rng.IntN(len(members))])
}

// A timeline is the ranks, among all times, of those of one channel. They rise.
type timeline []int32

func (c channels) timelinesOf(byTime []int32) []timeline {
	lines := make([]timeline, len(c.members))
	for rank, i := range byTime {
		lines[c.channel[i]] = append(lines[c.channel[i]], int32(rank))
	}
	return lines
}
