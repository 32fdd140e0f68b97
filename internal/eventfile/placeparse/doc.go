// Package placeparse reads places as people and programs write them in a cell:
// an angle with a hemisphere or in minutes and seconds ([Degrees]), or a whole
// point ([Point]). It knows nothing of columns, and checks no ranges.
package placeparse
