package model

import (
	"context"
	"errors"

	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
	"knoxflow/stage"
)

type hawkes struct {
	Mu     float64  `needs:"mu"`
	Sigma  float64  `needs:"sigma"`
	Theta  *float64 `may:"theta"`
	Kappa  float64  `may:"kappa"`
	Kernel string   `may:"kernel"`
	Omega  float64  `may:"omega"`
	SigmaT float64  `may:"sigma_t"`
	inWindow
	triggering
}

// triggering lets the events of another process add offspring.
type triggering struct {
	Probability *float64 `may:"probability"`
	Parents     bool     `may:"in.parents"`
}

func (t triggering) halfGiven() bool { return t.Parents != (t.Probability != nil) }

func (m hawkes) halfNormal() bool { return m.SigmaT > 0 }

// offspring returns theta, by either of its names.
func (m hawkes) offspring() float64 {
	if m.Theta != nil {
		return *m.Theta
	}
	return m.Kappa
}

func (m hawkes) model() simulate.Model {
	if m.halfNormal() {
		return simulate.Branching{Mu: m.Mu, Kappa: m.offspring(), Sigma: m.Sigma, SigmaT: m.SigmaT}
	}
	return simulate.Hawkes{Mu: m.Mu, Theta: m.offspring(), Omega: m.Omega, Sigma: m.Sigma}
}

func (m hawkes) check(setup *pipeline.Setup) error {
	var err error
	switch halfNormal := m.halfNormal(); {
	case m.Theta == nil && m.Kappa == 0:
		err = pipeline.KeyErrorf("theta", "theta is missing; give the mean number of direct offspring of an event")
	case m.Theta != nil && m.Kappa > 0:
		err = pipeline.KeyErrorf("kappa", "in the hawkes model kappa is another name for theta; give one of them")
	case halfNormal == (m.Omega > 0) || m.Kernel != "" && halfNormal != (m.Kernel == "half_normal"):
		err = pipeline.KeyErrorf("omega", "give either omega, for the exponential kernel, or sigma_t, for the half_normal one")
	case m.Kappa >= 1 || halfNormal && m.offspring() >= 1:
		err = pipeline.KeyErrorf("kappa", "each event has one offspring or more on average, so the process grows without bound; give a mean below 1")
	case m.halfGiven() || m.Parents && halfNormal:
		err = pipeline.KeyErrorf("probability", "the input parents and probability go together, and only with the exponential kernel")
	}
	return errors.Join(m.inWindow.check(setup), err)
}

func (m hawkes) prepare(*pipeline.Setup) error { return validate(m.model()) }

func (m hawkes) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	if !m.Parents {
		return m.drawFrom(ctx, env, m.model())
	}
	parents, err := stage.ReadEvents(ctx, env, "parents")
	if err != nil {
		return simulateResult{}, err
	}
	g, err := m.ground(ctx, env)
	if err != nil {
		return simulateResult{}, err
	}
	triggered := simulate.Offspring{Probability: *m.Probability, Omega: m.Omega, Sigma: m.Sigma}
	triggered.Parents, err = g.admit(env, parents)
	if err != nil {
		return simulateResult{}, err
	}
	own, err := g.draw(ctx, m.model(), pointproc.Stream(env.Seed(), 0))
	if err != nil {
		return simulateResult{}, err
	}
	offspring, err := g.draw(ctx, triggered, pointproc.Stream(env.Seed(), 1))
	if err != nil {
		return simulateResult{}, err
	}
	return writeSimulated(env, g.events(simulate.Superpose(own, offspring)))
}
