package dataset

import (
	"iter"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/place"
)

// This file defines "one place", for every stage that asks.

const (
	// placeMetres is more than rounding to six decimals of a degree can move a
	// point (7.9 cm), and less than the step of a survey in decimetres.
	placeMetres = 0.08

	// plotShare of their extent bounds the tolerance of planar events, so that a
	// small plot that was mapped finely keeps its detail.
	plotShare = 1e-3

	// roundingShare of the largest coordinate absorbs the loss of its last digits.
	roundingShare = 1e-12
)

// PlaceTolerance returns the distance up to which two events are at one place, in
// the unit in which their distances are measured: metres for longitude and latitude.
// For two samples, take the greater of their tolerances.
func (e *Events) PlaceTolerance() float64 { return e.ToleranceWithin(e.Bounds()) }

// ToleranceWithin returns the [Events.PlaceTolerance] of events with these bounds.
func (u Units) ToleranceWithin(bounds pointproc.Window) float64 {
	if u.Coordinates == LonLat {
		return placeMetres
	}
	x, y := bounds.X, bounds.Y
	rounding := roundingShare * max(math.Abs(x.Lo), math.Abs(x.Hi), math.Abs(y.Lo), math.Abs(y.Hi))
	length, hasUnit := u.FromMetres(placeMetres)
	if !hasUnit {
		return rounding
	}
	return max(rounding, min(length, plotShare*max(x.Length(), y.Length())))
}

// MergedPlaces returns the pattern with one spelling for each place.
func (e *Events) MergedPlaces() pointproc.Pattern { return place.Merge(e.Pattern, e.PlaceTolerance()) }

// moments yields, for each distinct time, its first event and the one after its last.
func (e *Events) moments() iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		from := 0
		for i, t := range e.T {
			if i+1 < len(e.T) && e.T[i+1] == t {
				continue
			}
			if !yield(from, i+1) {
				return
			}
			from = i + 1
		}
	}
}

// Repeated counts the events that have the place and time of an earlier one that
// is not itself a repeat. They are those that ingest's dedupe drops.
func (e *Events) Repeated() int {
	n, seen := 0, place.NewIndex(e.Geographic, e.PlaceTolerance())
	for from, to := range e.moments() {
		seen.Reset()
		for i := from; i < to; i++ {
			if _, found := seen.Find(e.X[i], e.Y[i]); found {
				n++
			} else {
				seen.Add(e.X[i], e.Y[i])
			}
		}
	}
	return n
}

// Shared counts the events of b that have the place and time of one of e's.
func (e *Events) Shared(b *Events) int {
	n, j, own := 0, 0, place.NewIndex(e.Geographic, max(e.PlaceTolerance(), b.PlaceTolerance()))
	spelled := place.NewIndex(e.Geographic, 0) // keeps a heap of equal places from filling own
	for from, to := range e.moments() {
		own.Reset()
		spelled.Reset()
		for i := from; i < to; i++ {
			if _, found := spelled.Find(e.X[i], e.Y[i]); !found {
				spelled.Add(e.X[i], e.Y[i])
				own.Add(e.X[i], e.Y[i])
			}
		}
		for ; j < b.Len() && b.T[j] <= e.T[from]; j++ {
			if b.T[j] < e.T[from] {
				continue
			}
			if _, found := own.Find(b.X[j], b.Y[j]); found {
				n++
			}
		}
	}
	return n
}
