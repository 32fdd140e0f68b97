// Package figure draws the report's figures from plain values. It computes no
// statistics and reads no files.
package figure
