// Package ballast spares a short run the garbage collections of a tiny heap,
// which cost a fifth of one with nothing to do.
//
// It imports nothing, so Go initialises it before the libraries whose own
// initialisation would set off those collections.
package ballast

// Bytes counts towards the heap but, untouched, takes no memory. A program must
// keep it alive.
var Bytes = make([]byte, 16<<20)
