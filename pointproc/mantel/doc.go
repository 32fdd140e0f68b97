// Package mantel is the standardised Mantel test of interaction in space and
// time. Its statistic r is Pearson's correlation, over the unordered pairs of
// distinct events, between
//
//	(distance + c)^p   and   (|gap in time| + c')^p'.
//
// The null distribution permutes the times among the events. Time grows with
// the pairs times the permutations, and memory only with the events.
package mantel
