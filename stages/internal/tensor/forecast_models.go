package tensor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/forecast"
	"knoxflow/stages/internal/shared"
)

// Settings are those of one channel's model, in the units of lengths and times that the summary names.
type Settings struct {
	Events    int      `key:"events" json:"events" omit:"zero" help:"the number of training events that the settings come from"`
	HalfLife  float64  `key:"half_life" json:"half_life,omitempty" omit:"zero" help:"as given or chosen"`
	Blend     *float64 `key:"blend" json:"blend,omitempty" omit:"zero" help:"as given or chosen"`
	Bandwidth float64  `key:"bandwidth" json:"bandwidth,omitempty" omit:"zero" help:"as given or chosen"`
	Mu        float64  `key:"mu" json:"mu,omitempty" omit:"zero" help:"the mean rate of background events, per unit of area and of time"`
	Kappa     *float64 `key:"kappa" json:"kappa,omitempty" omit:"zero" help:"as given or fitted"`
	Sigma     float64  `key:"sigma" json:"sigma,omitempty" omit:"zero" help:"as given or fitted, unless kappa is 0"`
	SigmaT    float64  `key:"sigma_t" json:"sigma_t,omitempty" omit:"zero" help:"likewise"`
}

// channelSettings are the settings of a named channel.
type channelSettings struct {
	Channel string `json:"channel"`
	Settings
}

func (p *forecastParams) checkSettings(setup *pipeline.Setup) error {
	switch fitted := setup.Connected("fit"); {
	case p.Model == "" && !fitted:
		return pipeline.KeyErrorf("model", "model is missing from `with`: name a baseline (mean, decay, kde or hawkes), or connect the input fit")
	case p.Model != "" && fitted:
		return pipeline.KeyErrorf("model", "the input fit gives the model; remove one of them")
	case fitted && p.Channels != "":
		return pipeline.KeyErrorf("channels", "a fit is one model of all its events, and has no channels; filter the events to one channel, and fit and forecast that")
	case fitted:
		setup.Random()
	}
	err := shared.CheckKeys(setup, "model", cmp.Or(p.Model, "fitted"), map[string]shared.Keys{
		"fitted": {May: "count"},
		"mean":   {}, "decay": {May: "half_life blend"}, "kde": {May: "bandwidth"}, "hawkes": {May: "bandwidth kappa sigma sigma_t"},
	})
	if err == nil && ((p.Kappa == nil) != (p.Sigma == nil) || (p.Kappa == nil) != (p.SigmaT == nil)) {
		return pipeline.KeyErrorf("model", "give all of kappa, sigma and sigma_t, or none of them to have them fitted")
	}
	return err
}

// statedSettings are the parameters on the scale of the events. What is not given is 0, or in decay NaN.
type statedSettings struct {
	decay  forecast.DecaySettings
	hawkes forecast.HawkesSettings // its bandwidth is that of kde too
}

func (p *forecastParams) stated(s shared.Sample) (stated statedSettings, err error) {
	keep := func(key string, to *float64, v float64, fault error) {
		if fault == nil && v == 0 {
			fault = pipeline.KeyErrorf(key, "%s is 0; give a value above 0, or leave it out to have it chosen", key)
		}
		*to, err = v, errors.Join(err, fault)
	}
	length := func(key string, l *spec.Length, to *float64) {
		if l != nil {
			v, fault := s.Length(key, *l)
			keep(key, to, v, fault)
		}
	}
	duration := func(key string, d *spec.Duration, to *float64) {
		if d != nil {
			v, fault := s.Duration(key, *d)
			keep(key, to, v, fault)
		}
	}
	stated.decay = forecast.DecaySettings{HalfLife: math.NaN(), Blend: math.NaN()}
	duration("half_life", p.HalfLife, &stated.decay.HalfLife)
	length("bandwidth", p.Bandwidth, &stated.hawkes.Bandwidth)
	length("sigma", p.Sigma, &stated.hawkes.Sigma)
	duration("sigma_t", p.SigmaT, &stated.hawkes.SigmaT)
	if p.Blend != nil {
		stated.decay.Blend = *p.Blend
	}
	if p.Kappa != nil {
		stated.hawkes.Kappa = *p.Kappa
	}
	return stated, err
}

// learn returns a forecaster for each channel, and puts its settings in the result.
func (p *forecastParams) learn(ctx context.Context, env *pipeline.Env, t *forecastTask, r *forecastResult) (forecasters []forecaster, err error) {
	stated, err := p.stated(shared.Sample{Units: t.train.Units, Stage: env.Upstream("train")})
	if err != nil {
		return nil, err
	}
	for c, records := range t.records {
		s, subject := channelSettings{}, fmt.Sprintf("%q", env.Upstream("train"))
		if t.channels != nil {
			s.Channel, subject = t.channels[c], fmt.Sprintf("channel %q of %s", t.channels[c], subject)
		}
		from := records[0].Period.Lo
		train := records[0].During(from, max(min(records[0].Period.Hi, t.cutoff(0)), from))
		if len(train.Events) == 0 {
			return nil, pipeline.KeyErrorf("in.train", "%s has no events before %s, which is all that the first forecast may use; give a longer training period",
				subject, t.train.FormatTime(train.Period.Hi))
		}
		if train.Period.Length() < t.options.Step*(1-1e-9) {
			return nil, pipeline.KeyErrorf("in.train", "the training period of %s is shorter than one frame; give a longer one, or a shorter step", subject)
		}
		var model forecast.Model
		model, s.Settings, err = t.learn(ctx, p.Model, stated, train, func(warning string) { env.Warnf("for %s, %s", subject, warning) })
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			keys := map[string]string{"decay": "half_life and blend", "kde": "bandwidth", "hawkes": "kappa, sigma and sigma_t"}[p.Model]
			return nil, pipeline.KeyErrorf("model", "%s has no %s forecast: %w; give another training period or model, or state %s", subject, p.Model, err, keys)
		}
		f := forecast.New(model, records)
		forecasters = append(forecasters, func(ctx context.Context, s int) ([]float64, error) {
			return f.Expect(ctx, t.cutoff(s), t.grid.TargetTime(s))
		})
		if t.channels == nil {
			r.Settings = s.Settings
		} else {
			r.ByChannel = append(r.ByChannel, s)
		}
	}
	return forecasters, nil
}

func (t *forecastTask) learn(ctx context.Context, model string, stated statedSettings, train forecast.Record, warn func(string)) (forecast.Model, Settings, error) {
	s, step, inDays := Settings{Events: len(train.Events)}, t.options.Step, t.train.InDays
	switch model {
	case "decay":
		frames := forecast.Frames{Origin: t.cutoff(0), Step: step, Lead: float64(t.options.Horizon-1) * step}
		chosen, err := forecast.ChooseDecay(ctx, t.cells, train, frames, stated.decay)
		s.HalfLife, s.Blend = inDays(chosen.HalfLife), &chosen.Blend
		return forecast.Decay(t.cells, train, step, chosen), s, err
	case "kde":
		var err error
		s.Bandwidth = stated.hawkes.Bandwidth
		if s.Bandwidth == 0 {
			s.Bandwidth, err = forecast.ChooseBandwidth(ctx, t.cells, train)
		}
		return forecast.KDE(t.cells, s.Bandwidth), s, err
	case "hawkes":
		// From the training events' own bounds, which later events cannot move.
		known := t.train.Slice(0, before(t.train, train.Period.Hi), train.Period)
		stated.hawkes.Tolerance = known.PlaceTolerance()
		f, err := forecast.FitHawkes(ctx, t.cells, train, stated.hawkes)
		if err != nil {
			return nil, s, err
		}
		m := f.Model
		s.Bandwidth, s.Mu, s.Kappa = f.Bandwidth, m.Mu/inDays(1), &m.Kappa
		if m.Kappa > 0 {
			s.Sigma, s.SigmaT = m.Sigma, inDays(m.SigmaT)
		}
		if len(f.Bounds) > 0 {
			warn(fmt.Sprintf("the fit ended at a bound (%s), so that value is not an estimate; a fit stage says more", words.List(f.Bounds)))
		}
		switch {
		case stated.hawkes.Sigma > 0:
		case m.Kappa == 0:
			warn("no triggering fits better than none, so the forecast is the smoothed background alone")
		case m.SigmaT < 10*f.Resolution.Time:
			warn("sigma_t is under ten steps of the recorded times, so kappa is too low and sigma_t too high; use finer times if there are any")
		}
		return forecast.Hawkes(t.cells, m), s, nil
	}
	return forecast.Mean(t.cells, train), s, nil
}
