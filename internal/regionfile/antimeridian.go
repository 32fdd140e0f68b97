package regionfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc/region"
)

// unwrap makes longitudes continuous. The region starts east of its widest gap,
// and runs on past 180 if it must.
func (r *reading) unwrap() error {
	type span struct {
		ring       region.Ring
		west, east float64
	}
	var spans []span
	jumps, reach := false, math.Inf(-1)
	err := r.eachRing(func(ring region.Ring) error {
		jumped, err := unwrapRing(ring)
		low, high := bounds(ring)
		turn := -360 * math.Floor((low[0]+180+1e-9)/360)
		shift(ring, turn)
		spans = append(spans, span{ring, low[0] + turn, high[0] + turn})
		jumps, reach = jumps || jumped, max(reach, high[0]+turn-360)
		return err
	})
	if err != nil {
		return err
	}
	if jumps {
		r.warnf("edges that span over 180 degrees of longitude were taken the short way, across the antimeridian; if the long way was meant, add vertices along them")
	}
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.west, b.west) })
	first, widest := 0, math.Inf(-1)
	for i, s := range spans {
		if s.west-reach > widest {
			first, widest = i, s.west-reach
		}
		reach = max(reach, s.east)
	}
	if widest < -1e-6 {
		return errors.New("the polygons circle the globe and cross every meridian; cut them at longitude 180")
	}
	if widest <= 1e-6 && reach <= 180+1e-6 { // they fill the map as it is
		first = 0
	}
	for _, s := range spans[:first] {
		shift(s.ring, 360)
	}
	return nil
}

func shift(ring region.Ring, by float64) {
	for i := range ring {
		ring[i][0] += by
	}
}

// unwrapRing takes each edge the short way round, by adding whole turns to the
// vertices east of the antimeridian, and reports whether any needed one.
func unwrapRing(ring region.Ring) (bool, error) {
	if !slices.ContainsFunc(ring, func(p region.Point) bool { return math.Abs(p[0]) != 180 }) {
		return false, nil // a band round the globe
	}
	turns := make([]float64, len(ring)+1)
	for i, a := range ring {
		b := ring[(i+1)%len(ring)]
		span := math.Abs(b[0] - a[0])
		if span > 180 && span < 270 {
			return false, fmt.Errorf("the edge from longitude %.10g to %.10g could run either way round the globe; add a vertex along it", a[0], b[0])
		}
		turns[i+1] = turns[i]
		if span > 180 {
			turns[i+1] -= math.Round((b[0] - a[0]) / 360)
		}
	}
	if turns[len(ring)] != 0 {
		return false, errors.New("a ring goes round a pole, which longitude and latitude cannot hold; give the region and the events in a polar projection")
	}
	least := slices.Min(turns)
	for i := range ring {
		ring[i][0] += float64(360 * (turns[i] - least))
	}
	return slices.Max(turns) > least, nil
}
