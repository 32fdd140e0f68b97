// Package multitest adjusts the p-values of a family of tests for their number.
//
// Each function takes p-values from 0 to 1, and returns for each, in the same
// order, the least level at which its procedure rejects that test.
package multitest

import (
	"cmp"
	"slices"
)

// Holm holds the chance of any false rejection at the level, however the tests
// depend on each other. Of n p-values, that of rank i becomes the greatest
// (n - j + 1) p(j) over ranks j <= i, and at most 1.
func Holm(p []float64) []float64 {
	adjusted, greatest := slices.Repeat([]float64{1}, len(p)), 0.0
	for rank, i := range rising(p) {
		greatest = max(greatest, p[i]*float64(len(p)-rank))
		adjusted[i] = min(greatest, 1)
	}
	return adjusted
}

// BenjaminiHochberg holds the false discovery rate at the level, for tests that are
// independent or positively dependent. Of n p-values, that of rank i becomes the
// least n p(j) / j over ranks j >= i.
func BenjaminiHochberg(p []float64) []float64 {
	adjusted, least := slices.Repeat([]float64{1}, len(p)), 1.0
	for rank, i := range slices.Backward(rising(p)) {
		least = min(least, p[i]*(float64(len(p))/float64(rank+1)))
		adjusted[i] = least
	}
	return adjusted
}

// rising returns the indexes of the p-values below 1, from the least. A p of 1
// stays 1, and changes no other.
func rising(p []float64) (order []int) {
	for i, v := range p {
		if v < 1 {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(p[i], p[j]) })
	return order
}
