package scan

import (
	"slices"
	"testing"

	"knoxflow/pointproc"
)

// A hull that is too tight would only rarely change a maximum, so it is held to every circle.
func TestAHullHoldsNoMoreThanAnyCircleWithItsSites(t *testing.T) {
	for trial := range 30 {
		rng := pointproc.Stream(13, trial)
		p := pointproc.Pattern{T: make([]float64, 300)}
		o := Options{MaxRadius: 0.1 + rng.Float64()/2, Period: pointproc.Interval{Hi: 4}, Step: 1, MaxWindow: 1}
		for range p.T {
			p.X, p.Y = append(p.X, float64(rng.IntN(60))/60), append(p.Y, float64(rng.IntN(30))/30)
			o.Strata = append(o.Strata, rng.IntN(1+trial%3))
		}
		s, err := newStudy(p, o)
		if err != nil {
			t.Fatal(err)
		}
		here, centres := scope{ground: s.tree.points}, s.centres[:len(s.centres)>>(4+trial%4)]
		for _, v := range here.ground {
			here.sites = append(here.sites, site{at: v.at, place: v.place})
		}
		var n nest
		new(hull).build(s, &n, centres, &here, s.width, 1<<rng.IntN(4))
		for _, centre := range centres {
			for _, edge := range here.ground {
				squared, held, cases := centre.at.squared(edge.at), make([]float64, len(s.size)), 0
				for i, place := range s.place {
					if centre.at.squared(s.at[place]) <= squared {
						held[s.stratum[i]]++
						cases++
					}
				}
				if squared > o.MaxRadius*o.MaxRadius || cases < 2 || 2*cases > p.Len() {
					continue
				}
				i := slices.IndexFunc(n.sites, func(v site) bool { return v.place == edge.place })
				if i < 0 {
					t.Fatalf("trial %d: the hull lacks %+v", trial, edge)
				}
				for k, bound := range n.heldIn(n.sites[i].layer, len(held)) {
					if bound > held[k] {
						t.Fatalf("trial %d: the hull has %g cases of stratum %d at %+v, and a circle %g", trial, bound, k, edge, held[k])
					}
				}
			}
		}
	}
}
