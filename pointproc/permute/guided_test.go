package permute

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

// The oracle is a full sort of each event's distances.
func TestNearestInSpace(t *testing.T) {
	for _, p := range []pointproc.Pattern{clustered(2), clustered(17), clustered(600), rounded(clustered(200), 5), rounded(clustered(40), 0.1)} {
		n := p.Len()
		k := min(neighbours, n-1)
		got, err := nearestInSpace(t.Context(), p, k, nil)
		if err != nil {
			t.Fatal(err)
		}
		for i := range n {
			square := func(j int) float64 {
				dx, dy := p.X[i]-p.X[j], p.Y[i]-p.Y[j]
				return float64(dx*dx) + float64(dy*dy)
			}
			var want []float64
			for j := range n {
				want = append(want, square(j))
			}
			slices.Sort(want)
			seen := map[int32]bool{int32(i): true}
			for rank, nb := range got[i*k : (i+1)*k] {
				if seen[nb.event] || nb.square != want[rank+1] || nb.square != square(int(nb.event)) {
					t.Fatalf("of %d events, neighbour %d of event %d is %+v; want one at %v", n, rank, i, nb, want[rank+1])
				}
				seen[nb.event] = true
			}
		}
	}
}

// The oracle is Equation 4 on brute-force L functions.
func TestGuidedSearchesReportTheirTrueError(t *testing.T) {
	regular, err := simulate.HardCore{N: 30, Distance: 0.28}.Simulate(t.Context(), pointproc.UnitCube(), pointproc.Stream(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	endings := map[Status]bool{}
	for _, c := range []struct {
		p         pointproc.Pattern
		tolerance float64
		limit     int
	}{{clustered(60), 0, 0}, {rounded(clustered(60), 10), 0, 0}, {clustered(60), 0, 5}, {clustered(10), 1e-3, 0}, {regular, 0, 0}} {
		o := Options{Count: leastRandom, Radii: paperRadii, Tolerance: c.tolerance, MaxProposals: c.limit, Seed: 4}
		result := mustRun(t, SOP, c.p, o)
		data, mean := literalL(c.p, identity(c.p.Len()), result.Radii), make([]float64, len(result.Radii))
		var random [][]float64
		for k := range o.Count {
			random = append(random, literalL(c.p, Random(c.p.Len(), o.Seed, k), result.Radii))
			for r, v := range random[k] {
				mean[r] += v / float64(o.Count)
			}
		}
		for k, z := range result.Replicates {
			errorOf := func(l []float64) float64 {
				return literalNorm(result.Radii, func(r int) float64 { return l[r] - data[r] - (random[k][r] - mean[r]) })
			}
			want := errorOf(literalL(c.p, z.Source, result.Radii))
			if math.Abs(z.Error-want) > 1e-12 || want > errorOf(random[k])+1e-12 || z.Converged != (z.Status == WithinTolerance) || z.Converged != (z.Error <= result.Tolerance) {
				t.Fatalf("replicate %d is %s with the error %v, want %v", k, z.Status, z.Error, want)
			}
			if z.Status == ProposalLimit && z.Proposals != c.limit {
				t.Errorf("replicate %d stopped at %d proposals, want %d", k, z.Proposals, c.limit)
			}
			endings[z.Status] = true
		}
	}
	if len(endings) != 4 {
		t.Errorf("the cases should end in every way, but ended in %v", endings)
	}
}

func TestGuidedSearchesNeedFewerProposals(t *testing.T) {
	regular, err := simulate.HardCore{N: 600, Distance: 0.09}.Simulate(t.Context(), pointproc.UnitCube(), pointproc.Stream(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	for name, p := range map[string]pointproc.Pattern{"clustered": clustered(600), "regular": regular} {
		proposals := func(uniform bool) (sum int) {
			for _, r := range mustRun(t, SOP, p, Options{Count: 4, Radii: paperRadii, Uniform: uniform}).Replicates {
				sum += r.Proposals
			}
			return sum
		}
		if guided, uniform := proposals(false), proposals(true); guided*2 > uniform {
			t.Errorf("%s: %d guided proposals, and %d uniform ones", name, guided, uniform)
		}
	}
}
