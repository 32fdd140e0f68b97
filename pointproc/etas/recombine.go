package etas

import (
	"math"
	"slices"
)

// moments is the number of monomials of degree 2 or less in x, y, t and magnitude.
const moments = 15

// recombine returns at most [moments] of the members, with new positive weights that keep
// those moments, each event counting by its tilt. That such members exist is Carathéodory's
// theorem; they are found by pivoting, as in the simplex method.
func (p *plan) recombine(a, b []member) []member {
	const most, negligible = 2 * leafSize, 1e-9
	for len(a)+len(b) > most { // a leaf of identical events may be of any size
		if len(a) < len(b) {
			a, b = b, a
		}
		a = slices.Concat(p.recombine(a[:min(len(a), most)], nil), a[min(len(a), most):])
	}
	members := slices.Concat(a, b)
	n := len(members)
	if n <= moments {
		return members
	}
	var table [moments][most]float64
	var mass [most]float64
	for j, m := range members {
		e := &p.events[m.event]
		mass[j] = m.weight * p.tilts[e.size]
		table[0][j], table[1][j], table[2][j], table[3][j], table[4][j] = 1, p.X[m.event], p.Y[m.event], e.t, p.sizes[e.size]
	}
	row := 5
	for u := 1; u <= 4; u++ {
		standardise(table[u][:n])
		for v := 1; v <= u; v++ {
			for j := range n {
				table[row][j] = table[u][j] * table[v][j]
			}
			row++
		}
	}

	var basis [moments]int // by row: the member that it solves for, or -1 if the row adds nothing
	pivot := func(row, column int) {
		basis[row] = column
		own, scale := table[row][:n], 1/table[row][column]
		for j := range own {
			own[j] *= scale
		}
		for r := range table {
			if factor := table[r][column]; r != row && factor != 0 {
				other := table[r][:n]
				for j, v := range own {
					other[j] -= float64(factor * v)
				}
				other[column] = 0
			}
		}
	}
	for row := range table {
		best := 0
		for j, v := range table[row][:n] {
			if math.Abs(v) > math.Abs(table[row][best]) {
				best = j
			}
		}
		if math.Abs(table[row][best]) > negligible {
			pivot(row, best)
		} else {
			basis[row], table[row] = -1, [most]float64{}
		}
	}
	// Each other member hands its mass to the basis, until it or one of those has none.
	first := basis
	for j := range n {
		if slices.Contains(first[:], j) {
			continue
		}
		moved, emptied := mass[j], -1
		for row, i := range basis {
			if v := -table[row][j]; v > negligible && mass[i] < moved*v {
				moved, emptied = mass[i]/v, row
			}
		}
		mass[j] -= moved
		for row, i := range basis {
			if i >= 0 {
				mass[i] = max(mass[i]+float64(moved*table[row][j]), 0)
			}
		}
		if emptied >= 0 {
			mass[basis[emptied]] = 0
			pivot(emptied, j)
		}
	}
	kept := make([]member, 0, moments)
	for j, m := range members {
		if mass[j] > 0 {
			kept = append(kept, member{m.event, mass[j] / p.tilts[p.events[m.event].size]})
		}
	}
	return kept
}

// standardise maps values linearly onto the range from -1 to 1, or to 0 if they are all one.
func standardise(values []float64) {
	low, high := slices.Min(values), slices.Max(values)
	for j, v := range values {
		values[j] = 0
		if high > low {
			values[j] = ((v - low) - (high - v)) / (high - low)
		}
	}
}
