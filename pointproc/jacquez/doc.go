// Package jacquez is Jacquez's k nearest neighbour test of interaction in space
// and time. Its statistic counts the ordered pairs (i, j) in which j is among
// the k nearest events to i both in space and in time.
//
// Where several events tie for the last of the k places, a uniform random sample
// of them is taken, independently for each event and for space and time. That is
// done once: a permutation then deals out the times with their neighbours. The
// draws in space know nothing of time, nor the reverse, so the test stays exact.
// With ties the statistic thus depends on the seed.
package jacquez
