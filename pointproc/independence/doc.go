// Package independence tests whether point processes in time are independent,
// given their intensities, by the methods of Cebrián and Asín (2021), "Analyzing
// dependence between point processes in time using IndTestPP".
//
// Times are sorted, may repeat, and lie in a period (0, T], as in package
// temporal. Every method holds the first process, X, fixed.
//
//   - [Conditional] counts a Poisson process in intervals about the events of X.
//   - [Bootstrap] and [LotwickSilverman] compare the distances from X to its close
//     points in one or two other processes with those in simulated or shifted ones.
//   - [K] and [J] compare a cross function of two sets of processes with those
//     that shifting the second set, with its intensities, gives. Under a shared
//     season they need [CrossOptions.Rescaled].
//   - [SharedCycle] looks for a season or trend that the intensities leave out.
//   - [Dutilleul] compares the distances to nearest events with simulated ones.
//
// A Monte Carlo p is (1 + the replicates at least as large) / (1 + the
// replicates). No method takes time quadratic in the events.
package independence
