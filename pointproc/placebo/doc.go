// Package placebo measures how often each null of the two-sample Knox test
// rejects on copies of two samples that are independent by construction.
//
// A copy keeps every event's place and rearranges time. The sample's period,
// without its long empty stretches (period.go), is mapped to operational time, in
// which its slow trend is flat (trend.go). That is cut into a few pieces, which
// are shuffled, turned round the period and mapped back (copy.go). Each sample is
// cut by itself, and a also runs backwards, so no alignment of the pieces can
// restore a true interaction (pair.go). Hot spots, clusters shorter than a piece,
// seasons, trends and the grain of the times remain.
//
// Both samples are rearranged in every trial. Were one held still, its own chance
// alignment with a season would enter every trial alike, and a valid test could
// show any rate.
//
// SOP permutations are too slow to draw for every copy, so a pool is drawn once,
// for b itself. A copy applies one function to all the times, so a permutation
// of the copy is the copy of that permutation of b, and loses to the cuts what b
// does. Each trial takes its own random half of the pool. Given the data and the
// pool the trials are independent, and the intervals are for the rates so given.
package placebo
