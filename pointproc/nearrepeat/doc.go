// Package nearrepeat makes the near-repeat table: a Knox test for each band of
// distance and each band of time, all from the same permutations.
//
// Bands are [low, high), with no tolerance. [OneSample] counts unordered pairs
// and [TwoSample] counts (a, b) pairs, by the absolute gap between their times,
// and with a direction by which came first.
//
// The pairs are found once and sorted by distance band. One pass over them then
// scores eight permutations against four edges in time. Where few of them are close
// in time, each replicate is swept in order of time instead, with the same counts.
package nearrepeat
