package mantel

import (
	"context"
	"fmt"
	"math"
)

// A matrix is the transformed distances of all pairs, computed on demand.
type matrix struct {
	n  int
	at func(i, j int) float64

	// No permutation changes the mean of the entries, or the root of the sum of
	// their squared deviations from it.
	mean, norm float64
}

// measure sets mean and norm in two passes, which avoids cancellation.
func (m *matrix) measure(ctx context.Context, axis string) error {
	first, varies := m.at(1, 0), false
	total, err := m.sum(ctx, func(v float64) float64 {
		varies = varies || v != first
		return v
	})
	if err != nil {
		return err
	}
	m.mean = total / (float64(m.n) * float64(m.n-1) / 2)
	squares, err := m.sum(ctx, func(v float64) float64 { return float64((v - m.mean) * (v - m.mean)) })
	switch {
	case err != nil:
		return err
	case math.IsNaN(squares) || math.IsInf(squares, 0):
		return fmt.Errorf("a transformed distance in %s is too large, as when tied events meet a constant of 0 and a negative power; raise the constant, or choose a power nearer 0", axis)
	case !varies || squares < 1e-300:
		return fmt.Errorf("every pair has the same transformed distance in %s, so there is no correlation; check that the events differ in %[1]s, and that the constant does not dwarf their spread", axis)
	}
	m.norm = math.Sqrt(squares)
	return nil
}

// sum adds up f of every entry, a row at a time to keep rounding small.
func (m *matrix) sum(ctx context.Context, f func(float64) float64) (total float64, err error) {
	for i := 1; i < m.n && ctx.Err() == nil; i++ {
		row := 0.0
		for j := range i {
			row += f(m.at(i, j))
		}
		total += row
	}
	return total, ctx.Err()
}
