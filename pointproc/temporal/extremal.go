package temporal

import (
	"errors"
	"math"
	"slices"
	"sort"
)

// Tails holds two variables as U and V: their mid-ranks over the number of pairs.
type Tails struct {
	N       int     // the pairs in which neither value is NaN
	Pearson float64 // the correlation of the values themselves

	u, v, lesser, greater []float64 // each sorted
}

// NewTails ranks the pairs in which neither value is NaN.
func NewTails(x, y []float64) (*Tails, error) {
	x, y, err := completePairs(x, y)
	if err != nil {
		return nil, err
	}
	if len(x) < 2 {
		return nil, errors.New("fewer than two rows have both values")
	}
	t := &Tails{N: len(x), Pearson: pearsonOf(x, y), u: midRanksOf(x), v: midRanksOf(y)}
	for k := range x {
		t.u[k], t.v[k] = t.u[k]/float64(t.N), t.v[k]/float64(t.N)
		t.lesser, t.greater = append(t.lesser, min(t.u[k], t.v[k])), append(t.greater, max(t.u[k], t.v[k]))
	}
	for _, values := range [][]float64{t.u, t.v, t.lesser, t.greater} {
		slices.Sort(values)
	}
	return t, nil
}

// Extremal is the dependence of one variable on a given one, at a level u. Below, U
// is the given one. A coefficient is NaN if U is never above u.
type Extremal struct {
	Above, BothAbove int // the pairs with U > u, and with V > u too
	// Chi is P(V > u | U > u).
	Chi float64
	// ChiEqualTails is 2 - (1 - P(U < u, V < u)) / (1 - P(U < u)), the estimate of
	// R's IndTestPP. It is Chi only if P(V > u) = P(U > u), which ties upset.
	ChiEqualTails float64
	// ChiBar is 2 log P(U > u) / log P(U > u, V > u) - 1.
	ChiBar float64
}

// At returns the coefficients at a level, in O(log N) time.
func (t *Tails) At(u float64) (yGivenX, xGivenY Extremal) {
	above := func(sorted []float64) int { return t.N - sort.Search(t.N, func(i int) bool { return sorted[i] > u }) }
	notBelow := func(sorted []float64) float64 { return float64(t.N - sort.SearchFloat64s(sorted, u)) }
	given := func(sorted []float64) Extremal {
		e := Extremal{above(sorted), above(t.lesser), math.NaN(), math.NaN(), math.NaN()}
		if one, both, n := float64(e.Above), float64(e.BothAbove), float64(t.N); one > 0 {
			e.Chi, e.ChiEqualTails, e.ChiBar = both/one, 2-notBelow(t.greater)/notBelow(sorted), 2*math.Log(one/n)/math.Log(both/n)-1
		}
		return e
	}
	return given(t.u), given(t.v)
}
