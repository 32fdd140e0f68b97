package envelope_test

import (
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/envelope"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
)

// The test is valid if a pattern has the same curve whether it is the data or a replicate.
func TestEstimatedCurvesAreOneStatistic(t *testing.T) {
	const n = lfunc.MostExact + 1
	var p pointproc.Pattern
	rng := pointproc.Stream(3, 0)
	for i := range n {
		p.X, p.Y, p.T = append(p.X, rng.Float64()), append(p.Y, rng.Float64()), append(p.T, float64(i)/n)
	}
	o := envelope.Options{Radii: lfunc.Radii{Max: 0.1, Points: 10}, Level: 0.5, Count: 1, Seed: 5, Sampling: lfunc.Sampling{Estimate: true, Seed: 5}}
	moved, err := p.Permuted(permute.Random(n, o.Seed, 0))
	if err != nil {
		t.Fatal(err)
	}
	asReplicate, err := envelope.Test(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	asData, err := envelope.Test(t.Context(), moved, o)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(asReplicate.Mean, asData.Data) {
		t.Errorf("as a replicate the curve is %v, and as the data %v", asReplicate.Mean, asData.Data)
	}
	if exact, err := lfunc.L(t.Context(), moved, o.Radii); err != nil || slices.Equal(exact, asData.Data) {
		t.Errorf("the curve was not estimated (%v)", err)
	}
}
