// Package permute reassigns the times of events among their places, to give
// the null distribution of a test or more data for training.
//
// [Shuffle] draws plain random permutations, which destroy any clustering in
// space and time. [SOP] draws second-order preserving ones, whose L functions
// (see package lfunc) scatter around that of the data. It is Algorithm 1 of
// Mohler and Mateu, "Second-order preserving point process permutations",
// Stat 12(1), e558, 2023. [AtScale] preserves counts of close pairs around a
// distance and a gap in real units instead. Prefer it for real data, whose
// clusters are often too small beside their extent for the L function to see.
//
// For training data, [Options.Channels] permutes several kinds of event jointly,
// and [NewBlocks] shifts blocks of events in time, which is no permutation.
//
// A permutation is a slice source: event i keeps its place and takes the time
// of event source[i].
package permute
