// Package pairs counts pairs of events by their distance in space and time,
// and keeps the counts up to date while times are swapped.
//
// A [Grid] holds what no permutation changes: the places, sorted by cell. A
// [State] adds one assignment of times and its [Histogram]. Both take memory
// linear in the events. A [Kernel] does the arithmetic.
//
// The distance of two events is sqrt((dx*dx + dy*dy) + dt*dt), with every
// operation rounded to float64. Counts equal those of a double loop over that
// expression exactly, whichever kernel is used.
package pairs
