package permute

import (
	"cmp"
	"context"
	"slices"

	"knoxflow/pointproc"
)

// A neighbour is a nearby event, and the square of the distance to it in space.
type neighbour struct {
	square float64
	event  int32
}

// nearestInSpace returns, for each event in turn, its k nearest others, the
// nearest first. k is from 1 to the number of others.
//
// It looks along x, and no further than some thousands of events each way. That
// is exact but for huge or degenerate patterns, where near is good enough.
func nearestInSpace(ctx context.Context, p pointproc.Pattern, k int, loop pointproc.Loop) ([]neighbour, error) {
	const furthest, batch = 4096, 512
	type place struct {
		x, y  float64
		event int32
	}
	n := p.Len()
	places := make([]place, n)
	for i := range places {
		places[i] = place{p.X[i], p.Y[i], int32(i)}
	}
	slices.SortFunc(places, func(a, b place) int {
		if a.x != b.x {
			return cmp.Compare(a.x, b.x)
		}
		return cmp.Or(cmp.Compare(a.y, b.y), cmp.Compare(a.event, b.event))
	})
	all := make([]neighbour, n*k)
	return all, loop.Run(ctx, "neighbours", (n+batch-1)/batch, func(b int) error {
		for at := b * batch; at < min(n, (b+1)*batch); at++ {
			centre := places[at]
			found := all[int(centre.event)*k:][:0:k]
			// offer reports whether anything further along could still be near.
			offer := func(other int) bool {
				if other < 0 || other >= n {
					return false
				}
				dx, dy := places[other].x-centre.x, places[other].y-centre.y
				square := float64(dx*dx) + float64(dy*dy)
				if len(found) == k && square >= found[k-1].square {
					return dx*dx < found[k-1].square
				}
				i := min(len(found), k-1)
				for found = found[:i+1]; i > 0 && found[i-1].square > square; i-- {
					found[i] = found[i-1]
				}
				found[i] = neighbour{square, places[other].event}
				return true
			}
			for step, left, right := 1, true, true; step <= furthest && (left || right); step++ {
				left, right = left && offer(at-step), right && offer(at+step)
			}
		}
		return nil
	})
}
