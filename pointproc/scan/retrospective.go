package scan

import (
	"context"
	"math"
	"math/bits"
	"slices"
)

// A pastTime describes the step of a slot. The windows that hold it lie in the
// slots from to to-1, and are at least narrowest slots wide. They also lie in
// five blocks, from block on: a block is whole steps, half a window and 64 slots or more.
type pastTime struct{ step, from, to, narrowest, block int32 }

// unbounded is more than the rarity of any circle with cases of every stratum.
const unbounded = 1 << 31

// margin is the number of empty slots before the first.
const margin = 64

// slotBits is the room for a slot, with empty ones on both sides.
func (s *study) slotBits() int { return bits.Len(uint(len(s.step) + 6*margin)) }

func (s *study) pastTimes() []pastTime {
	times := make([]pastTime, margin+len(s.step))
	block, start := int32(0), 0
	for t := range s.steps.Count {
		if 2*(t-start) >= s.window && s.before[t]-s.before[start] >= 64 {
			block, start = block+1, t
		}
		from, to := s.before[max(t+1-s.window, 0)], s.before[min(t+s.window, s.steps.Count)]
		for slot := s.before[t]; slot < s.before[t+1]; slot++ {
			times[margin+slot] = pastTime{int32(t), margin + from, margin + to, s.before[t+1] - s.before[t], block}
		}
	}
	return times
}

// A pastKernel gives each case of a replicate a slot: its rank in time. A circle is then
// a set of bits and a window a range of them, whose width is its share of all cases and
// so bounds its expected count.
//
// It adds the cases one by one, and tries only the windows that hold the new case.
// A circle that is not yet whole counts too few cases, so its ratios do no harm.
type pastKernel struct {
	*batch
	times       []pastTime  // by slot
	set, doubt  []uint64    // by hit
	blocks      []int32     // the hits in each; a replicate's start with its words
	limits      [][]float64 // by replicate: those of its best, or of an earlier one
	found       []windowEnd
	left, right []pastEnd
}

func newPastKernel(b *batch, times []pastTime) kernel {
	words := b.count << b.shift / 64
	return &pastKernel{
		batch: b, times: times, set: make([]uint64, words), doubt: make([]uint64, words), blocks: make([]int32, words),
		limits: slices.Repeat([][]float64{b.bounds.limits(0)}, b.count),
		found:  make([]windowEnd, 2*b.window), left: make([]pastEnd, b.window), right: make([]pastEnd, b.window),
	}
}

// A pastEnd is one side of a window: its cases and expected count as far as a step.
type pastEnd struct {
	step, cases int
	expected    float64
}

func (k *pastKernel) score(ctx context.Context, n *nest, best []float64) {
	k.grow(ctx, n, best, true)
	k.empty(n)
}

func (k *pastKernel) sift(ctx context.Context, n *nest, best []float64) {
	k.grow(ctx, n, best, false)
	k.empty(n)
	for i := range n.sites {
		v := &n.sites[i]
		hits := n.hits[v.from:v.to]
		v.to = v.from
		for j, hit := range hits {
			if bit := uint64(1) << (hit % 64); k.doubt[hit/64]&bit != 0 {
				k.doubt[hit/64] &^= bit
				hits[j], n.hits[v.to] = n.hits[v.to], hit
				v.to++
			}
		}
	}
}

func (k *pastKernel) empty(n *nest) {
	if len(k.set) < 4*n.count() {
		clear(k.set)
		clear(k.blocks)
		return
	}
	for i := range n.sites {
		for _, hit := range n.hits[n.sites[i].from:n.sites[i].to] {
			slot := hit & (1<<k.shift - 1)
			k.set[hit/64], k.blocks[int32((hit-slot)/64)+k.times[slot].block+2] = 0, 0
		}
	}
}

// grow adds the hits to the set. It raises best if the nest is exact, and otherwise marks the doubts.
func (k *pastKernel) grow(ctx context.Context, n *nest, best []float64, exact bool) {
	var (
		held   []float64
		rarity float64 // a window is at most this many slots wide for each expected case
	)
	for i := range n.sites {
		v := &n.sites[i]
		if i == 0 || v.layer != n.sites[i-1].layer {
			held, rarity = n.heldIn(v.layer, len(k.size)), 0
			for s, cases := range held {
				rarity = max(rarity, k.size[s]/cases)
			}
		}
		for rest := n.hits[v.from:v.to]; ; rest = rest[1:] {
			var width int
			rest, width = k.add(rest, rarity)
			if len(rest) == 0 {
				break
			}
			if ctx.Err() != nil {
				return
			}
			r := rest[0] >> k.shift
			k.limits[r] = k.bounds.limits(levelOf(best[r]))
			k.try(rest[0], width, held, &best[r], exact)
		}
	}
}

// add adds hits until one may be in a window that beats its replicate's best. It returns the
// hits from that one on, and a bound on the window's width.
//
// The cases within a width of the new one bound the expected count, that bounds the
// width, and so on. Nearly always the width ends up below that of the case's own step.
func (k *pastKernel) add(hits []uint32, rarity float64) ([]uint32, int) {
	shift := k.shift & 31
	for i, hit := range hits {
		slot, limit := uint(hit&(1<<shift-1)), k.limits[hit>>shift]
		t, words, bit := &k.times[slot], k.set[hit/64-1:][:3], slot%64
		origin := (uint(hit) - slot) / 64
		blocks := k.blocks[origin+uint(t.block):][:5]
		words[1] |= 1 << bit
		blocks[2]++
		left, right := words[1]<<(63-bit)|words[0]>>1>>bit, words[1]>>bit|words[2]<<1<<(63-bit)
		width := int(t.to - t.from)
		if rarity > unbounded {
			return hits[i:], width
		}
		// within bounds the width by the cases in so many slots, up to 64, that end and start with the new one.
		within := func(before, after uint) int {
			return int(limit[bits.OnesCount64(left>>(-before%64))+bits.OnesCount64(right<<(-after%64))-1] * rarity)
		}
		if before, after := slot+1-uint(t.from), uint(t.to)-slot; max(before, after) <= 64 {
			width = within(before, after)
		} else {
			near := int(blocks[0] + blocks[1] + blocks[2] + blocks[3] + blocks[4])
			width = min(width, int(limit[min(near, len(limit)-1)]*rarity))
			if width >= max(64, int(t.narrowest)) {
				width = narrow(k.set[origin:], limit, slot, t, rarity, width)
			}
		}
		for width >= int(t.narrowest) {
			if width >= 64 {
				return hits[i:], width
			}
			bound := within(uint(width), uint(width))
			if bound >= width {
				return hits[i:], width
			}
			width = bound
		}
	}
	return nil, 0
}

// narrow shrinks a bound on the width until it is under 64 or stalls.
func narrow(set []uint64, limit []float64, slot uint, t *pastTime, rarity float64, width int) int {
	for width >= 64 {
		from, to := uint(max(int(t.from), int(slot)+1-width)), min(uint(t.to), slot+uint(width))
		c := bits.OnesCount64(set[to/64]&(1<<(to%64)-1)) - bits.OnesCount64(set[from/64]&(1<<(from%64)-1))
		// The first words are masked and not looped over, as their number is hard to predict.
		first, words := from/64, int(to/64-from/64)
		head := set[first : first+3]
		c += bits.OnesCount64(head[0])&(-words>>63) + bits.OnesCount64(head[1])&((1-words)>>63) + bits.OnesCount64(head[2])&((2-words)>>63)
		for w := first + 3; w < to/64; w++ {
			c += bits.OnesCount64(set[w])
		}
		next := limit[min(c, len(limit)-1)] * rarity
		if next >= float64(width) {
			break
		}
		width = int(next)
	}
	return width
}

// try tries the windows of at most a width that hold a hit. If they are exact they raise best.
// If not, and one may beat it, the hits of them all are in doubt.
func (k *pastKernel) try(hit uint32, width int, held []float64, best *float64, exact bool) {
	slot, limit := int(hit&(1<<k.shift-1)), k.limits[hit>>k.shift]
	t, origin := k.times[slot], (int(hit)-slot)/64
	step := int(t.step)
	// Only a window that starts and ends with a case can be the best.
	from, to := max(int(t.from), slot+1-width), min(int(t.to), slot+width)
	from, to = margin+int(k.before[k.times[from].step]), max(to, margin+int(k.before[step+1]))
	ends := k.ends(k.set[origin:], from, to)
	own := 1
	for ends[own].step != step {
		own++
	}
	left, right := k.left[:own], k.right[:len(ends)-own]
	for i := range left {
		first := ends[own-i].step
		left[i] = pastEnd{first, ends[own].cases - ends[own-i-1].cases, k.expected(held, first, step)}
	}
	for i, end := range ends[own:] {
		right[i] = pastEnd{end.step, end.cases - ends[own].cases, k.expected(held, step+1, end.step)}
	}
	if len(left)*len(right) > 16 && !mayReach(left, right, limit) {
		return
	}
	for _, a := range left {
		for _, b := range right {
			if b.step-a.step >= k.window {
				break
			}
			cases := a.cases + b.cases
			if a.expected+b.expected > limit[cases] || cases < k.MinCases {
				continue
			}
			if !exact {
				for word := from / 64; word*64 < to; word++ {
					k.doubt[origin+word] |= k.set[origin+word] & between(word, from, to)
				}
				return
			}
			*best = max(*best, ratio(float64(cases), k.expected(held, a.step, b.step), float64(len(k.step))))
		}
	}
}

// between returns the bits of a word that are of the slots from to to-1.
func between(word, from, to int) uint64 {
	return math.MaxUint64 << max(from-64*word, 0) &^ (math.MaxUint64 << (to - 64*word))
}

// mayReach reports whether some window may be within the limits. They are convex, so
// they lie under their chord, and against a line each side can be chosen alone.
func mayReach(left, right []pastEnd, limit []float64) bool {
	most := min(left[len(left)-1].cases+right[len(right)-1].cases, len(limit)-1)
	fewest, _ := slices.BinarySearch(limit, left[0].expected)
	if fewest >= most {
		return fewest == most
	}
	slope := (limit[most] - limit[fewest]) / float64(most-fewest)
	room := limit[fewest] - slope*float64(fewest)
	for _, side := range [2][]pastEnd{left, right} {
		excess := slope*float64(side[0].cases) - side[0].expected
		for _, end := range side[1:] {
			if v := slope*float64(end.cases) - end.expected; v > excess {
				excess = v
			}
		}
		room += excess
	}
	return room >= 0
}

// ends lists the steps of the set's slots from to to-1, with the cases up to each, after an entry with none.
func (k *pastKernel) ends(set []uint64, from, to int) []windowEnd {
	ends, times, n, cases, last := k.found, k.times, 0, 0, -1
	for word := from / 64; word*64 < to; word++ {
		for rest := set[word] & between(word, from, to); rest != 0; rest &= rest - 1 {
			step := int(times[word*64+bits.TrailingZeros64(rest)].step)
			n, cases = n+(last-step)>>63&1, cases+1
			ends[n], last = windowEnd{step, cases}, step
		}
	}
	return ends[:n+1]
}
