package scan_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/scan"
)

// scatteredStudy has many places and short windows, so that its centres are searched in large groups.
func scatteredStudy(rng *rand.Rand) (pointproc.Pattern, scan.Options) {
	p, o := randomStudy(rng, 200)
	o.MaxWindow = 1 + rng.IntN(3)
	for i := range p.X[:p.Len()*(1+rng.IntN(2))/2] { // half or all leave the lattice
		p.X[i], p.Y[i] = p.X[i]*(1-rng.Float64()/1000), p.Y[i]+rng.Float64()/2
	}
	if rng.IntN(8) == 0 {
		o.MaxRadius = math.Inf(1)
	}
	return p, o
}

func TestGroupsOfCentresChangeNoMaximum(t *testing.T) {
	for trial := range 24 {
		rng := pointproc.Stream(11, trial)
		p, o := scatteredStudy(rng)
		for range 40 {
			o.Permutations = append(o.Permutations, withinStrata(rng, p.Len(), o.Strata))
		}
		null, alone := mustScan(t, p, o).Null, o
		alone.Permutations = nil // so that every centre makes its offer, with no hull
		for k := 0; k < len(null); k += 5 {
			q, _ := p.Permuted(o.Permutations[k])
			want := 0.0
			if clusters := mustScan(t, q, alone).Clusters; len(clusters) > 0 {
				want = clusters[0].LLR
			}
			if !denseEqual(null[k], want) || k == 0 && !denseEqual(want, denseMaximum(q, o)) {
				t.Fatalf("trial %d, replicate %d: got %g, want %g", trial, k, null[k], want)
			}
		}
	}
}

func TestEnoughLeavesOutOnlyLateClustersWithPOfOne(t *testing.T) {
	shorter := 0
	for trial := range 100 {
		rng := pointproc.Stream(12, trial)
		p, o := scatteredStudy(rng)
		o.Replicates = 2 + rng.IntN(5)
		all := mustScan(t, p, o)
		o.Enough = 1 + rng.IntN(5)
		some := mustScan(t, p, o)
		n := len(some.Clusters)
		if n < len(all.Clusters) {
			shorter++
			if n < o.Enough || all.Clusters[n].P < 1 {
				t.Fatalf("trial %d misses cluster %d: %+v", trial, n, all.Clusters[n])
			}
			all.Clusters = all.Clusters[:n]
		}
		all.Judge(scan.Null{1, 2}) // a Gumbel p of NaN equals nothing
		some.Judge(scan.Null{1, 2})
		if !reflect.DeepEqual(all, some) {
			t.Fatalf("trial %d: got %+v, want %+v", trial, some, all)
		}
	}
	if shorter < 10 {
		t.Errorf("only %d trials left a cluster out", shorter)
	}
}
