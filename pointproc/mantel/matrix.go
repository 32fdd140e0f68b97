package mantel

import (
	"context"
	"fmt"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// blockRows is the number of rows in a unit of work. It is fixed, so that no sum
// depends on the number of workers.
const blockRows = 32

// A matrix is the transformed distances of all pairs, computed on demand.
type matrix struct {
	n    int
	fill func(i int, row []float64) // with the entries (i, j) for j below i

	// No permutation changes the mean of the entries, or the root of the sum of
	// their squared deviations from it.
	mean, norm float64
}

func spaceMatrix(p pointproc.Pattern, f Transform) *matrix {
	return &matrix{n: p.Len(), fill: func(i int, row []float64) {
		for j := range i {
			row[j] = f.of(spatial.Distance(p.Geographic, p.X[i], p.Y[i], p.X[j], p.Y[j]))
		}
	}}
}

func timeMatrix(t []float64, f Transform) *matrix {
	return &matrix{n: len(t), fill: func(i int, row []float64) {
		for j := range i {
			row[j] = f.of(math.Abs(t[i] - t[j]))
		}
	}}
}

func (m *matrix) blocks() int { return (m.n - 1 + blockRows - 1) / blockRows }

// block returns a range of rows. The longest come first, so that workers end together.
func (m *matrix) block(b int) (from, to int) {
	to = m.n - b*blockRows
	return max(to-blockRows, 1), to
}

// measure sets mean and norm from deviations within rows and between them, which avoids cancellation.
func (m *matrix) measure(ctx context.Context, loop pointproc.Loop, axis string) error {
	// Sums are taken about one entry, so that equal entries give exactly 0.
	var first [1]float64
	m.fill(1, first[:])
	sums, within := make([]float64, m.n), make([]float64, m.n)
	err := loop.Run(ctx, "blocks of distances in "+axis, m.blocks(), func(b int) error {
		from, to := m.block(b)
		row := make([]float64, to)
		for i := from; i < to; i++ {
			m.fill(i, row)
			sum, squares := 0.0, 0.0
			for _, v := range row[:i] {
				sum += v - first[0]
			}
			mean := first[0] + sum/float64(i)
			for _, v := range row[:i] {
				squares += float64((v - mean) * (v - mean))
			}
			sums[i], within[i] = sum, squares
		}
		return nil
	})
	if err != nil {
		return err
	}
	offset, squares := 0.0, 0.0
	for _, sum := range sums {
		offset += sum
	}
	offset /= pairs(m.n)
	for i := 1; i < m.n; i++ {
		between := sums[i]/float64(i) - offset
		squares += within[i] + float64(float64(i)*between*between)
	}
	switch {
	case math.IsNaN(squares) || math.IsInf(squares, 0):
		return fmt.Errorf("a transformed distance in %s is too large, as when tied events meet a constant of 0 and a negative power; raise the constant, or choose a power nearer 0", axis)
	case squares < 1e-300:
		return fmt.Errorf("every pair has the same transformed distance in %s, so there is no correlation; check that the events differ in %[1]s, and that the constant does not dwarf their spread", axis)
	}
	m.mean, m.norm = first[0]+offset, math.Sqrt(squares)
	return nil
}

func pairs(n int) float64 { return float64(n) * float64(n-1) / 2 }
