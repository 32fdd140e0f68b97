// Package eventfile reads events from the files that users have.
//
// [Inspect] reads the start of the input and decides which columns hold the
// place and the time, and what kind each is. [Read] makes the same decisions,
// then streams every row through these steps, of which the first to drop a row
// gives the reason:
//
//  1. the filters ([ReasonWhere]);
//  2. the time ([ReasonNoTime], [ReasonPeriod], [ReasonOutside]);
//  3. the place ([ReasonNoPlace]).
//
// So a value need only be readable in the rows that reach its step. A row
// that is not readable ends the reading, or is dropped ([ReasonBadRow]). Then
// come the steps that need all the events:
//
//  4. stand-ins such as 0,0 that are far from the rest ([ReasonNoPlace]);
//  5. the spatial bounds ([ReasonOutside]);
//  6. repeats ([ReasonDuplicate]).
//
// Formats are the business of package table, and the spelling of times and
// places that of timeparse and placeparse. Memory grows with the events and the
// rejected rows, not with the size of the files.
package eventfile
