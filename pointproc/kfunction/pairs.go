package kfunction

import (
	"context"
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// A pair is two events, by their positions among the places, and the weight from each.
type pair struct {
	i, j     int32
	wij, wji float64
}

// places are those of the events, in an order that keeps neighbours close in memory.
type places struct {
	area       *studyArea
	geographic bool
	distances  []float64
	order      []int32 // the event at each position
	x, y       []float64
	free       []float64 // the radius up to which circles need no weight
}

func newPlaces(p pointproc.Pattern, area *studyArea, order []int32, distances []float64) *places {
	n := p.Len()
	s := &places{area, p.Geographic, distances, order, make([]float64, n), make([]float64, n), make([]float64, n)}
	for i, event := range order {
		s.x[i], s.y[i] = p.X[event], p.Y[event]
		s.free[i] = area.freeRadius(s.x[i], s.y[i], distances[len(distances)-1])
	}
	return s
}

func (s *places) distance(i, j int32) float64 {
	return spatial.Distance(s.geographic, s.x[i], s.y[i], s.x[j], s.y[j])
}

// weigh returns a pair and its band: the least distance that reaches it. With none, it has no weights.
func (s *places) weigh(i, j int32) (q pair, band int) {
	d := s.distance(i, j)
	for _, limit := range s.distances {
		if d > limit {
			band++
		}
	}
	if band == len(s.distances) {
		return q, band
	}
	q = pair{i, j, 1, 1}
	if d > s.free[i] {
		q.wij = s.area.weight(s.x[i], s.y[i], d)
	}
	if d > s.free[j] {
		q.wji = s.area.weight(s.x[j], s.y[j], d)
	}
	return q, band
}

// spatialPairs describes the pairs that are close in space.
type spatialPairs struct {
	*places
	sums      []sums // by distance
	maxWeight float64
	bands     [][][]pair // each pair once, in batches; nil unless they are kept
}

// The pairs are weighed in rounds of so many batches of about so many pairs, and summed in order.
const roundBatches, batchPairs = 32, 1 << 13

func weighPairs(ctx context.Context, at *places, near *spatial.Pairs, keep bool, loop pointproc.Loop) (spatialPairs, error) {
	s := spatialPairs{places: at, sums: make([]sums, len(at.distances)), maxWeight: 1}
	if keep {
		s.bands = make([][][]pair, len(at.distances))
	}
	n := len(at.order)
	rows := make([]float64, len(s.sums)*n)
	least, unbounded := math.Inf(1), pair{}
	var weighed [roundBatches][][]pair // by batch and band
	for round := range slices.Chunk(batchRows(near), roundBatches) {
		err := loop.Run(ctx, "batches of edge weights", len(round), func(b int) error {
			weighed[b] = at.weighRows(weighed[b], near, round[b][0], round[b][1])
			return nil
		})
		if err != nil {
			return s, err
		}
		for _, batch := range weighed[:len(round)] {
			for band, pairs := range batch {
				s.sums[band].add(pairs, rows[band*n:])
				for _, q := range pairs {
					if q.wij > s.maxWeight || q.wji > s.maxWeight {
						s.maxWeight = max(q.wij, q.wji)
					}
					if (q.wij > MaxWeight || q.wji > MaxWeight) && at.distance(q.i, q.j) < least {
						least, unbounded = at.distance(q.i, q.j), q
					}
				}
				if keep && len(pairs) > 0 {
					s.bands[band] = append(s.bands[band], slices.Clone(pairs))
				}
			}
		}
	}
	if !math.IsInf(least, 1) {
		return s, fmt.Errorf("the edge weight of the events at (%.8g, %.8g) and (%.8g, %.8g) is unbounded, since a circle round one through the other lies almost wholly outside the study area; keep distances below theirs, %.6g, or widen the area",
			at.x[unbounded.i], at.y[unbounded.i], at.x[unbounded.j], at.y[unbounded.j], least)
	}
	accumulate(s.sums, rows)
	return s, nil
}

// batchRows returns ranges of rows with about batchPairs each.
func batchRows(near *spatial.Pairs) (ranges [][2]int) {
	from, pairs := 0, 0
	for i := range near.A {
		pairs += len(near.Row(i))
		if pairs >= batchPairs || i == len(near.A)-1 {
			ranges, from, pairs = append(ranges, [2]int{from, i + 1}), i+1, 0
		}
	}
	return ranges
}

// weighRows returns the pairs of some rows by band, in the memory of bands.
func (s *places) weighRows(bands [][]pair, near *spatial.Pairs, from, to int) [][]pair {
	if bands == nil {
		bands = make([][]pair, len(s.distances))
	}
	for band := range bands {
		bands[band] = bands[band][:0]
	}
	for i := from; i < to; i++ {
		for _, j := range near.Row(i) {
			q, band := s.weigh(int32(i), j)
			bands[band] = append(bands[band], q)
		}
	}
	return bands
}
