// Package eventfile reads events from the files that users have.
//
// [Inspect] reads the start of the input and decides which columns hold the
// place and the time, and what kind each is. [Read] makes the same decisions,
// then streams every row through these steps, of which the first to drop a row
// gives the reason:
//
//  1. the filters ([ReasonWhere]);
//  2. the time ([ReasonNoTime], [ReasonPeriod]);
//  3. the place ([ReasonNoPlace]).
//
// So a value need only be readable in the rows that reach its step. Decisions
// that need all the events, such as whether 0,0 is a real place, come last.
//
// Formats are the business of package table, and the spelling of times that of
// package timeparse. Memory grows with the events and the rejected rows, not
// with the size of the files.
package eventfile
