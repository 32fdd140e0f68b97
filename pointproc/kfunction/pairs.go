package kfunction

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// A pair is two events, by their places in spatialPairs.order, and the weight from each.
type pair struct {
	i, j     int32
	wij, wji float64
}

// spatialPairs holds each close pair once, in the band of the least distance that reaches it.
type spatialPairs struct {
	order []int32
	bands [][]pair
}

func weighPairs(ctx context.Context, p pointproc.Pattern, area *studyArea, near *spatial.Pairs, o Options) (spatialPairs, error) {
	s := spatialPairs{near.A, make([][]pair, len(o.Distances))}
	x, y, free := make([]float64, p.Len()), make([]float64, p.Len()), make([]float64, p.Len())
	for i, event := range s.order {
		x[i], y[i] = p.X[event], p.Y[event]
		k := sort.Search(len(o.Distances), func(k int) bool { return !area.clear(x[i], y[i], o.Distances[k]) })
		if k > 0 {
			free[i] = o.Distances[k-1]
		}
	}
	distance := func(i, j int32) float64 { return spatial.Distance(p.Geographic, x[i], y[i], x[j], y[j]) }
	each := func(do func(band int, i, j int32)) {
		for i := 0; i < p.Len() && ctx.Err() == nil; i++ {
			for _, j := range near.Row(i) {
				do(sort.SearchFloat64s(o.Distances, distance(int32(i), j)), int32(i), j)
			}
		}
	}
	sizes := make([]int, len(s.bands))
	each(func(band int, _, _ int32) { sizes[band]++ })
	all := make([]pair, near.Len())
	for band, rest := 0, all; band < len(sizes); band++ {
		s.bands[band], rest = rest[:0], rest[sizes[band]:]
	}
	each(func(band int, i, j int32) { s.bands[band] = append(s.bands[band], pair{i, j, 1, 1}) })

	batches := slices.Collect(slices.Chunk(all, 1<<13))
	err := o.Loop.Run(ctx, "batches of edge weights", len(batches), func(b int) error {
		for k := range batches[b] {
			q := &batches[b][k]
			d := distance(q.i, q.j)
			if d > free[q.i] {
				q.wij = area.weight(x[q.i], y[q.i], d)
			}
			if d > free[q.j] {
				q.wji = area.weight(x[q.j], y[q.j], d)
			}
		}
		return nil
	})
	if err != nil {
		return s, err
	}
	least, at := math.Inf(1), pair{}
	for _, q := range all {
		if max(q.wij, q.wji) > MaxWeight && distance(q.i, q.j) < least {
			least, at = distance(q.i, q.j), q
		}
	}
	if !math.IsInf(least, 1) {
		return s, fmt.Errorf("the edge weight of the events at (%.8g, %.8g) and (%.8g, %.8g) is unbounded, since a circle round one through the other lies almost wholly outside the study area; keep distances below theirs, %.6g, or widen the area",
			x[at.i], y[at.i], x[at.j], y[at.j], least)
	}
	return s, nil
}

func (s spatialPairs) maxWeight() float64 {
	most := 1.0
	for _, band := range s.bands {
		for _, q := range band {
			most = max(most, q.wij, q.wji)
		}
	}
	return most
}
