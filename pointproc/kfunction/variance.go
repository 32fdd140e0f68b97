package kfunction

import (
	"math"
	"sort"

	"knoxflow/pointproc"
)

// sums describes a matrix of weights a with an empty diagonal, as far as the variance needs.
type sums struct {
	total float64
	// squares is Σ a_ij², and mirrored Σ a_ij a_ji.
	squares, mirrored float64
	// These are Σ r_i², Σ c_i² and Σ r_i c_i, for the sums of rows and columns less their mean.
	rows, columns, crossed float64
}

func (s sums) withMargins(rows, columns []float64) sums {
	mean := s.total / float64(len(rows))
	for i := range rows {
		r, c := rows[i]-mean, columns[i]-mean
		s.rows, s.columns, s.crossed = s.rows+float64(r*r), s.columns+float64(c*c), s.crossed+float64(r*c)
	}
	return s
}

// products sums a_ij a_kl, for the matrix less its mean, over each way in which two
// ordered pairs can meet: the same, reversed, from one event, to one, in a chain, and not at all.
func (s sums) products(n float64) [6]float64 {
	centring := s.total * s.total / (n * (n - 1))
	same, reversed := s.squares-centring, s.mirrored-centring
	from, to, chain := s.rows-same, s.columns-same, s.crossed-reversed
	return [6]float64{same, reversed, from, to, chain, -(same + reversed + from + to + 2*chain)}
}

// variance is that of Σ w_ij v_π(i)π(j) over all permutations π: Mantel's (1967), for matrices that need not be symmetric.
func variance(w, v sums, n float64) float64 {
	two := n * (n - 1)
	three := two * (n - 2)
	ways := [6]float64{two, two, three, three, three / 2, three * (n - 3)}
	a, b, sum := w.products(n), v.products(n), 0.0
	for k := range ways {
		sum += a[k] * b[k] / ways[k]
	}
	if sum < 1e-12*w.squares*v.squares/two {
		return 0 // Every permutation gives the same, but for rounding.
	}
	return sum
}

// sums has an entry for each distance.
func (s spatialPairs) sums(n int) []sums {
	rows, columns := make([]float64, n), make([]float64, n)
	var all []sums
	var running sums
	for _, band := range s.bands {
		for _, q := range band {
			running.total += q.wij + q.wji
			running.squares += float64(q.wij*q.wij) + float64(q.wji*q.wji)
			running.mirrored += float64(2 * q.wij * q.wji)
			rows[q.i], columns[q.j] = rows[q.i]+q.wij, columns[q.j]+q.wij
			rows[q.j], columns[q.i] = rows[q.j]+q.wji, columns[q.i]+q.wji
		}
		all = append(all, running.withMargins(rows, columns))
	}
	return all
}

// margin is the lag from which pairs laid off from time t weigh 2.
func margin(t float64, period pointproc.Interval) float64 { return min(t-period.Lo, period.Hi-t) }

// timeSums has an entry for each lag. The times are sorted, so that going either way from an
// event, the pairs within a lag, and those that weigh 1 from either end, each come first.
func timeSums(t []float64, period pointproc.Interval, lags []float64) []sums {
	// leading counts the events, going by step from i, before the first for which stop holds.
	leading := func(i, step int, stop func(j int, lag float64) bool) int {
		room := i
		if step > 0 {
			room = len(t) - 1 - i
		}
		return sort.Search(room, func(k int) bool { return stop(i+step*(k+1), math.Abs(t[i+step*(k+1)]-t[i])) })
	}
	steps := [2]int{-1, 1}
	lightFrom, lightTo := make([][2]int, len(t)), make([][2]int, len(t))
	for i := range t {
		for side, step := range steps {
			lightFrom[i][side] = leading(i, step, func(_ int, lag float64) bool { return lag >= margin(t[i], period) })
			lightTo[i][side] = leading(i, step, func(j int, lag float64) bool { return lag >= margin(t[j], period) })
		}
	}
	all := make([]sums, len(lags))
	for k, limit := range lags {
		rows, columns := make([]float64, len(t)), make([]float64, len(t))
		var s sums
		for i := range t {
			for side, step := range steps {
				within := leading(i, step, func(_ int, lag float64) bool { return lag > limit })
				n, from, to := float64(within), float64(max(0, within-lightFrom[i][side])), float64(max(0, within-lightTo[i][side]))
				rows[i], columns[i] = rows[i]+n+from, columns[i]+n+to
				s.total, s.squares, s.mirrored = s.total+n+from, s.squares+n+3*from, s.mirrored+n+from+to+min(from, to)
			}
		}
		all[k] = s.withMargins(rows, columns)
	}
	return all
}
