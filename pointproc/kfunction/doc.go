// Package kfunction estimates the space-time K function of Diggle, Chetwynd,
// Häggkvist and Morris (1995), and tests it by permuting times.
//
// With area A and period T, and sums over the ordered pairs at distance ≤ s and
// lag ≤ t, each divided by n(n − 1):
//
//	K(s) = A Σ w    K(t) = T Σ v    K(s, t) = A T Σ w v    D = K(s, t) − K(s) K(t)
//
// The weight w of the pair (i, j) is 1 over the share of the circle round i through j
// that is in the region, and 1 for two events at one place. The weight v is 2 if the
// lag, laid off from i either way, reaches an end of the period, and otherwise 1.
//
// For a geographic pattern, distances, circles and the area are all on the sphere,
// and the region's edges are straight in longitude and latitude.
//
// Only pairs that are close in space are listed. Sums over those close in time come
// from the sorted times. Over a long period, a permutation visits only the pairs that are
// close in both. No result depends on the order of the events.
package kfunction
