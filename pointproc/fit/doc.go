// Package fit estimates space-time Hawkes, Neyman-Scott and Poisson processes by
// maximum likelihood. Hawkes and Poisson processes may also be in time alone, have a
// history or a background that varies in time, and have times known only to a step.
//
// Patterns are planar, sorted by time, and inside their windows and regions. All the
// log-likelihoods are of the same kind, sum(log intensity) - integral for a Poisson
// process, so those of different models of one pattern can be compared.
//
// Each fit scans the scales of space and time for clustering, climbs from the most
// promising ones, and keeps the best. If none beats a Poisson process, the model
// has a Kappa of 0 and its scales are NaN.
package fit
