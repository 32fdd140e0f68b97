// Package pairs counts pairs of events by their distance in space and time,
// and keeps the counts up to date while times are swapped.
//
// A [Grid] holds what no permutation changes: the places, sorted by cell. A
// [State] adds one assignment of times and its [Histogram]. Both take memory
// linear in the events. A [Kernel] does the arithmetic.
//
// The distance of two events is sqrt((dx*dx + dy*dy) + dt*dt), with every
// operation rounded to float64. Counts equal those of a double loop over that
// expression exactly, whichever kernel is used. The portable kernel evaluates
// it for every pair. The vector kernels work on a sketch of the events in
// float32, whose error is bounded, and evaluate it only for the pairs within
// that bound of a bin's edge: about one in 5,000 on the unit cube. Events that
// range over more than about 600,000 bins have no sketch, and are left to the
// portable code.
package pairs
