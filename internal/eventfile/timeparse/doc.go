// Package timeparse reads the texts of a time column.
//
// What a text means can depend on the rest of its column, so reading takes two
// steps. A [Survey] sees rows from the start of the column until it is settled
// or the column ends, and makes every decision once: numbers or calendar times,
// the order of day and month, the meaning of a bare number. The [Parser] that
// results then reads each row by itself, and refuses those that contradict it.
//
// A row's time is one text, or several when it is spread over columns. A
// calendar time with a zone is its UTC instant; one without is taken as
// written, or in a stated [Zone]. Digits beyond the microsecond are dropped.
// Nothing depends on today's date or on the machine's own zone.
package timeparse
