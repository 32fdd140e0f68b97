package shared

import (
	"knoxflow/pipeline"
	"knoxflow/pointproc/multivariate"
)

// Mixing is the part of a result that describes Markov marks.
type Mixing struct {
	SpectralGap *float64   `key:"spectral_gap" help:"of Markov marks: 1 less the second largest modulus of an eigenvalue; 1 if the marks are independent, and less if not"`
	Stationary  *[]float64 `key:"stationary" help:"of Markov marks: each process's share of the events in the long run; null if that depends on the start"`
}

// MixingOf measures a chain, and sets the headline.
func MixingOf(env *pipeline.Env, chain multivariate.Chain) (*Mixing, error) {
	gap, stationary, err := chain.Mixing()
	env.Headlinef("%d processes, spectral gap %.3g", len(chain), gap)
	return &Mixing{&gap, &stationary}, err
}
