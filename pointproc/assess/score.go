package assess

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc/process"
)

// Scores are log-likelihoods per event, in nats and in the units of the plane. The temporal
// one is the mean logarithm of the ground intensity, less the expected events of the whole
// period for each observed. The spatial one is that of the full intensity over the ground.
type Scores struct {
	Temporal, Spatial               float64
	PoissonTemporal, PoissonSpatial float64 // of a uniform Poisson process

	// GainLow and GainHigh bound the gain in their sum, at 95%. They are NaN if the
	// events are too few.
	GainLow, GainHigh float64

	Intensities []process.Intensity
}

// Gain returns the process's log-likelihood per event, less the Poisson process's.
func (s Scores) Gain() float64 { return s.Temporal + s.Spatial - s.PoissonTemporal - s.PoissonSpatial }

// Score scores a period's events, beside a Poisson process with so many events per unit
// of time. For coarse times, the score is on average a lower bound.
//
// Events depend on each other, so the interval is from a jackknife over up to 20 equal
// blocks of the period, with at least 5 events a block on average.
func Score(ctx context.Context, p process.Process, s Spread, r Residuals, poissonRate float64) (Scores, error) {
	n, blocks := float64(s.Len()), min(max(s.Len()/5, 1), 20)
	at, err := p.Intensities(ctx, s.Events, s.First)
	if err != nil {
		return Scores{}, err
	}
	edges := floats.Span(make([]float64, blocks+1), s.Period.Lo, s.Period.Hi)
	_, expected, err := p.Ground(ctx, s.Events, edges)
	if err != nil {
		return Scores{}, err
	}
	scores := Scores{
		Temporal: -r.Expected / n, PoissonTemporal: math.Log(poissonRate) - poissonRate*s.Period.Length()/n, PoissonSpatial: -math.Log(s.Size()),
		Intensities: at,
	}
	gains, counts := make([]float64, blocks), make([]float64, blocks)
	for b := range gains {
		gains[b] = poissonRate*(edges[b+1]-edges[b]) - expected[b+1]
	}
	for i, e := range s.Events[s.First:] {
		scores.Temporal += math.Log(r.Rates[i]) / n
		scores.Spatial += math.Log(at[i].Full/r.Rates[i]) / n
		b := min(int((e.T-s.Period.Lo)/s.Period.Length()*float64(blocks)), blocks-1)
		gains[b] += math.Log(at[i].Full * s.Size() / poissonRate)
		counts[b]++
	}
	reach := math.NaN()
	if b := float64(blocks); blocks >= 4 && floats.Max(counts) < n {
		without, total := make([]float64, blocks), floats.Sum(gains)
		for k := range without {
			without[k] = (total - gains[k]) / (n - counts[k])
		}
		reach = stat.StdDev(without, nil) * (b - 1) / math.Sqrt(b) * distuv.StudentsT{Sigma: 1, Nu: b - 1}.Quantile(0.975)
	}
	scores.GainLow, scores.GainHigh = scores.Gain()-reach, scores.Gain()+reach
	return scores, nil
}
