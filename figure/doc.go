// Package figure draws the report's figures from plain values. It computes no
// statistics and reads no files.
//
// A constructor turns values into panels, Render lays those out for a width,
// and a surface writes them in one format. Any input gives a figure: values that
// are not finite, or are beyond 1e300, leave a gap, and labels are only ever text.
// PNG and PDF show a hollow square for a character that Liberation Sans lacks.
package figure
