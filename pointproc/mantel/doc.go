// Package mantel is the standardised Mantel test of interaction in space and
// time. Its statistic r is Pearson's correlation, over the unordered pairs of
// distinct events, between
//
//	(distance + c)^p   and   (|gap in time| + c')^p'.
//
// The null distribution permutes the times among the events. Time grows with
// the pairs times the permutations, and memory with the events,
// beside at most 64 MiB of permuted times.
package mantel
