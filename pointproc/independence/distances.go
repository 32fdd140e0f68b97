package independence

import (
	"errors"
	"math"
)

// MeanDistances returns, for each event of x, the mean distance over the tuples
// of close points that hold it, or NaN if none does, and the number of tuples.
//
// Events t[i] and s[j] are close if s[j] > t[i-1] and s[j-1] < t[i]: the gaps that
// they end overlap. With one other process the tuples are the close pairs. With two
// they are the triples with at least two close pairs, whose distance is the sum of
// the two from x.
//
// If widened (PA in IndTestPP), an event points to those close to it and to one
// more on either side. A tuple is then two or three events that form a path.
func MeanDistances(x []float64, others [][]float64, widened bool) (means []float64, tuples int64, err error) {
	if err := checkClose(x, others, math.MaxFloat64); err != nil {
		return nil, 0, err
	}
	var w closeWork
	tuples = w.measure(x, others, widened)
	return w.means, tuples, nil
}

func checkClose(x []float64, others [][]float64, period float64) error {
	if len(others) != 1 && len(others) != 2 {
		return errors.New("close points are defined for two or three processes")
	}
	return errors.Join(checkTimes(period, x), checkTimes(period, others...))
}

// closeWork is the memory that one replicate needs.
type closeWork struct {
	means      []float64
	others     [2][]float64
	xy, xz, yz link
	y, z       ruler
}

// measure fills w.means. The other processes may be empty.
func (w *closeWork) measure(x []float64, others [][]float64, widened bool) (tuples int64) {
	w.means = w.means[:0]
	y := others[0]
	switch {
	case len(others) == 2:
		return w.triples(x, y, others[1], widened)
	case widened:
		w.xy.join(x, y, true)
	default:
		w.xy.out = reach(w.xy.out, x, y, 0)
	}
	for i, t := range x {
		spans := w.xy.out[i : i+1]
		if widened {
			near := w.xy.either(i)
			spans = near.all()
		}
		count, total := 0, 0.0
		for _, s := range spans {
			for j := s.lo; j < s.hi; j++ {
				count, total = count+1, total+math.Abs(y[j]-t)
			}
		}
		w.means, tuples = append(w.means, total/float64(count)), tuples+int64(count)
	}
	return tuples
}

// triples does not list the tuples, whose number can be quadratic. In each, the
// event i of x has an arrow to or from j of y, or else k of z. There are few
// arrows, and for each the third events form a union of spans.
func (w *closeWork) triples(x, y, z []float64, widened bool) (tuples int64) {
	w.xy.join(x, y, widened)
	w.xz.join(x, z, widened)
	w.yz.join(y, z, widened)
	w.y.reset(y)
	w.z.reset(z)
	for i, t := range x {
		w.y.moveTo(t)
		w.z.moveTo(t)
		count, total := 0.0, 0.0
		nearY, nearZ := w.xy.either(i), w.xz.either(i)
		for _, s := range nearY.all() {
			for j := s.lo; j < s.hi; j++ {
				var ks union
				if w.xy.out[i].has(j) {
					ks.add(w.yz.out[j]) // i → j → k
					ks.add(w.xz.in[i])  // k → i → j
				}
				if w.xy.in[i].has(j) {
					ks.add(w.xz.out[i]) // j → i → k
					ks.add(w.yz.in[j])  // k → j → i
				}
				ks.add(w.xz.out[i].meet(w.yz.in[j])) // i → k → j
				ks.add(w.yz.out[j].meet(w.xz.in[i])) // j → k → i
				n, distance := w.z.measure(&ks)
				count, total = count+n, total+distance+n*math.Abs(y[j]-t)
			}
		}
		counted, countedDistance := w.y.measure(&nearY)
		for _, s := range nearZ.all() {
			for k := s.lo; k < s.hi; k++ {
				js := nearY
				if w.xz.out[i].has(k) {
					js.add(w.yz.backOut[k])
				}
				if w.xz.in[i].has(k) {
					js.add(w.yz.backIn[k])
				}
				if n, distance := w.y.measure(&js); n > counted {
					count, total = count+(n-counted), total+(distance-countedDistance)+(n-counted)*math.Abs(z[k]-t)
				}
			}
		}
		w.means, tuples = append(w.means, total/count), tuples+int64(count)
	}
	return tuples
}

// A ruler sums the distances from a time, which only rises, to spans of events.
type ruler struct {
	times   []float64
	sums    prefixes
	at      float64
	earlier int // the events before at
}

func (r *ruler) reset(times []float64) { *r = ruler{times: times, sums: r.sums.of(times, 0)} }

func (r *ruler) moveTo(t float64) {
	r.at = t
	for r.earlier < len(r.times) && r.times[r.earlier] < t {
		r.earlier++
	}
}

func (r *ruler) measure(u *union) (count, distance float64) {
	for _, s := range u.all() {
		middle := min(max(r.earlier, s.lo), s.hi)
		count += float64(s.hi - s.lo)
		distance += r.sums.between(middle, s.hi) - r.sums.between(s.lo, middle) + r.at*float64(2*middle-s.lo-s.hi)
	}
	return count, max(distance, 0)
}
