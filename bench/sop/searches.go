package main

import (
	"context"
	"fmt"
	"math"
	"time"

	"knoxflow/internal/eventfile"
	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
	"knoxflow/pointproc/simulate"
)

const seed = 1

// hawkes returns the process with the paper's kernel, which has about 3.75 mu
// events on the unit cube.
func hawkes(mu float64) simulate.Hawkes {
	return simulate.Hawkes{Mu: mu, Theta: 0.75, Omega: 100, Sigma: 0.01}
}

// typicalHawkes returns the first draw that is within 3% of the mean size.
func typicalHawkes(ctx context.Context, mu float64) (pointproc.Pattern, error) {
	for k := 0; ; k++ {
		p, err := hawkes(mu).Simulate(ctx, pointproc.UnitCube(), pointproc.Stream(seed, k))
		if err != nil || math.Abs(float64(p.Len())/(3.75*mu)-1) <= 0.03 {
			return p, err
		}
	}
}

func (b *bench) plainOnUSGS(ctx context.Context) (comparison, error) {
	file, err := eventfile.Read(ctx, []string{dataPath(usgsFile)}, eventfile.Options{T: []string{"time"}})
	if err != nil {
		return comparison{}, err
	}
	return b.againstReference(ctx, pointproc.Pattern{X: file.X, Y: file.Y, T: file.T, Geographic: true}, newPlain)
}

func onHawkes(mu float64, newCounter func(pointproc.Pattern, lfunc.Radii) counter) func(*bench, context.Context) (comparison, error) {
	return func(b *bench, ctx context.Context) (comparison, error) {
		p, err := typicalHawkes(ctx, mu)
		if err != nil {
			return comparison{}, err
		}
		return b.againstReference(ctx, p, newCounter)
	}
}

// againstReference compares seconds per permutation on one worker. Both sides
// share their first stage among b.count permutations. The reference searches
// for as many of those as it can begin within b.budget.
func (b *bench) againstReference(ctx context.Context, p pointproc.Pattern, newCounter func(pointproc.Pattern, lfunc.Radii) counter) (comparison, error) {
	p, err := p.Rescale(p.Bounds(), pointproc.UnitCube())
	if err != nil {
		return comparison{}, err
	}
	o := permute.Options{Count: b.count, Radii: lfunc.Radii{Max: 0.3, Points: 100}, Seed: seed}
	begun := time.Now()
	result, err := permute.SOP(ctx, p, o)
	if err != nil {
		return comparison{}, err
	}
	ours := effort{searches: b.count, seconds: time.Since(begun).Seconds()}
	for _, r := range result.Replicates {
		ours.add(r.Proposals, r.Converged)
	}

	begun = time.Now()
	ref, err := newReference(ctx, newCounter(p, o.Radii), p, o)
	if err != nil {
		return comparison{}, err
	}
	firstStage := time.Since(begun).Seconds()
	var theirs effort
	for begun = time.Now(); theirs.searches < b.count && theirs.seconds < b.budget.Seconds(); theirs.searches++ {
		out, err := ref.search(ctx, theirs.searches, result.Tolerance, permute.DefaultMaxProposals(p.Len()))
		if err != nil {
			return comparison{}, err
		}
		theirs.add(out.proposals, out.converged)
		theirs.seconds = time.Since(begun).Seconds()
	}

	fast, slow := ours.seconds/float64(b.count), firstStage/float64(b.count)+theirs.seconds/float64(theirs.searches)
	return comparison{slow / fast, []string{
		fmt.Sprintf("%d events, tolerance %.3g, first stage shared by %d permutations", p.Len(), result.Tolerance, b.count),
		fmt.Sprintf("reference    %.4g s a permutation; %v", slow, theirs),
		fmt.Sprintf("permute.SOP  %.4g s a permutation; %v", fast, ours),
	}}, nil
}

// An effort is a total over searches.
type effort struct {
	searches, proposals, converged int
	seconds                        float64
}

func (e *effort) add(proposals int, converged bool) {
	e.proposals += proposals
	if converged {
		e.converged++
	}
}

func (e effort) String() string {
	return fmt.Sprintf("%d searches timed, %d converged, %d proposals each", e.searches, e.converged, e.proposals/e.searches)
}
