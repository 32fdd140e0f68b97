// Package forecast gives the expected number of events in each cell of a grid during
// a frame of time, by four baselines: [Mean], [Decay], [KDE] and [Hawkes].
//
// A model takes its settings from a training [Record]. A [Forecaster] then moves
// forward through a longer record, and sees only the events before each cutoff. Time
// that a record does not cover is unknown, and never counts as time without events.
//
// Places are planar. Times may be in any unit, and rates are per that unit.
package forecast
