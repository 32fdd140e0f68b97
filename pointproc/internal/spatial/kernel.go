package spatial

import "math"

//go:generate go run -C gen . -out ../avx2_amd64.s -pkg spatial

// padding is how far a kernel may read beyond the last slot.
const padding = 7

// A kernel narrows each candidate to its slots that are not beyond the outer reach of a
// place. It puts the From and Set of those that are not empty in s.found, and returns
// their number. shell is 0 only if all their slots are within the inner reach.
type kernel func(s *searcher, at *vector) (n int, shell uint32)

// siftGo has no branch to mispredict in its main loop, since floats that are not negative
// are ordered as their bits are.
func siftGo(s *searcher, at *vector) (n int, shell uint32) {
	inner, outer := math.Float64bits(max(s.inner, 0)), math.Float64bits(s.outer)+1
	x, y, z := at[0], at[1], at[2]
	for c, box := range s.boxes {
		if box.nearest(at, at) > s.outer {
			continue
		}
		candidate := s.candidates[c]
		others := s.b.points[candidate.From:candidate.end()]
		var sure, possible uint32
		for k := len(others) - 1; k >= 0; k-- {
			other := &others[k].at
			dx, dy, dz := other[0]-x, other[1]-y, other[2]-z
			squared := math.Float64bits(dx*dx + dy*dy + dz*dz)
			sure = 2*sure + uint32((squared-inner)>>63)
			possible = 2*possible + uint32((squared-outer)>>63)
		}
		candidate.Set &= possible
		if candidate.Set != 0 {
			s.found[n], shell = candidate, shell|candidate.Set&^sure
			n++
		}
	}
	return n, shell
}
