// Package dataset holds the data that stages pass to each other: events,
// permutations, series and tables of results. On a port each is an Arrow table
// whose metadata says what its numbers mean, so a stage type that reads and
// writes through this package can be connected to the built-in ones.
//
// # Reading events
//
// Call [knoxflow/stage.ReadEvents] for events with places, or [ReadEvents] on a
// table if times alone will do. [Events] are sorted by time, and embed the
// [knoxflow/pointproc.Pattern] that the statistics take.
//
// Look at their [Units] before measuring anything. X and Y may be longitude and
// latitude, planar or absent, and T may be plain numbers or microseconds since
// 1970. [Units.FromMetres] converts a length from a config, [Day] is a span of
// calendar time, and [Events.Plane] gives metres and days to a method that needs
// a flat space. [Mismatches] says whether two samples cover the same period and
// area.
//
// # Writing results
//
// Make each column with [Floats], [Ints], [Strings], [Bools] or [Units.Times], or
// with [Results] if a value may be undefined, and give the [Table] of them to
// [knoxflow/pipeline.Env.WriteTable]. [Rows] builds a small table a row at a
// time. Write events with [Events.Table], which keeps their units and window.
// [Numbers] reads a column back to compute with, and [Plottable] to draw it.
//
// # Other data
//
// Each of these has a Table method, and a function that reads that table:
//
//   - [Permutations] reassign the times of one set of events. Check
//     [Permutations.AreFor] before using them.
//   - A [Series] has values at the even steps of a [Timeline].
//   - [Simulations] are repeated draws of processes in time.
//   - A [Fitted] is a model of some events.
//   - [Curves] are L functions, of the data and of replicates.
//
// The tables are stored formats; docs/reference/formats.md describes them.
package dataset
