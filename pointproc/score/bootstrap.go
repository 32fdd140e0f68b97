package score

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
)

// Bounds on the number of blocks.
const (
	MinBlocks = 5 // with events, for an interval
	MaxBlocks = 1000
)

// DefaultBlock returns the frames in a block: the square root of their number, so
// that blocks grow both longer and more numerous with the period.
func DefaultBlock(frames int) int {
	return max(1, int(math.Sqrt(float64(frames))), frames/MaxBlocks+1)
}

// An Estimate is a value in its 95% interval, whose ends are NaN if there is none.
type Estimate struct{ Value, Low, High float64 }

// Sign returns 1 if the interval lies above 0, -1 if below, and otherwise 0.
func (e Estimate) Sign() int {
	const rounding = 1e-12
	switch {
	case e.Low > rounding:
		return 1
	case e.High < -rounding:
		return -1
	}
	return 0
}

// A Comparison holds estimates by [Measure].
type Comparison struct {
	Model, Baseline, Difference [measures]Estimate

	// Blocks is the number of blocks with events. Effective is Kish's number of
	// equal blocks that are worth as much: (Σn)² / Σn², for n occupied cells in each.
	Blocks    int
	Effective float64

	// Dependent says that neighbouring blocks sway the AUC, or its difference, in
	// the same way more than chance explains, so the intervals are too narrow.
	Dependent bool
}

// Bootstrap draws whole blocks with replacement, count times, and the same ones for
// a model and its baseline. That may be nil, or else has the model's targets and options.
//
// The resamples give standard errors. They treat as tied the cells between two of a
// thousand quantiles of the occupied cells' scores, so their cost does not grow with the
// tensor. With b effective blocks, a margin is √(b/(b-1)) standard errors times Student's
// quantile on b-1 degrees of freedom. A difference has that margin on each side. A measure
// has Wilson's interval for a proportion with that error, which stays between 0 and 1.
func Bootstrap(ctx context.Context, model, baseline *Scored, count int, seed uint64, loop pointproc.Loop) (*Comparison, error) {
	if baseline == nil {
		baseline = new(Scored)
	} else if len(baseline.blocks) != len(model.blocks) {
		return nil, errors.New("the model and the baseline have different blocks")
	}
	if count < 2 {
		return nil, errors.New("a bootstrap needs at least 2 resamples")
	}
	c := new(Comparison)
	var occupied, events []float64
	for _, b := range model.blocks {
		if b.occupied > 0 {
			occupied, events = append(occupied, float64(b.occupied)), append(events, float64(b.events))
		}
	}
	c.Blocks, c.Effective = len(occupied), kish(occupied)
	if c.Blocks < MinBlocks {
		count = 0
	}
	var ofModel, ofBaseline, differences [measures][]float64
	for m := range measures {
		ofModel[m], ofBaseline[m], differences[m] = make([]float64, count), make([]float64, count), make([]float64, count)
	}
	err := loop.Run(ctx, "resamples", count, func(i int) error {
		weights, a := model.resample(seed, i)
		b := baseline.weighted(weights)
		for m := range measures {
			ofModel[m][i], ofBaseline[m][i], differences[m][i] = a[m], b[m], a[m]-b[m]
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for m, sizes := range [measures][]float64{occupied, occupied, events} {
		a, b, t := model.Values[m], baseline.Values[m], math.NaN()
		blocks := max(2, kish(sizes))
		if count > 0 {
			t = distuv.StudentsT{Sigma: 1, Nu: blocks - 1}.Quantile(0.975) * math.Sqrt(blocks/(blocks-1))
		}
		margin := float64(t * deviation(differences[m]))
		c.Model[m] = wilson(a, deviation(ofModel[m]), t, sum(occupied))
		if baseline.blocks != nil {
			c.Baseline[m] = wilson(b, deviation(ofBaseline[m]), t, sum(occupied))
			c.Difference[m] = Estimate{a - b, max(-1, a-b-margin), min(1, a-b+margin)}
		}
	}
	c.Dependent = count > 0 && dependent(model, baseline)
	return c, nil
}

// resample draws blocks until they hold cells both with events and without.
func (s *Scored) resample(seed uint64, i int) (weights []int64, values [measures]float64) {
	rng := pointproc.Stream(seed, i)
	for {
		weights = make([]int64, len(s.blocks))
		for range weights {
			weights[rng.IntN(len(weights))]++
		}
		values = s.weighted(weights)
		if !math.IsNaN(values[AUC]) {
			return weights, values
		}
	}
}

// weighted returns the measures with each block taken so many times, or 0 for no forecast.
func (s *Scored) weighted(weights []int64) (values [measures]float64) {
	if s.blocks == nil {
		return values
	}
	bins := make([]tally, len(s.blocks[0].bins))
	var hits float64
	var events int64
	for i, b := range s.blocks {
		n := weights[i]
		if n == 0 {
			continue
		}
		hits, events = hits+float64(float64(n)*b.hits), events+n*b.events
		for j, t := range b.bins {
			bins[j].positive += n * t.positive
			bins[j].negative += n * t.negative
		}
	}
	var w sweep
	for _, t := range bins {
		w.pass(t)
	}
	return [measures]float64{w.auc(), w.averagePrecision(), hits / float64(events)}
}

// dependent applies von Neumann's test of successive differences, at the 1% level,
// to the difference in AUC with each block left out in turn.
func dependent(model, baseline *Scored) bool {
	const z = 2.326
	n := float64(len(model.blocks))
	var without, steps []float64
	for i := range model.blocks {
		weights := slices.Repeat([]int64{1}, len(model.blocks))
		weights[i] = 0
		without = append(without, model.weighted(weights)[AUC]-baseline.weighted(weights)[AUC])
		if i > 0 {
			steps = append(steps, without[i]-without[i-1])
		}
	}
	sd := deviation(without)
	return sd > 1e-12 && 1-squares(steps, 0)/(2*(n-1)*sd*sd) > z*math.Sqrt((n-2)/((n-1)*(n+1)))
}

// wilson returns the score interval of a proportion p with a standard error, at
// the quantile t. At 0 and 1, where no resample differs, there are so many trials.
func wilson(p, se, t, trials float64) Estimate {
	k := t * t / trials
	if spread := p * (1 - p); spread > 1e-12 {
		k = t * t * se * se / spread
	}
	margin := math.Sqrt(max(0, float64(k*p*(1-p))+k*k/4))
	return Estimate{p, max(0, min(p, (p+k/2-margin)/(1+k))), min(1, max(p, (p+k/2+margin)/(1+k)))}
}

// These round every product, where gonum's may fuse or reorder them by processor.

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func squares(values []float64, about float64) (total float64) {
	for _, v := range values {
		total += float64((v - about) * (v - about))
	}
	return total
}

func deviation(values []float64) float64 {
	n := float64(len(values))
	return math.Sqrt(squares(values, sum(values)/n) / (n - 1))
}

func kish(sizes []float64) float64 { return sum(sizes) * sum(sizes) / squares(sizes, 0) }
