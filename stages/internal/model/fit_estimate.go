package model

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/modulation"
	"knoxflow/pointproc/simulate"
	"knoxflow/stages/internal/shared"
)

var parameterNames = [4]string{"mu", "kappa", "sigma", "sigma_t"}

var unknown = [4]float64{math.NaN(), math.NaN(), math.NaN(), math.NaN()}

// notableShortfall is that of a Neyman-Scott log-likelihood whose Monte Carlo error is 1.
const notableShortfall = 5

// notableScatter is the share of an estimate from which the finding gives its Monte Carlo error.
const notableScatter = 0.02

// An estimate is a fit of a model whose clusters, if any, are Gaussian in space. If it did
// not converge, its numbers are NaN.
type estimate struct {
	fit.Outcome
	params  *fitParams
	setting *setting

	model           simulate.Branching // for Neyman-Scott, with the rate of events as Mu
	values, se      [4]float64         // of parameterNames
	scatter         []float64          // their Monte Carlo errors; nil unless measured
	modulation      *modulation.Estimate
	gain            float64 // of a Hawkes fit over a Poisson one
	integrated      bool    // over the times within their steps
	monteCarloError float64
	shortfall       float64
	triggered       []float64
	cautions        []string
}

func estimateGaussian(ctx context.Context, env *pipeline.Env, p *fitParams, s *setting) (*fitOutput, error) {
	step, coarse := s.recordedStep(p.Resolution)
	if period := s.flat.Window.T.Length(); step > period {
		return nil, pipeline.KeyErrorf("resolution.time", "resolution.time is %s, which is coarser than the window of %s; give a finer one or a longer window", p.Resolution.Time, words.Quantity(period, s.TimeUnit()))
	}
	if coarse {
		s.useStep(step)
	}
	if err := s.readTiming(env, p); err != nil {
		return nil, err
	}
	e, err := p.estimate(ctx, env, s)
	if err == nil && !coarse && p.Model == "hawkes" && e.model.Kappa > 0 && e.model.SigmaT < fit.ManySteps*step {
		s.useStep(step)
		s.options.Terms.From, s.options.Terms.Until = s.from, s.flat.Window.T.Hi
		e, err = p.estimate(ctx, env, s)
	}
	if err != nil {
		return nil, err
	}
	if p.Model == "hawkes" && e.model.Kappa >= 1 {
		e = p.failed(s, e.explainSupercritical())
	}
	e.warn(env)
	out := &fitOutput{result: e.result(), headline: e.headline(), parameters: e.parameters(), fitted: e.fitted(), timing: e.modulation}
	if e.Converged && p.Model != "neyman_scott" {
		out.result.Timing.Overlooked, err = e.warnOverlooked(ctx, env)
	}
	if e.triggered != nil {
		out.columns = []dataset.Column{dataset.Results("triggered", e.triggered)}
	}
	return out, err
}

func (p *fitParams) failed(s *setting, problem string) *estimate {
	return &estimate{Outcome: fit.Outcome{LogLikelihood: math.NaN(), Problem: problem}, params: p, setting: s, values: unknown, se: unknown}
}

func (p *fitParams) estimate(ctx context.Context, env *pipeline.Env, s *setting) (*estimate, error) {
	e := &estimate{params: p, setting: s, se: unknown}
	count := len(e.estimated()) + s.options.Terms.Len()
	if least := max(10, 3*count); count > 1 && e.fittedEvents() < least {
		return p.failed(s, fmt.Sprintf("the model has %d parameters, which take at least %d events, and the fitted period has %d; use more events, or a simpler model", count, least, e.fittedEvents())), nil
	}
	o := s.options.Using(env.Loop)
	if p.From != "" {
		o.From = &s.from
	}
	var mu float64
	switch p.Model {
	case "hawkes":
		f, err := fit.Hawkes(ctx, s.flat, o)
		if err != nil {
			return nil, err
		}
		se := f.StandardErrors
		e.Outcome, e.model, mu, e.modulation = f.Outcome, f.Model, f.Model.Mu, f.Modulation
		e.se, e.triggered = [4]float64{se.Mu, se.Kappa, se.Sigma, se.SigmaT}, f.Triggered
		e.gain, e.integrated, e.monteCarloError = f.Gain, f.Integrated, f.MonteCarloError
	case "neyman_scott":
		o.Seed, o.Terms = env.Seed(), nil
		f, err := fit.NeymanScott(ctx, s.flat, o)
		if err != nil {
			return nil, err
		}
		m := f.Model
		e.Outcome, e.monteCarloError, mu = f.Outcome, f.MonteCarloError, m.CentreRate()
		e.shortfall = f.Shortfall
		if by := f.Scatter; by != (fit.Scatter{}) {
			e.scatter = []float64{by.CentreRate, by.Kappa, by.Sigma, by.SigmaT}
		}
		e.model = simulate.Branching{Mu: m.Rate, Kappa: m.Kappa, Sigma: m.Sigma, SigmaT: m.SigmaT, Background: m.Background}
	default:
		f, err := fit.Poisson(s.flat, o)
		if err != nil {
			return nil, err
		}
		e.Outcome, e.model, mu, e.modulation = f.Outcome, f.Model, f.Model.Mu, f.Modulation
		e.se[0] = mu / math.Sqrt(float64(e.fittedEvents()))
	}
	if !e.Converged {
		return p.failed(s, e.Problem), nil
	}
	e.values = [4]float64{mu, e.model.Kappa, e.model.Sigma, e.model.SigmaT}
	return e, nil
}

func (e *estimate) fittedEvents() int { return e.setting.flat.Len() - e.setting.history }

func (e *estimate) clustered() bool {
	return e.params.Model == "hawkes" || e.params.Model == "neyman_scott"
}

// estimated lists which of parameterNames the model has.
func (e *estimate) estimated() []int {
	switch {
	case !e.clustered():
		return []int{0}
	case e.setting.options.TimeAlone:
		return []int{0, 1, 3}
	}
	return []int{0, 1, 2, 3}
}

// chanceGain is the log-likelihood that three idle parameters gain once in a hundred times.
const chanceGain = 5.7

func (e *estimate) wordWeakGain() string {
	return fmt.Sprintf("triggering raises the log-likelihood by only %s over a Poisson process, which may be chance", words.Fixed(e.gain, 1))
}

func (e *estimate) explainSupercritical() string {
	if e.gain < chanceGain {
		return "the best fit is supercritical, but " + e.wordWeakGain() + "; fit a Poisson model"
	}
	fix := "set trend: true (with knots) or season: true, or fit a period without the burst"
	if o := e.setting.options; !o.TimeAlone && !o.Smoothed {
		fix = "set background: smoothed; if that fails too, set trend: true or fit a period without the burst"
	}
	return fmt.Sprintf("the best fit is supercritical, with %s offspring for each event, so its rate would grow without limit; that describes a trend, lasting hot spots or one large burst rather than a stable process; %s",
		words.Quantity(e.model.Kappa, ""), fix)
}

func (e *estimate) result() fitResult {
	s := e.setting
	r := fitResult{
		Converged: e.Converged, Problem: e.Problem, LogLikelihood: shared.IfFinite(e.LogLikelihood), Mu: shared.IfFinite(e.values[0]),
		MonteCarloError: shared.IfDefined(e.monteCarloError, e.Converged && (e.params.Model == "neyman_scott" || e.integrated)),
		Bandwidth:       shared.IfDefined(e.Bandwidth, e.Converged && s.options.Smoothed),
		AddressShare:    e.AddressShare,
		Gain:            shared.IfDefined(e.gain, e.triggered != nil),
		Shortfall:       e.shortfall,
		Cautions:        e.cautions,
		Timing:          timingResult{Step: s.options.Step, History: s.history},
	}
	if e.clustered() {
		r.Clusters = &clusterEstimates{shared.IfFinite(e.values[1]), shared.IfFinite(e.values[2]), shared.IfFinite(e.values[3])}
	}
	if e.Converged && (e.clustered() || len(e.Bounds) > 0) {
		r.Bounds = append([]string{}, e.Bounds...)
	}
	if e.triggered != nil {
		r.Triggered, r.SE = new(stat.Mean(e.fittedChances(), nil)), map[string]*float64{}
		for i, name := range parameterNames {
			r.SE[name] = shared.IfFinite(e.se[i])
		}
	}
	if e.scatter != nil {
		r.MonteCarloSE = map[string]*float64{}
		for i, name := range parameterNames {
			r.MonteCarloSE[name] = shared.IfFinite(e.scatter[i])
		}
	}
	if e.modulation != nil {
		r.Timing.Swing = map[string]float64{}
		for part, name := range partNames(e.modulation.Terms) {
			r.Timing.Swing[name] = swingOf(e.modulation, part)
		}
	}
	return r
}

func (e *estimate) headline() string {
	if !e.Converged {
		return "no result"
	}
	m, likelihood := e.model, "log-likelihood "+words.Fixed(e.LogLikelihood, 1)
	if e.shortfall > notableShortfall {
		likelihood += " (perhaps too low by " + words.Fixed(e.shortfall, 0) + ")"
	}
	if m.Kappa == 0 {
		return likelihood
	}
	sigma := ""
	if !e.setting.options.TimeAlone {
		sigma = "sigma " + words.Quantity(m.Sigma, e.setting.LengthUnit()) + ", "
	}
	rough := ""
	if e.rough() {
		rough = " (rough estimates)"
	}
	return fmt.Sprintf("kappa %s, %ssigma_t %s%s, %s", words.Quantity(m.Kappa, ""), sigma, words.Quantity(m.SigmaT, e.setting.TimeUnit()), rough, likelihood)
}

// rough reports whether any estimate has a notable Monte Carlo error, or an unknown one.
func (e *estimate) rough() bool {
	for i, by := range e.scatter {
		if by > notableScatter*e.values[i] {
			return true
		}
	}
	return e.scatter != nil && math.IsNaN(e.scatter[1]) // every repeat failed
}

func (e *estimate) wordScatter() string {
	var moves []string
	for i, by := range e.scatter {
		if !(by < e.values[i]) {
			return "another seed may give a very different fit, so the estimates are not to be relied on"
		}
		moves = append(moves, parameterNames[i]+" by "+words.Fixed(100*by/e.values[i], 0)+"%")
	}
	return "the Monte Carlo leaves the estimates rough: another seed or number of particles may move " + words.List(moves)
}

func (e *estimate) warn(env *pipeline.Env) {
	if !e.Converged {
		env.Warnf("the fit failed, so it gives no numbers: %s", e.Problem)
		return
	}
	if e.shortfall > notableShortfall {
		e.caution(env, fmt.Sprintf("the Monte Carlo may have left the log-likelihood too low by %s, so another model that leads by less is not shown to fit better; more particles narrow that gap", words.Fixed(e.shortfall, 0)))
	}
	if e.rough() {
		e.caution(env, e.wordScatter())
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
	step := e.setting.options.Step
	if e.params.Model == "neyman_scott" && e.model.SigmaT < step {
		e.caution(env, "sigma_t is under one step of the recorded times, which a Neyman-Scott fit takes as exact; so sigma_t is rough, and the log-likelihood cannot be compared with another model's; the causal stage allows for that")
	}
	if e.params.Model != "hawkes" {
		return
	}
	switch {
	case !e.integrated && e.model.SigmaT < 3*step:
		env.Warnf("there are too many close pairs to integrate over the times within their steps, so each was drawn once; that raises sigma_t and lowers the log-likelihood; fit a shorter period")
	case step == 0 && e.model.SigmaT < 10*e.setting.options.Resolution.Time:
		env.Warnf("sigma_t is under ten times the least gap, and an offspring recorded at its parent's time counts as background; if the times are rounded, give their step as resolution.time")
	}
	e.warnOfLongClusters(env)
	switch offspring := floats.Sum(e.fittedChances()); {
	case e.gain < chanceGain:
		env.Warnf("%s; so the events do not show triggering, whatever kappa is", e.wordWeakGain())
	case offspring < 20:
		env.Warnf("kappa and the scales rest on about %s, which is too few for their intervals to be trusted", words.Counted(int(math.Round(offspring)), "triggered event"))
	case math.IsNaN(e.se[0]) && math.IsNaN(e.se[1]):
		env.Warnf("the likelihood is too flat at its maximum to give standard errors, so the estimates are not to be relied on")
	}
}

// caution warns of something that the finding must say too.
func (e *estimate) caution(env *pipeline.Env, text string) {
	env.Warnf("%s", text)
	e.cautions = append(e.cautions, text)
}

// warnOfLongClusters says when a Hawkes fit's offspring come so late that a background
// which the model lacks would look the same.
func (e *estimate) warnOfLongClusters(env *pipeline.Env) {
	s, delay := e.setting, e.model.SigmaT
	period, say := s.flat.Window.T.Hi-s.from, words.Quantity(delay, s.TimeUnit())
	switch meanwhile := float64(e.fittedEvents()) * delay / period; {
	case e.gain < chanceGain:
	case s.options.TimeAlone && meanwhile >= 10:
		e.caution(env, fmt.Sprintf("%s events come within one sigma_t of %s, so without places the triggering cannot be told from a rate that rises and falls for other reasons, and briefer clusters may be missed; to allow for slow changes, set trend: true with knots",
			words.Number(math.Round(meanwhile)), say))
	case !s.options.TimeAlone && delay > s.flat.Window.T.Length()/10:
		fix := "set background: smoothed"
		if s.options.Smoothed {
			fix = "try it on later events, beside model: inhomogeneous_poisson"
		}
		e.caution(env, fmt.Sprintf("sigma_t is %s, over a tenth of the period, so lasting hot spots or repeated addresses may be passing for triggering, which would also make forecasts too high; %s", say, fix))
	}
}

// fittedChances returns the fitted events' chances of being triggered, if the model gives any.
func (e *estimate) fittedChances() []float64 {
	if e.triggered == nil {
		return nil
	}
	return e.triggered[e.setting.history:]
}

func (e *estimate) parameters() (rows []parameter) {
	for _, i := range e.estimated() {
		low, high := fit.WaldInterval(e.values[i], e.se[i])
		rows = append(rows, parameter{parameterNames[i], e.values[i], e.se[i], low, high})
	}
	if e.modulation != nil {
		for _, effect := range e.modulation.Effects() {
			low, high := effect.Interval()
			rows = append(rows, parameter{effect.Name, effect.Value, effect.SE, low, high})
		}
	}
	return rows
}

func (e *estimate) fitted() *dataset.Fitted {
	s := e.setting
	f := s.fitted(e.params.Model, e.Converged)
	f.Rate, f.Step = e.model.Mu, s.options.Step
	if e.params.From != "" {
		f.From = &s.from
	}
	if f.Model == "hawkes" {
		f.Kernel = cmp.Or(e.params.Kernel, "half_normal")
	}
	if e.model.Kappa > 0 {
		f.Kappa, f.SigmaT = e.model.Kappa, e.model.SigmaT
		if !s.options.TimeAlone {
			f.Sigma = e.model.Sigma
		}
	}
	if e.model.Background != nil {
		f.Background = e.model.Background.Values
	}
	if e.modulation != nil {
		f.Timing = &e.modulation.Curve
	}
	return f
}
