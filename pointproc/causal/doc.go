// Package causal asks whether clustered events trigger each other or only share a
// cause, by the tests of McGovern, Brantingham and Schoenberg (2023), "Testing for
// causal clustering in point processes".
//
// The statistic is an information gain: the difference of two maximised
// log-likelihoods, per event. Its null distribution comes from simulations of the
// fitted Neyman-Scott process, in which events cluster and none triggers another.
// Each simulation is recorded as coarsely as the data were, and fitted as they were.
//
// An uneven background makes the tests reject too, so each pattern's is checked: see [Result.Doubt].
package causal
