package model

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/simulate"
	"knoxflow/stages/internal/shared"
)

var parameterNames = [4]string{"mu", "kappa", "sigma", "sigma_t"}

// An estimate is a fit of any model. If it did not converge, its numbers are NaN.
type estimate struct {
	fit.Outcome
	params  *fitParams
	setting *setting

	model           simulate.Branching // for Neyman-Scott, with the rate of events as Mu
	values, se      [4]float64         // of parameterNames
	monteCarloError float64
	triggered       []float64
}

// estimateGaussian fits the models whose clusters, if any, are Gaussian in space.
func estimateGaussian(ctx context.Context, env *pipeline.Env, p *fitParams, s *setting) (*fitOutput, error) {
	e, err := p.estimate(ctx, env, s)
	if err != nil {
		return nil, err
	}
	e.warn(env)
	out := &fitOutput{result: e.result(), headline: e.headline(), parameters: e.parameters(), fitted: e.fitted()}
	if e.triggered != nil {
		out.columns = []dataset.Column{dataset.Floats("triggered", e.triggered)}
	}
	return out, nil
}

func (p *fitParams) estimate(ctx context.Context, env *pipeline.Env, s *setting) (*estimate, error) {
	unknown := [4]float64{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
	e := &estimate{params: p, setting: s, se: unknown}
	var mu float64
	switch p.Model {
	case "hawkes":
		f, err := fit.Hawkes(ctx, s.flat, s.options)
		if err != nil {
			return nil, err
		}
		se := f.StandardErrors
		e.Outcome, e.model, mu = f.Outcome, f.Model, f.Model.Mu
		e.se, e.triggered = [4]float64{se.Mu, se.Kappa, se.Sigma, se.SigmaT}, f.Triggered
	case "neyman_scott":
		s.options.Seed = env.Seed()
		f, err := fit.NeymanScott(ctx, s.flat, s.options)
		if err != nil {
			return nil, err
		}
		m := f.Model
		e.Outcome, e.monteCarloError, mu = f.Outcome, f.MonteCarloError, m.CentreRate()
		e.model = simulate.Branching{Mu: m.Rate, Kappa: m.Kappa, Sigma: m.Sigma, SigmaT: m.SigmaT, Background: m.Background}
	default:
		f, err := fit.Poisson(s.flat, s.options)
		if err != nil {
			return nil, err
		}
		e.Outcome, e.model, mu = f.Outcome, f.Model, f.Model.Mu
	}
	if !e.Converged {
		return &estimate{Outcome: fit.Outcome{LogLikelihood: math.NaN(), Problem: e.Problem}, params: p, setting: s, values: unknown, se: unknown}, nil
	}
	e.values = [4]float64{mu, e.model.Kappa, e.model.Sigma, e.model.SigmaT}
	return e, nil
}

func (e *estimate) clustered() bool {
	return e.params.Model == "hawkes" || e.params.Model == "neyman_scott"
}

func (e *estimate) result() fitResult {
	r := fitResult{
		Converged: e.Converged, LogLikelihood: shared.IfFinite(e.LogLikelihood), Mu: shared.IfFinite(e.values[0]),
		MonteCarloError: shared.IfDefined(e.monteCarloError, e.Converged && e.params.Model == "neyman_scott"),
		Bandwidth:       shared.IfDefined(e.Bandwidth, e.Converged && e.setting.options.Smoothed),
		AddressShare:    e.AddressShare,
	}
	if e.clustered() {
		r.Clusters = &clusterEstimates{shared.IfFinite(e.values[1]), shared.IfFinite(e.values[2]), shared.IfFinite(e.values[3])}
	}
	if e.Converged && (e.clustered() || len(e.Bounds) > 0) {
		r.Bounds = append([]string{}, e.Bounds...)
	}
	if e.triggered != nil {
		r.Triggered, r.SE = new(stat.Mean(e.triggered, nil)), map[string]*float64{}
		for i, name := range parameterNames {
			r.SE[name] = shared.IfFinite(e.se[i])
		}
	}
	return r
}

func (e *estimate) headline() string {
	if !e.Converged {
		return "no result"
	}
	m, likelihood := e.model, "log-likelihood "+words.Fixed(e.LogLikelihood, 1)
	if m.Kappa == 0 {
		return likelihood
	}
	return fmt.Sprintf("kappa %s, sigma %s, sigma_t %s, %s",
		words.Quantity(m.Kappa, ""), words.Quantity(m.Sigma, e.setting.LengthUnit()), words.Quantity(m.SigmaT, e.setting.TimeUnit()), likelihood)
}

func (e *estimate) warn(env *pipeline.Env) {
	if !e.Converged {
		env.Warnf("the fit failed, so it gives no numbers: %s", e.Problem)
		return
	}
	if e.monteCarloError > 1 {
		env.Warnf("the log-likelihood has a Monte Carlo error of %s, because the clusters overlap, and is probably too low; raise particles until it settles", words.Quantity(e.monteCarloError, ""))
	}
	if e.AddressShare >= 0.5 {
		env.Warnf("%s of the background stays at repeated addresses, and the bandwidth describes only the rest; to smooth the addresses too, give a bandwidth", words.Percent(e.AddressShare))
	}
	for _, bound := range e.Bounds {
		env.Warnf("%s; that value is a bound, not an estimate", e.setting.explainBound(bound))
	}
	if e.clustered() && e.model.Kappa == 0 {
		env.Warnf("no clusters fit better than a Poisson process, so kappa is 0 and the scales are undefined")
		return
	}
	if e.params.Model != "hawkes" {
		return
	}
	// Within ten steps, 4% of the offspring or more are recorded at their parent's time.
	if e.model.SigmaT < 10*e.setting.options.Resolution.Time {
		env.Warnf("sigma_t is under ten steps of the recorded times, and an offspring recorded at its parent's time counts as background; so kappa and the log-likelihood are too low, and sigma_t is too high, which the standard errors do not allow for; use finer times if there are any")
	}
	if e.model.Kappa >= 1 {
		env.Warnf("kappa is 1 or more, which describes a trend, hot spots, or offspring that mostly fall outside the window, rather than a stable process")
	}
}

func (e *estimate) parameters() (rows []parameter) {
	for i, name := range parameterNames {
		if i == 0 || e.clustered() {
			low, high := fit.WaldInterval(e.values[i], e.se[i])
			rows = append(rows, parameter{name, e.values[i], e.se[i], low, high})
		}
	}
	return rows
}

func (e *estimate) fitted() *dataset.Fitted {
	f := e.setting.fitted(e.params.Model, e.Converged)
	f.Rate = e.model.Mu
	if f.Model == "hawkes" {
		f.Kernel = cmp.Or(e.params.Kernel, "half_normal")
	}
	if e.model.Kappa > 0 {
		f.Kappa, f.Sigma, f.SigmaT = e.model.Kappa, e.model.Sigma, e.model.SigmaT
	}
	if e.model.Background != nil {
		f.Background = e.model.Background.Values
	}
	return f
}
