package scan_test

import (
	"math"
	"slices"
	"sort"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/scan"
)

// A denseCylinder is what the dense scan knows of a cluster.
type denseCylinder struct {
	places                [][2]float64
	first, last, observed int
	expected, llr         float64
}

func denseEqual(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(a, b)+1e-12 }

func (a denseCylinder) better(b denseCylinder) bool {
	switch {
	case !denseEqual(a.llr, b.llr):
		return a.llr > b.llr
	case len(a.places) != len(b.places):
		return len(a.places) < len(b.places)
	case a.last != b.last:
		return a.last < b.last
	}
	return a.first > b.first
}

// denseOffers tries every window of every circle, from tables of places by days, and
// returns the best cylinder of each centre, best first. Times are days from 0, the
// step is a day, and no two places are within the tolerance.
func denseOffers(p pointproc.Pattern, o scan.Options) (offers []denseCylinder) {
	days, n := int(o.Period.Hi), float64(p.Len())
	label := func(i int) int {
		if o.Strata == nil {
			return 0
		}
		return o.Strata[i]
	}
	observed, expected, size := map[[2]float64][]int{}, map[[2]float64][]float64{}, map[int]float64{}
	var places, centres [][2]float64
	add := func(at [2]float64) {
		if observed[at] == nil {
			places, observed[at], expected[at] = append(places, at), make([]int, days), make([]float64, days)
		}
	}
	for i := range o.CentreX {
		add([2]float64{o.CentreX[i], o.CentreY[i]})
	}
	centres = slices.Clone(places)
	for i := range p.T {
		add([2]float64{p.X[i], p.Y[i]})
		size[label(i)]++
	}
	if len(centres) == 0 {
		centres = slices.Clone(places)
	}
	for i := range p.T {
		at := [2]float64{p.X[i], p.Y[i]}
		observed[at][int(p.T[i])]++
		row, chance := expected[at], 1/size[label(i)]
		for j, t := range p.T {
			if label(j) == label(i) {
				row[int(t)] += chance
			}
		}
	}
	for _, centre := range centres {
		far := func(at [2]float64) float64 { return spatial.Distance(p.Geographic, centre[0], centre[1], at[0], at[1]) }
		near := slices.DeleteFunc(slices.Clone(places), func(at [2]float64) bool { return far(at) > o.MaxRadius+1e-6 })
		sort.Slice(near, func(i, j int) bool { return far(near[i]) < far(near[j]) })
		var best denseCylinder
		count, mean, total := make([]int, days), make([]float64, days), 0
		for k, at := range near {
			row := expected[at]
			for t, c := range observed[at] {
				count[t], mean[t], total = count[t]+c, mean[t]+row[t], total+c
			}
			if k+1 < len(near) && far(near[k+1])-far(at) < 1e-6 || 2*total > p.Len() {
				continue
			}
			for last := days - 1; last == days-1 || last >= 0 && !o.Prospective; last-- {
				cases, e := 0, 0.0
				for first := last; first >= 0 && last-first < min(o.MaxWindow, days/2); first-- {
					cases, e = cases+count[first], e+mean[first]
					if c := float64(cases); cases >= max(o.MinCases, 2) && c > e+1e-9 {
						llr := c*math.Log(c/e) + (n-c)*math.Log((n-c)/(n-e))
						if next := (denseCylinder{near[:k+1], first, last, cases, e, llr}); next.better(best) {
							best = next
						}
					}
				}
			}
		}
		if best.llr > 0 {
			offers = append(offers, best)
		}
	}
	sort.SliceStable(offers, func(i, j int) bool { return offers[i].better(offers[j]) })
	return offers
}

func denseMaximum(p pointproc.Pattern, o scan.Options) float64 {
	if offers := denseOffers(p, o); len(offers) > 0 {
		return offers[0].llr
	}
	return 0
}
