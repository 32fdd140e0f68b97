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

const pairBytes = 24

// places are those of the events, in an order that keeps neighbours close in memory.
type places struct {
	area       *studyArea
	geographic bool
	distances  []float64
	order      []int32 // the event at each position
	x, y       []float64
	free       []float64 // the radius up to which circles need no weight

	// Most pairs are weighed by their squared straight line alone; see [spatial.Bracket].
	sites        []site
	inner, outer []float64 // by distance
}

// A site is an embedded place.
type site struct {
	at       [3]float64
	position int32
	free     float32 // a square below which its circles surely need no weight
}

func (s *site) square(other *site) float64 {
	x, y, z := s.at[0]-other.at[0], s.at[1]-other.at[1], s.at[2]-other.at[2]
	return x*x + y*y + z*z
}

func newPlaces(p pointproc.Pattern, area *studyArea, order []int32, distances []float64) *places {
	n := p.Len()
	s := &places{
		area: area, geographic: p.Geographic, distances: distances, order: order,
		x: make([]float64, n), y: make([]float64, n), free: make([]float64, n), sites: make([]site, n),
	}
	for i, event := range order {
		s.x[i], s.y[i] = p.X[event], p.Y[event]
		s.free[i] = area.freeRadius(s.x[i], s.y[i], distances[len(distances)-1])
		free, _ := spatial.Bracket(p.Geographic, s.free[i])
		s.sites[i] = site{spatial.Embed(p.Geographic, s.x[i], s.y[i]), int32(i), math.Nextafter32(float32(free), -1)}
	}
	for _, d := range distances {
		inner, outer := spatial.Bracket(p.Geographic, d)
		s.inner, s.outer = append(s.inner, inner), append(s.outer, outer)
	}
	return s
}

func (s *places) distance(i, j int32) float64 {
	return spatial.Distance(s.geographic, s.x[i], s.y[i], s.x[j], s.y[j])
}

// weighRow appends to their bands the pairs of one site with some of the others, but for those that have none.
func (s *places) weighRow(bands [][]pair, own *site, others []site, some []int32) {
	inner, outer := s.inner, s.outer[:len(s.outer)-1]
	for _, k := range some {
		other := &others[k]
		square, band := own.square(other), 0
		for _, limit := range outer {
			band += int(shortOf(limit, square))
		}
		q := pair{own.position, other.position, 1, 1}
		if !(square < inner[band] && square < float64(own.free) && square < float64(other.free)) {
			q, band = s.weigh(q.i, q.j)
			if band == len(inner) {
				continue
			}
		}
		bands[band] = append(bands[band], q)
	}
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

// The pairs are weighed in rounds of so many batches, and summed in order.
const roundBatches = 32

func weighPairs(ctx context.Context, at *places, near spatial.Packed, keep bool, loop pointproc.Loop) (spatialPairs, error) {
	s := spatialPairs{places: at, sums: make([]sums, len(at.distances)), maxWeight: 1}
	if keep {
		s.bands = make([][][]pair, len(at.distances))
	}
	n := len(at.order)
	rows := make([]float64, len(s.sums)*n)
	least, unbounded := math.Inf(1), pair{}
	var weighed [roundBatches][][]pair // by batch and band
	for round := range slices.Chunk(near, roundBatches) {
		err := loop.Run(ctx, "batches of edge weights", len(round), func(b int) error {
			weighed[b] = at.weighRuns(weighed[b], round[b])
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

// weighRuns returns their pairs by band, in the memory of bands.
func (s *places) weighRuns(bands [][]pair, runs []spatial.Run) [][]pair {
	if bands == nil {
		bands = make([][]pair, len(s.distances))
	}
	for band := range bands {
		bands[band] = bands[band][:0]
	}
	var others []int32
	for k, run := range runs {
		for j := range run.Columns {
			others = append(others, j)
		}
		if k == len(runs)-1 || runs[k+1].Row != run.Row {
			s.weighRow(bands, &s.sites[run.Row], s.sites, others)
			others = others[:0]
		}
	}
	return bands
}
