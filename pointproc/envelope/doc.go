// Package envelope is the two-sided global extreme rank length (ERL) envelope
// test, on the space-time L function of events and of their permutations.
//
// At each radius the curves, the data's included, are ranked from the nearer
// end, and tied values share their mean rank. Each curve's ranks are sorted, and
// curves are compared lexicographically by them. A curve's measure is the share
// of curves at least as extreme as itself. The envelope at a level is the hull of
// the curves whose measure is above that level.
//
// p is the least level at which the data lie strictly outside the envelope at
// some radius. Without ties that is the data's measure, the usual ERL p-value.
// L functions come from counts and do tie; where the data only touch the
// envelope, p is a little larger, so it stays valid and agrees with the picture.
//
// With [Scales], counts of close pairs in real units give each curve a second
// measure, from its greatest standardised deviation. Curves are then ordered by
// the lesser of the two, so one envelope covers both at the one level.
package envelope
