package scan

import (
	"context"
	"math/bits"
	"slices"
)

// A pastBatch gives each case of each replicate a slot: its rank in time. A circle
// is then a set of bits and a window a range of them, whose width is its share of
// all cases and so bounds its expected count.
type pastBatch struct {
	*study
	bounds *bounds
	slots  [][]int32 // by replicate and case
	times  []pastTime
}

// A pastTime describes the step of a slot. The windows that hold it lie in the
// slots from to to-1, and are at least narrowest slots wide.
type pastTime struct{ step, from, to, narrowest int32 }

// unbounded is more than the rarity of any circle with cases of every stratum.
const unbounded = 1 << 31

// margin is the number of empty slots before the first.
const margin = 64

func (s *study) pastKernels(ctx context.Context, b *bounds, count int, next shuffle) (func() kernel, error) {
	p := &pastBatch{study: s, bounds: b, slots: make([][]int32, count), times: make([]pastTime, margin+len(s.step))}
	for t := range s.steps.Count {
		from, to := s.before[max(t+1-s.window, 0)], s.before[min(t+s.window, s.steps.Count)]
		for slot := s.before[t]; slot < s.before[t+1]; slot++ {
			p.times[margin+slot] = pastTime{int32(t), margin + from, margin + to, s.before[t+1] - s.before[t]}
		}
	}
	cursor := slices.Clone(s.before)
	for k := 0; k < count && ctx.Err() == nil; k++ {
		copy(cursor, s.before)
		p.slots[k] = make([]int32, len(s.step))
		for i, step := range next(k) {
			p.slots[k][i] = margin + cursor[step]
			cursor[step]++
		}
	}
	return func() kernel {
		k := &pastKernel{pastBatch: p, set: make([]uint64, (margin+len(s.step))/64+3)}
		return k.scan
	}, ctx.Err()
}

// A pastKernel adds the cases of a centre one by one, and tries only the windows that
// hold the new case. A circle that is not yet whole counts too few cases, so its
// ratios do no harm.
type pastKernel struct {
	*pastBatch
	cases       []pastCase
	held        []float64 // the cases of each stratum, circle after circle
	set         []uint64  // by slot
	left, right []pastEnd
}

// A pastCase is a case, and the smallest circle that holds it.
type pastCase struct {
	index, held int32
	rarity      float64 // a window is at most this many slots wide for each expected case
}

// A pastEnd is one side of a window: its cases and expected count as far as a step.
type pastEnd struct {
	step, cases int
	expected    float64
}

func (k *pastKernel) scan(ctx context.Context, group [][]neighbour, best []float64) {
	for _, circles := range group {
		k.list(circles)
		for r, slots := range k.slots {
			if len(k.cases) < k.MinCases || len(k.cases) > 1000 && ctx.Err() != nil {
				break
			}
			best[r] = k.grow(slots, best[r])
		}
	}
}

func (k *pastKernel) list(circles []neighbour) {
	strata := len(k.size)
	k.cases, k.held = k.cases[:0], append(k.held[:0], make([]float64, strata)...)
	for len(circles) > 0 {
		at := len(k.held) - strata
		places, _ := k.hold(circles, k.held[at:])
		rarity := 0.0
		for s, n := range k.held[at:] {
			rarity = max(rarity, k.size[s]/n)
		}
		for _, v := range circles[:places] {
			for i := k.first[v.place]; i < k.first[v.place+1]; i++ {
				k.cases = append(k.cases, pastCase{i, int32(at), rarity})
			}
		}
		circles, k.held = circles[places:], append(k.held, k.held[at:]...)
	}
}

// grow returns the best ratio of a replicate on the listed cases, or best if that is more.
func (k *pastKernel) grow(slots []int32, best float64) float64 {
	limit := k.bounds.limits(levelOf(best))
	for rest := k.cases; ; rest = rest[1:] {
		var width int
		rest, width = k.add(rest, slots, limit)
		if len(rest) == 0 {
			break
		}
		if llr := k.try(rest[0], int(slots[rest[0].index]), width, limit); llr > best {
			best, limit = llr, k.bounds.limits(levelOf(llr))
		}
	}
	if len(k.set) < 8*len(k.cases) {
		clear(k.set)
		return best
	}
	for _, c := range k.cases {
		k.set[slots[c.index]/64] = 0
	}
	return best
}

// add adds cases until one may be in a window that reaches the limits. It returns the
// cases from that one on, and a bound on the window's width.
//
// The cases within a width of the new one bound the expected count, that bounds the
// width, and so on. Nearly always the width ends up below that of the case's own step.
func (k *pastKernel) add(cases []pastCase, slots []int32, limit []float64) ([]pastCase, int) {
	for i := range cases {
		slot, rarity := uint(slots[cases[i].index]), cases[i].rarity
		t, words, bit := &k.times[slot], k.set[slot/64-1:][:3], slot%64
		words[1] |= 1 << bit
		left, right := words[1]<<(63-bit)|words[0]>>1>>bit, words[1]>>bit|words[2]<<1<<(63-bit)
		width := int(t.to - t.from)
		if rarity > unbounded {
			return cases[i:], width
		}
		// within bounds the width by the cases in so many slots, up to 64, that end and start with the new one.
		within := func(before, after uint) int {
			return int(limit[bits.OnesCount64(left>>(-before%64))+bits.OnesCount64(right<<(-after%64))-1] * rarity)
		}
		if before, after := slot+1-uint(t.from), uint(t.to)-slot; max(before, after) <= 64 {
			width = within(before, after)
		} else {
			width = narrow(k.set, limit, slot, t, rarity)
		}
		for width >= int(t.narrowest) {
			if width >= 64 {
				return cases[i:], width
			}
			bound := within(uint(width), uint(width))
			if bound >= width {
				return cases[i:], width
			}
			width = bound
		}
	}
	return nil, 0
}

// narrow shrinks the width from that of the longest windows, until it is under 64 or stalls.
func narrow(set []uint64, limit []float64, slot uint, t *pastTime, rarity float64) int {
	width, from, to := int(t.to-t.from), uint(t.from), uint(t.to)
	for {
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
		if width < 64 {
			break
		}
		from, to = uint(max(int(from), int(slot)+1-width)), min(to, slot+uint(width))
	}
	return width
}

// try returns the best ratio that reaches the limits, or 0, among the windows of at
// most a width that hold a case.
func (k *pastKernel) try(c pastCase, slot, width int, limit []float64) (best float64) {
	held, t := k.held[c.held:][:len(k.size)], k.times[slot]
	step := int(t.step)
	// Only a window that starts and ends with a case can be the best.
	left, right := k.left[:0], append(k.right[:0], pastEnd{step: step})
	from, to := max(int(t.from), slot+1-width), min(int(t.to), slot+width)
	from, to = margin+int(k.before[k.times[from].step]), max(to, margin+int(k.before[step+1]))
	for word := from / 64; word*64 < to; word++ {
		for set := k.set[word]; set != 0; set &= set - 1 {
			if other := word*64 + bits.TrailingZeros64(set); from <= other && other < to {
				if at := int(k.times[other].step); at <= step {
					left = tallyEnd(left, at)
				} else {
					right = tallyEnd(right, at)
				}
			}
		}
	}
	slices.Reverse(left)
	for i := range left {
		left[i].expected = k.expected(held, left[i].step, step)
		if i > 0 {
			left[i].cases += left[i-1].cases
		}
	}
	for i := 1; i < len(right); i++ {
		right[i].cases, right[i].expected = right[i].cases+right[i-1].cases, k.expected(held, step+1, right[i].step)
	}
	k.left, k.right = left, right
	if len(left)*len(right) > 16 && !mayReach(left, right, limit) {
		return 0
	}
	for _, a := range left {
		for _, b := range right {
			if b.step-a.step >= k.window {
				break
			}
			if cases := a.cases + b.cases; a.expected+b.expected <= limit[cases] && cases >= k.MinCases {
				best = max(best, ratio(float64(cases), k.expected(held, a.step, b.step), float64(len(k.step))))
			}
		}
	}
	return best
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

// tallyEnd counts a case at a step that is no earlier than the last of ends.
func tallyEnd(ends []pastEnd, step int) []pastEnd {
	if n := len(ends); n > 0 && ends[n-1].step == step {
		ends[n-1].cases++
		return ends
	}
	return append(ends, pastEnd{step: step, cases: 1})
}
