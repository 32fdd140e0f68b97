// Package scales counts the pairs of events that are close at each of several
// distances and gaps in time, in the events' own units, while their times are
// permuted.
//
// A pair is close at (radius, gap) if its spatial.Distance is at most the radius
// and its times differ by less than the gap, as in the Knox test. Pairs are
// unordered, and the counts are exact.
//
// Events may have channels. There is then a layer of counts for the pairs within
// each channel and for those across each two.
//
// Each channel's places are grouped into blocks as wide as the largest radius,
// and each block is kept in buckets of time. So the work for one event grows with the
// events near it in both space and time, and not with the area or the period.
//
// A time is held as its rank, so that a gap is a span of whole numbers. A place is
// held as a sketch of 16 bits an axis, whose error is bounded. The few pairs within
// that bound of a radius are measured again in float64, so every kernel gives the
// same counts.
package scales
