package placebo

import (
	"context"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/knox"
)

// LeastTaus is the shortest period, in taus, whose copies differ enough from
// each other and from the data.
const LeastTaus = 10

// Fidelity says how like one sample its copies are.
type Fidelity struct {
	// Clustered says that the sample has an excess of close pairs; see
	// [knox.Clustering.Kept]. Kept is then the copies' mean excess over its own.
	Clustered bool
	Kept      float64

	// Short says that the period, without its long empty stretches, is under LeastTaus.
	Short bool
}

// Distorted reports whether the copies' excess is over 30% from the sample's.
func (f Fidelity) Distorted() bool { return f.Clustered && math.Abs(f.Kept-1) > 0.3 }

// fidelity measures copies of its own. Running backwards changes nothing here.
func (c *copier) fidelity(ctx context.Context, o Options, seed uint64) (Fidelity, error) {
	const copies = 40
	data, err := knox.ClusteringOf(ctx, c.sample, o.closeness())
	if err != nil {
		return Fidelity{}, err
	}
	f := Fidelity{Short: c.period.length < LeastTaus*max(o.Tau, c.period.grain)}
	_, f.Clustered = data.Kept()
	if !f.Clustered {
		return f, nil
	}
	// Copies keep their places, and so their pairs that are close in space.
	inSpace, err := spatial.CountWithin(ctx, c.sample, o.Delta)
	if err != nil {
		return Fidelity{}, err
	}
	excess, n, lag := make([]float64, copies), float64(c.sample.Len()), o.Tau
	if o.closeness().Inclusive {
		lag = math.Nextafter(lag, math.Inf(1))
	}
	err = o.Loop.Run(ctx, "copies", copies, func(k int) error {
		inTime, inBoth, err := spatial.CountInTime(ctx, c.draw(pointproc.Stream(seed, k), false), o.Delta, lag)
		excess[k] = float64(inBoth) - float64(inSpace)*float64(inTime)/(n*(n-1)/2)
		return err
	})
	if err != nil {
		return Fidelity{}, err
	}
	for _, e := range excess {
		f.Kept += e / copies / (float64(data.Pairs) - data.RandomMean)
	}
	return f, nil
}
