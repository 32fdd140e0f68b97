package scan

import (
	"context"
	"math"
	"math/bits"
)

// recentCells is the most replicates times ages in a batch.
const recentCells = 1 << 17

// recentCases returns the number of cases that can be in a window.
func (s *study) recentCases() int { return len(s.step) - int(s.before[s.earliest()]) }

// ageBits is the room for an age: the number of steps before the last.
func (s *study) ageBits() int { return bits.Len(uint(s.window - 1)) }

// A recentBatch lists, place by place, the cases that are recent in each replicate.
// Window w is the one that holds the ages from 0 to w.
type recentBatch struct {
	*study
	bounds *bounds
	hits   []uint32   // replicate<<ageBits | age
	spans  [][2]int32 // by place, in hits

	// The windows fall in eight bands, one for each byte of a word.
	bandEnd [8]int
	touches []uint64 // by age: 1 in the byte of each band with a window that holds it
}

func (s *study) recentKernels(ctx context.Context, b *bounds, count int, next shuffle) (func() kernel, error) {
	r := &recentBatch{study: s, bounds: b, spans: make([][2]int32, len(s.x)), touches: make([]uint64, s.window)}
	for band := range r.bandEnd {
		r.bandEnd[band] = max(min(band+1, s.window), s.window*(band+1)*(band+1)/64)
		for age := range r.bandEnd[band] {
			r.touches[age] |= 1 << (8 * band)
		}
	}
	// To shuffle twice, once to count and once to fill, halves the memory.
	cursor, earliest, shift := make([]int32, len(s.step)+1), int32(s.earliest()), s.ageBits()
	for k := 0; k < count && ctx.Err() == nil; k++ {
		for i, step := range next(k) {
			cursor[i+1] += int32(uint32(earliest-1-step) >> 31)
		}
	}
	for i := range s.step {
		cursor[i+1] += cursor[i]
	}
	for place := range r.spans {
		r.spans[place] = [2]int32{cursor[s.first[place]], cursor[s.first[place+1]]}
	}
	r.hits = make([]uint32, cursor[len(s.step)])
	for k := 0; k < count && ctx.Err() == nil; k++ {
		for i, step := range next(k) {
			if step >= earliest {
				r.hits[cursor[i]] = uint32(k<<shift | (s.steps.Count - 1 - int(step)))
				cursor[i]++
			}
		}
	}
	return func() kernel {
		k := &recentKernel{
			recentBatch: r, count: make([]int32, count<<shift), slack: make([]uint64, count),
			held: make([]float64, len(s.size)), least: make([]float64, s.window),
		}
		return (&groupKernel{recentKernel: k}).scanGroup
	}, ctx.Err()
}

// A recentKernel looks at the windows of a replicate only when one of them may have
// gained enough cases to beat its best. A growing circle never needs fewer.
type recentKernel struct {
	*recentBatch
	count []int32   // by hit
	slack []uint64  // by replicate; in each byte, 128 + the cases that its band can gain unseen
	held  []float64 // by stratum

	// least holds the expected count of each window in a circle a little smaller than
	// the present one. Each such circle has its own number, and a centre's start at origin.
	least          []float64
	circle, origin int
	needs          [levels]recentNeeds
}

// recentNeeds are the fewest cases with which each window reached a level in a circle.
type recentNeeds struct {
	circle int
	cases  []int32
}

const highBits = 0x8080808080808080

// restart empties the circle.
func (k *recentKernel) restart() {
	clear(k.count)
	clear(k.held)
	for r := range k.slack {
		k.slack[r] = highBits + highBits>>7*uint64(min(k.MinCases-1, 127))
	}
	k.origin = k.circle + 1
}

// scan raises best on the circles of a centre, whose places have some spans of all.
func (k *recentKernel) scan(circles []neighbour, all []uint32, spans [][2]int32, best []float64) {
	k.restart()
	shift := uint(k.ageBits())
	for cases, renew := 0, 0; len(circles) > 0; {
		places, gained := k.hold(circles, k.held)
		cases += gained
		for _, v := range circles[:places] {
			hits := all[spans[v.place][0]:spans[v.place][1]]
			for {
				i := gain(hits, k.count, k.slack, k.touches, shift)
				if i == len(hits) {
					break
				}
				if cases >= renew {
					renew = cases + int(2*math.Sqrt(float64(cases)))
					k.renew(k.held)
				}
				// A circle that is not yet whole counts too few cases, so its ratios do no harm.
				r := hits[i] >> shift
				count, need := k.count[r<<shift:][:k.window], k.need(levelOf(best[r])&^1)
				slack, reached := k.inspect(count, need)
				k.slack[r] = slack
				if reached {
					k.score(count, need, &best[r])
				}
				hits = hits[i+1:]
			}
		}
		circles = circles[places:]
	}
}

// gain counts hits until one uses up a slack, and returns its index or len(hits).
//
//go:noinline
func gain(hits []uint32, count []int32, slack, touches []uint64, shift uint) int {
	shift &= 31
	ages := uint32(1)<<shift - 1
	for i, hit := range hits {
		count[hit]++
		left := slack[hit>>shift] - touches[hit&ages]
		slack[hit>>shift] = left
		if ^left&highBits != 0 {
			return i
		}
	}
	return len(hits)
}

func (k *recentKernel) renew(held []float64) {
	k.circle++
	for w := range k.least {
		k.least[w] = k.expected(held, k.steps.Count-1-w, k.steps.Count-1)
	}
}

func (k *recentKernel) need(l level) []int32 {
	n := &k.needs[l]
	if n.circle == k.circle {
		return n.cases
	}
	if n.cases == nil {
		n.cases = make([]int32, k.window)
	}
	if n.circle < k.origin {
		clear(n.cases)
	}
	n.circle = k.circle
	limit, c := k.bounds.limits(l), k.MinCases
	for w, e := range k.least {
		c = max(c, int(n.cases[w]))
		for c < len(limit) && limit[c] < e {
			c++
		}
		n.cases[w] = int32(c)
	}
	return n.cases
}

// inspect returns the new slack of a replicate, and whether a window has the cases that it needs.
func (k *recentKernel) inspect(count, need []int32) (slack uint64, reached bool) {
	need = need[:len(count)]
	w, c, least := uint(0), int32(0), int32(1)
	for _, end := range &k.bandEnd {
		short := int32(128)
		for count := count[:end]; w < uint(len(count)); w++ {
			c += count[w]
			short = min(short, need[w]-c)
		}
		slack, least = slack>>8|uint64(127+max(short, 1))<<56, min(least, short)
	}
	return slack, least <= 0
}

// score raises best to the best window of a replicate.
func (k *recentKernel) score(count, need []int32, best *float64) {
	c, last := int32(0), k.steps.Count-1
	for w, gained := range count {
		if c += gained; gained > 0 && c >= need[w] {
			*best = max(*best, ratio(float64(c), k.expected(k.held, last-w, last), float64(len(k.step))))
		}
	}
}
