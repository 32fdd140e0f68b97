// Package spatial finds the pairs of events that are close in space, in time
// that grows with their number and not with the square of the events.
//
// Two events are close when [Distance] between them is at most the radius.
// The index only saves work: it never changes that decision. A method with
// several distance bands, or with a metric that is never below this one (such
// as Manhattan), asks for its widest band and sorts the pairs itself.
//
// Pairs are counted first, so that too many can be refused, and then kept as the bits of
// each [Run]. Where only those close in time too are wanted, a [Sweep] may be cheaper.
package spatial
