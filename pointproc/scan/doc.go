// Package scan finds where and when cases cluster, by the space-time permutation
// scan statistic of Kulldorff, Heffernan, Hartman, Assunção and Mostashari (PLoS
// Medicine 2(3), e59, 2005).
//
// A cylinder is a circle of places and a window of whole steps of time. Its
// expected count e is the circle's cases times the window's cases over all N
// cases, summed over strata. With c > e cases its log-likelihood ratio is
//
//	c ln(c/e) + (N - c) ln((N - c)/(N - e)).
//
// A circle holds at most half of the cases, and takes all the places at one
// distance or none of them. A window covers at most half of the period.
//
// Each centre offers its best cylinder. Among equal ratios the one with fewer
// places wins, then the one that ends first, then the shorter. The offers are
// taken by falling ratio, then by fewer places, then in the order of the given
// centres or else of x and y. One is dropped if it shares a place with a cluster
// already taken, unless a step or more lies between their windows.
//
// The null hypothesis is that, within a stratum, times are exchangeable among the
// cases. Every cluster is judged against the largest ratio of each replicate.
package scan
