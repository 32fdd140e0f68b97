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

// margin is the number of empty slots at each end.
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
		k := &pastKernel{pastBatch: p, set: make([]uint64, (len(s.step)+2*margin)/64+1), count: make([]int32, s.steps.Count)}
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
	count       []int32   // by step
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

func (k *pastKernel) scan(ctx context.Context, circles []neighbour, best []float64) {
	k.list(circles)
	for r, slots := range k.slots {
		if len(k.cases) < k.MinCases || len(k.cases) > 1000 && ctx.Err() != nil {
			return
		}
		best[r] = k.grow(slots, best[r])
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
			rarity = max(rarity, k.size[s]/max(n, 1e-15))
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
	limit, set, times := k.bounds.limits(levelOf(best)), k.set, k.times
	for _, c := range k.cases {
		slot := uint(slots[c.index])
		t := &times[slot]
		set[slot/64] |= 1 << (slot % 64)
		k.count[t.step]++
		if width := narrow(set, limit, slot, t, c.rarity); width >= int(t.narrowest) {
			if llr := k.try(c, int(t.step), int(slot), width, limit); llr > best {
				best, limit = llr, k.bounds.limits(levelOf(llr))
			}
		}
	}
	if len(k.count) < 16*len(k.cases) && len(set) < 8*len(k.cases) {
		clear(set)
		clear(k.count)
		return best
	}
	for _, c := range k.cases {
		slot := slots[c.index]
		set[slot/64], k.count[times[slot].step] = 0, 0
	}
	return best
}

// narrow returns a bound on the width of any window that holds a slot and reaches
// the limits. The cases within a width bound the expected count, that bounds the
// width, and so on.
func narrow(set []uint64, limit []float64, slot uint, t *pastTime, rarity float64) int {
	width, most := int(t.to-t.from), len(limit)-1
	from, to := uint(t.from), uint(t.to)
	for {
		c := bits.OnesCount64(set[to/64]&(1<<(to%64)-1)) - bits.OnesCount64(set[from/64]&(1<<(from%64)-1))
		for _, word := range set[from/64 : to/64] {
			c += bits.OnesCount64(word)
		}
		next := limit[min(c, most)] * rarity
		if next < 64 {
			width = int(next)
			break
		}
		if next >= float64(width) {
			return width
		}
		width = int(next)
		from, to = uint(max(int(from), int(slot)+1-width)), min(to, slot+uint(width))
	}
	// The rest needs only the 64 slots on either side, and no branch.
	word, bit := slot/64, slot%64
	left := set[word]<<(63-bit) | set[word-1]>>1>>bit
	right := set[word]>>bit | set[word+1]<<1<<(63-bit)
	for range 2 {
		shift := uint(64-width) % 64
		c := bits.OnesCount64(left>>shift) + bits.OnesCount64(right<<shift) - 1
		width = min(width, int(limit[min(c, most)]*rarity))
	}
	return width
}

// try returns the best ratio that reaches the limits, or 0, among the windows of at
// most a width that hold a case.
func (k *pastKernel) try(c pastCase, step, slot, width int, limit []float64) (best float64) {
	held := k.held[c.held:][:len(k.size)]
	left := append(k.left[:0], pastEnd{step, int(k.count[step]), k.expected(held, step, step)})
	right := append(k.right[:0], pastEnd{step: step})
	// Only a window that starts and ends with a case can be the best.
	for t, cases := step-1, left[0].cases; t > step-k.window && t >= 0 && margin+int(k.before[t]) > slot-width; t-- {
		if n := int(k.count[t]); n > 0 {
			cases += n
			left = append(left, pastEnd{t, cases, k.expected(held, t, step)})
		}
	}
	for t, cases := step+1, 0; t < step+k.window && t < len(k.count) && margin+int(k.before[t+1]) <= slot+width; t++ {
		if n := int(k.count[t]); n > 0 {
			cases += n
			right = append(right, pastEnd{t, cases, k.expected(held, step+1, t)})
		}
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
