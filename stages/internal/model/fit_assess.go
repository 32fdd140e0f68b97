package model

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/assess"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/process"
	"knoxflow/report"
	"knoxflow/stage"
)

// assess checks a fit against its own events, and gives them their lineage. It returns the
// rows of the mainshocks. Its simulations have a fixed seed, so that a fit needs none.
func (out *fitOutput) assess(ctx context.Context, env *pipeline.Env, p *fitParams, s *setting) (mainshocks []int64, err error) {
	f := out.fitted
	sizes, column, err := p.sizes(env, s.events)
	if err != nil || !f.Converged {
		return nil, err
	}
	sample, err := s.sample(f, sizes)
	if err != nil {
		return nil, err
	}
	f.MeanRate, f.Closed = float64(sample.Len())/sample.Period.Length(), s.events.T[s.events.Len()-1] == f.Window.T[1]
	model, err := modelOf(f, sample.Area, env.Loop)
	if err != nil {
		return nil, err
	}
	resolution := 0.0
	if s.repeatedPlaces >= fit.CommonRepeats {
		resolution = s.options.Resolution.Space
	}
	o := assess.Options{Scales: sample.Scales(resolution), Count: assess.FittedCount(sample.Len()), Loop: env.Loop, Fitted: true}
	check, err := assess.Run(ctx, model, sample, o)
	if err != nil {
		return nil, fmt.Errorf("checking the fit: %w", err)
	}
	r := resultOf(check)
	out.result.Check = r
	if r.Misfit == largeMisfit {
		f.Misfit = true
		doubtful := "its parameters and simulations"
		if p.triggers() {
			doubtful = "its parameters, simulations and declustering"
		}
		env.Warnf("the model does not describe these events, so %s may mislead: %s%s",
			doubtful, r.word(false, f.LengthUnit(), f.TimeUnit()), p.remedies(r, column != "", sample.Placeless()))
	}
	if !p.triggers() {
		return nil, nil
	}
	return out.addLineages(ctx, model.Process, check.Spread, sizes, column)
}

// sample returns the events to which a model was fitted.
func (s *setting) sample(f *dataset.Fitted, magnitudes []float64) (sample assess.Sample, err error) {
	flat, err := f.ProjectAnyTime(s.events.Pattern)
	if err != nil {
		return sample, err
	}
	sample = assess.Sample{Events: process.Events(flat, nil), First: s.history, Period: f.FlatPeriod(f.Window.Window().T)}
	if f.Magnitudes != nil {
		for i, m := range magnitudes {
			sample.Events[i].M, _ = f.Magnitudes.Round(m)
		}
	}
	if f.From != nil {
		sample.Period.Lo = min(*f.From, flat.T[s.history])
	}
	sample.Latitudes = latitudes(f)
	sample.Area, err = f.Area()
	return sample.Recorded(statedStep(f, s.events)), err
}

// remedies words what else to try, after a semicolon, or is "".
func (p *fitParams) remedies(r *checkResult, magnitudes, placeless bool) string {
	var tries []string
	clumped := r.Misfits["gaps"] != "" || r.Misfits["pairs"] != "" && r.PairsMedian != nil && r.Pairs > *r.PairsMedian
	switch {
	case clumped && p.Model == "hawkes" && magnitudes && !placeless:
		tries = append(tries, "model: etas")
	case clumped && strings.HasSuffix(p.Model, "poisson"):
		tries = append(tries, "model: hawkes")
	case clumped && p.Model == "hawkes" && p.Kernel != "exponential":
		tries = append(tries, "kernel: exponential")
	}
	may := fitModels[p.Model].keys.All()
	if r.Misfits["pairs"] != "" && p.Background != "smoothed" && slices.Contains(may, "background") && !placeless {
		tries = append(tries, "background: smoothed")
	}
	if r.Misfits["counts"] != "" && !p.Season && !p.Trend && slices.Contains(may, "season") {
		tries = append(tries, "a season or trend")
	}
	if tries == nil {
		return ""
	}
	return "; try " + strings.Join(tries, ", or ")
}

// describeAssessment puts a large misfit in the finding's lead, and the rest in its detail.
func describeAssessment(d stage.Done[fitParams, fitResult], about *report.Description) {
	r, units, f := d.Result.Check, d.Result.Setting, &about.Finding
	if r == nil {
		return
	}
	var before, after string
	switch said := r.word(false, units.LengthUnit, units.TimeUnit); r.Misfit {
	case largeMisfit:
		f.Lead += " It does not describe the events."
		before = sentence(said)
	case slightMisfit:
		after = "The model is slightly off: " + said + "."
	default:
		after = "A quick check on the same events finds no misfit, which does not show that the model is right."
	}
	f.Detail = strings.Join(slices.DeleteFunc([]string{before, f.Detail, d.Result.Families.word(), after}, func(s string) bool { return s == "" }), " ")
	about.Method += fmt.Sprintf(" We checked the fit by its close pairs against %s", words.Counted(r.Simulations, "simulation"))
	about.Method += wordMagnitudes(d.Params.Model)
	if r.PGaps != nil {
		about.Method += ", and by its rescaled times (Ogata, 1988)"
		about.Cites = append(about.Cites, ogata)
	}
	about.Method += "."
	if d.Result.Families != nil {
		about.Method += " An event that was more likely triggered than not joined the family of its likeliest parent."
	}
}
