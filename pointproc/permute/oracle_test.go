package permute

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
)

// literalL is Equation 1 of the paper, for the times that source assigns.
func literalL(p pointproc.Pattern, source []int32, radii []float64) []float64 {
	curve := make([]float64, len(radii))
	for i, a := range source {
		for j, b := range source {
			dx, dy, dt := p.X[i]-p.X[j], p.Y[i]-p.Y[j], p.T[a]-p.T[b]
			d := math.Sqrt(float64(dx*dx) + float64(dy*dy) + float64(dt*dt))
			for k := len(radii) - 1; k >= 0 && d < radii[k]; k-- {
				curve[k]++
			}
		}
	}
	for k := range curve {
		curve[k] = math.Sqrt(curve[k] / float64(p.Len()*p.Len()))
	}
	return curve
}

func literalNorm(radii []float64, f func(k int) float64) float64 {
	integral := 0.0
	for k := 1; k < len(radii); k++ {
		integral += (radii[k] - radii[k-1]) * (f(k-1)*f(k-1) + f(k)*f(k)) / 2
	}
	return math.Sqrt(integral)
}

func identity(n int) []int32 {
	source := make([]int32, n)
	for i := range source {
		source[i] = int32(i)
	}
	return source
}

// algorithm1 follows the paper's pseudocode, and recomputes L for every
// proposal. It shares only the random streams with the code under test, and
// never gives up before MaxProposals.
func algorithm1(p pointproc.Pattern, o Options) Result {
	n, m, radii := p.Len(), max(o.Count, 32), o.Radii.Values()
	result := Result{Data: literalL(p, identity(n), radii), Tolerance: o.Tolerance}
	streams, all, mu := make([]*rand.Rand, m), make([]Replicate, m), make([]float64, len(radii))
	for k := range all {
		s := identity(n)
		streams[k] = pointproc.Stream(o.Seed, k)
		streams[k].Shuffle(n, func(i, j int) { s[i], s[j] = s[j], s[i] })
		all[k] = Replicate{Source: s, RandomL: literalL(p, s, radii)}
		for r, v := range all[k].RandomL {
			mu[r] += v / float64(m)
		}
	}
	if o.Tolerance == 0 {
		for _, z := range all {
			result.Tolerance += math.Pow(literalNorm(radii, func(r int) float64 { return z.RandomL[r] - mu[r] }), 2)
		}
		result.Tolerance = math.Sqrt(result.Tolerance / float64(m))
	}
	for k, z := range all[:o.Count] {
		errorOf := func(l []float64) float64 {
			return literalNorm(radii, func(r int) float64 { return l[r] - result.Data[r] - (z.RandomL[r] - mu[r]) })
		}
		z.L, z.Error = z.RandomL, errorOf(z.RandomL)
		for ; z.Error > result.Tolerance && z.Proposals < o.MaxProposals; z.Proposals++ {
			j1, j2 := streams[k].IntN(n), streams[k].IntN(n)
			q := slices.Clone(z.Source)
			q[j1], q[j2] = z.Source[j2], z.Source[j1]
			if l := literalL(p, q, radii); errorOf(l) < z.Error {
				z.Source, z.L, z.Error = q, l, errorOf(l)
				z.Accepted++
			}
		}
		z.Converged = z.Error <= result.Tolerance
		result.Replicates = append(result.Replicates, z)
	}
	return result
}

func TestSOPMakesTheSwapsOfAlgorithm1(t *testing.T) {
	radii := lfunc.Radii{Max: 0.3, Points: 25}
	seen := map[Status]bool{}
	for _, c := range []struct {
		name string
		p    pointproc.Pattern
		o    Options
	}{
		{"automatic tolerance", clustered(40), Options{Count: 3, MaxProposals: 1500}},
		{"more than 32", clustered(20), Options{Count: 35, Tolerance: 0.02, MaxProposals: 200}},
		{"tied places and times", rounded(clustered(40), 8), Options{Count: 3, MaxProposals: 1000}},
		{"too few proposals", clustered(40), Options{Count: 2, Tolerance: 1e-9, MaxProposals: 50}},
		{"unreachable", clustered(12), Options{Count: 4, Tolerance: 1e-9, MaxProposals: 5000}},
		{"met from the start", clustered(20), Options{Count: 2, Tolerance: 5, MaxProposals: 10}},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.o.Radii, c.o.Seed, c.o.Uniform = radii, 5, true
			got, want := mustRun(t, SOP, c.p, c.o), algorithm1(c.p, c.o)
			if !slices.Equal(got.Data, want.Data) || math.Abs(got.Tolerance-want.Tolerance) > 1e-14 {
				t.Fatalf("data %v, tolerance %v\nwant %v, %v", got.Data, got.Tolerance, want.Data, want.Tolerance)
			}
			for k, w := range want.Replicates {
				g := got.Replicates[k]
				seen[g.Status] = true
				if g.Status == LocalMinimum && g.Proposals < w.Proposals {
					w.Proposals = g.Proposals // the rest, as the other fields show, were in vain
				}
				if !slices.Equal(g.Source, w.Source) || !slices.Equal(g.L, w.L) || !slices.Equal(g.RandomL, w.RandomL) ||
					math.Abs(g.Error-w.Error) > 1e-14 || g.Proposals != w.Proposals || g.Accepted != w.Accepted ||
					g.Converged != w.Converged || g.Converged != (g.Status == WithinTolerance) {
					t.Errorf("replicate %d:\n got %+v\nwant %+v", k, g, w)
				}
			}
		})
	}
	if !seen[WithinTolerance] || !seen[ProposalLimit] || !seen[LocalMinimum] {
		t.Errorf("the cases should end in every way, but ended in %v", seen)
	}
}
