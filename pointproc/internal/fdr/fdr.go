// Package fdr adjusts p-values for the false discovery rate.
package fdr

import (
	"cmp"
	"slices"
)

// Adjust gives the p of rank i the least n p(j) / j over ranks j >= i, as Benjamini
// and Hochberg do.
func Adjust(p []float64) []float64 {
	var rising []int // a p of 1 stays 1, and lowers no other
	adjusted := make([]float64, len(p))
	for i, v := range p {
		if adjusted[i] = 1; v < 1 {
			rising = append(rising, i)
		}
	}
	slices.SortFunc(rising, func(i, j int) int { return cmp.Compare(p[i], p[j]) })
	least := 1.0
	for rank, i := range slices.Backward(rising) {
		least = min(least, p[i]*(float64(len(p))/float64(rank+1)))
		adjusted[i] = least
	}
	return adjusted
}
