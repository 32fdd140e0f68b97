package kfunction

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"knoxflow/pointproc"
)

// sums describes a matrix of weights with an empty diagonal, as far as the variance needs.
// Its entries a_ij = a_ji are the mean of a pair's two weights.
type sums struct {
	total, squares float64 // Σ a_ij and Σ a_ij²
	rows           float64 // the sum of squares of the rows' sums, less their mean
}

func (s sums) withRows(rows []float64) sums {
	mean := s.total / float64(len(rows))
	for _, row := range rows {
		s.rows += float64((row - mean) * (row - mean))
	}
	return s
}

// products sums a_ij a_kl, for the matrix less its mean, over the ordered pairs
// that have both events in common, that have one, and that have none.
func (s sums) products(n float64) [3]float64 {
	squares := s.squares - s.total*s.total/(n*(n-1))
	both, one := 2*squares, 4*(s.rows-squares)
	return [3]float64{both, one, -both - one}
}

// variance is Mantel's (1967), of Σ w_ij v_π(i)π(j) over all permutations π.
func variance(w, v sums, n float64) float64 {
	pairs := n * (n - 1)
	ways := [3]float64{2 * pairs, 4 * pairs * (n - 2), pairs * (n - 2) * (n - 3)}
	a, b, sum := w.products(n), v.products(n), 0.0
	for k := range ways {
		sum += a[k] * b[k] / ways[k]
	}
	if sum < 1e-12*w.squares*v.squares/pairs {
		return 0 // Every permutation gives the same, but for rounding.
	}
	return sum
}

// add counts some pairs, and adds their weights to the sums of their rows.
func (s *sums) add(pairs []pair, rows []float64) {
	total, squares := s.total, s.squares
	for _, q := range pairs {
		w := (q.wij + q.wji) / 2
		total, squares = total+2*w, squares+float64(2*w*w)
		rows[q.i] += w
		rows[q.j] += w
	}
	s.total, s.squares = total, squares
}

// accumulate turns the sums of each band, whose rows follow each other, into those up to its distance.
func accumulate(bands []sums, rows []float64) {
	n := len(rows) / len(bands)
	var running sums
	for k, band := range bands {
		running.total, running.squares = running.total+band.total, running.squares+band.squares
		if k > 0 {
			floats.Add(rows[:n], rows[k*n:][:n])
		}
		bands[k] = running.withRows(rows[:n])
	}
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
		rows := make([]float64, len(t))
		var s sums
		for i := range t {
			for side, step := range steps {
				within := leading(i, step, func(_ int, lag float64) bool { return lag > limit })
				n, from, to := float64(within), float64(max(0, within-lightFrom[i][side])), float64(max(0, within-lightTo[i][side]))
				// A pair's mean weight is 1, 1.5 or 2, as neither, either or both of its own are 2.
				either, both := max(from, to), min(from, to)
				row := n + (either+both)/2
				rows[i], s.total, s.squares = rows[i]+row, s.total+row, s.squares+n+1.25*either+1.75*both
			}
		}
		all[k] = s.withRows(rows)
	}
	return all
}
