package temporal

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A design is the intercept and the columns of some terms, made orthonormal under
// the exposure.
type design struct {
	Tally
	names     []string    // of each column's term
	spread    []float64   // the norm of each column about its mean; 0 for the intercept
	missing   []bool      // by cell: a column is NaN there, and was taken as 0
	basis     [][]float64 // basis[j] is the sum over i of transform[j][i] times column i
	transform [][]float64
}

func newDesign(ctx context.Context, t Tally, terms []Term) (*design, error) {
	n := len(t.Counts)
	d := &design{Tally: t, missing: make([]bool, n), names: []string{"intercept"}, basis: [][]float64{slices.Repeat([]float64{1}, n)}}
	for _, term := range terms {
		for _, column := range term.Columns {
			if len(column) != n {
				return nil, fmt.Errorf("the term %q has %d values for %d cells", term.Name, len(column), n)
			}
			column = slices.Clone(column)
			for k, v := range column {
				if math.IsNaN(v) && t.Exposure[k] == 0 {
					column[k], d.missing[k] = 0, true
				} else if !(math.Abs(v) < 1e140) {
					return nil, fmt.Errorf("the term %q is %g on row %d; it must be a number within ±1e140", term.Name, v, k+1)
				}
			}
			d.names, d.basis = append(d.names, term.Name), append(d.basis, column)
		}
	}
	d.spread, d.transform = make([]float64, len(d.basis)), make([][]float64, len(d.basis))
	scratch := make([]float64, n)
	for j := range d.basis {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := d.orthonormalise(j, scratch); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// orthonormalise is a step of Gram and Schmidt, done twice to shed its rounding.
func (d *design) orthonormalise(j int, weighted []float64) error {
	column, recipe := d.basis[j], make([]float64, len(d.basis))
	recipe[j] = 1
	norm := func() float64 { return math.Sqrt(floats.Dot(floats.MulTo(weighted, column, d.Exposure), column)) }
	remove := func(count int) float64 { // by weighted, as norm last left it
		for i, q := range d.basis[:count] {
			share := floats.Dot(weighted, q)
			floats.AddScaled(column, -share, q)
			floats.AddScaled(recipe, -share, d.transform[i])
		}
		return norm()
	}
	left := norm()
	if noise := 1e-11 * left; j > 0 {
		remove(1)
		if d.spread[j] = remove(1); d.spread[j] <= noise {
			return fmt.Errorf("the term %q, or its sine or cosine, is the same on every row that is fitted, so it cannot be told from the intercept; remove it", d.names[j])
		}
		remove(j)
		if left = remove(j); left <= max(noise, 1e-9*d.spread[j]) {
			return fmt.Errorf("the term %q is a linear combination of those before it, on the rows that are fitted; remove one of them", d.names[j])
		}
	}
	floats.Scale(1/left, column)
	floats.Scale(1/left, recipe)
	d.transform[j] = recipe
	return nil
}

// coefficients converts from the basis to the columns.
func (d *design) coefficients(gamma []float64) []float64 {
	beta := make([]float64, len(gamma))
	for j, g := range gamma {
		floats.AddScaled(beta, g, d.transform[j])
	}
	return beta
}

// information factorises Σ mu_k q_k q_kᵀ, or returns nil if that is singular.
func (d *design) information(mu []float64) *mat.Cholesky {
	const block = 1024 // cells, so that the columns stay in the cache
	h, weighted := mat.NewSymDense(len(d.basis), nil), make([]float64, block)
	for from := 0; from < len(mu); from += block {
		to := min(from+block, len(mu))
		for i, a := range d.basis {
			floats.MulTo(weighted[:to-from], mu[from:to], a[from:to])
			for j, b := range d.basis[:i+1] {
				h.SetSym(j, i, h.At(j, i)+floats.Dot(weighted[:to-from], b[from:to]))
			}
		}
	}
	if factor := new(mat.Cholesky); factor.Factorize(h) {
		return factor
	}
	return nil
}

// standardErrors returns those of the coefficients, or nil if there are none.
func (d *design) standardErrors(mu []float64) []float64 {
	information := d.information(mu)
	if information == nil || information.Cond() > 1e13 { // too few digits would be right
		return nil
	}
	se := make([]float64, len(d.basis))
	row, solved := mat.NewVecDense(len(se), nil), mat.NewVecDense(len(se), nil)
	for i := range se {
		for j := range se {
			row.SetVec(j, d.transform[j][i])
		}
		if information.SolveVecTo(solved, row) != nil {
			return nil
		}
		se[i] = math.Sqrt(mat.Dot(row, solved))
	}
	return se
}
