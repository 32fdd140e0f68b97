package scan_test

import (
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/scan"
)

// Many replicates are scanned by groups of centres. One is scanned centre by centre,
// which other tests hold to the dense scan.
func TestGroupsOfCentresChangeNoMaximum(t *testing.T) {
	for trial := range 40 {
		rng := pointproc.Stream(11, trial)
		p, o := randomStudy(rng, 300)
		o.Prospective, o.MaxWindow = true, 1+int(o.Period.Hi/5)
		for i := range p.X[:p.Len()*(trial%3)/2] { // none, half or all leave the lattice
			p.X[i], p.Y[i] = p.X[i]*(1-rng.Float64()/1000), p.Y[i]+rng.Float64()/2
		}
		for range 40 {
			o.Permutations = append(o.Permutations, withinStrata(rng, p.Len(), o.Strata))
		}
		for k, got := range mustScan(t, p, o).Null {
			q, _ := p.Permuted(o.Permutations[k])
			if want, err := scan.Maximum(t.Context(), q, o); err != nil || got != want {
				t.Fatalf("trial %d, replicate %d: got %g, want %g, %v", trial, k, got, want, err)
			}
		}
	}
}
