package tensor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type splitParams struct {
	At       string  `key:"at" help:"the first time of the test period; in UTC if the events have zones and it has none"`
	Fraction float64 `key:"fraction" above:"0" help:"in place of at, the share of the period, not of the events, that is for training"`

	Test       *spec.Duration `key:"test" help:"the length of a test period; without at or fraction, the last fold's ends with the events' period"`
	Validation *spec.Duration `key:"validation" help:"the length of a period between training and test, which adds the output validation"`
	Train      *spec.Duration `key:"train" help:"the length of a rolling training period; unless given, it starts with the events' period"`
	Gap        *spec.Duration `key:"gap" help:"the time that is left out before the test period, and before any validation period"`
	Folds      int            `key:"folds" min:"1" help:"the number of test periods, which follow one another; at or fraction starts the first"`
	Fold       *int           `key:"fold" min:"0" help:"which of the folds this is, from 0, the oldest"`
}

type splitResult struct {
	At    any `key:"at" help:"the first time of the test period"`
	Train int `key:"train" help:"the number of training events"`
	Test  int `key:"test" help:"the number of test events"`

	Validation int               `key:"validation" omit:"zero" help:"the number of validation events"`
	Periods    map[string][2]any `key:"periods" omit:"zero" help:"if a length or gap is given, the start and end of each output's period"`
}

var splitOutputs = []pipeline.Port{stage.EventsPort("train", "the events of the training period"), stage.EventsPort("test", "the events of the test period")}

// Split splits events into a training and a test period.
var Split = stage.Define(stage.Declaration[splitParams, splitResult]{
	Name:    "split",
	Version: 1,
	Help: `Split events in time, into training, validation and test periods, once or in folds.
Each part keeps the spatial window and any region, and has its own time window. An event at the very time goes to
the test period. Permute after the split, so that no test event reaches the training data.
On calendar times, if test is whole days and neither at nor fraction is given, only the whole days of the events' period are
used (in UTC if times have zones). For all the folds, give the stage a matrix over fold.`,
	Inputs:  []pipeline.Port{stage.EventsPort("events", "the events to split")},
	Outputs: splitOutputs,
	Prepare: func(setup *pipeline.Setup, p *splitParams) error {
		if p.Validation != nil {
			setup.SetOutputs(append(slices.Clone(splitOutputs), stage.EventsPort("validation", "the events of the validation period"))...)
		}
		if at := setup.Given("at"); at == setup.Given("fraction") && (at || p.Test == nil) {
			return pipeline.KeyErrorf("at", "give either at, the first time of the test period, or fraction, the training share of the period, or only test, the length of the test period")
		}
		if err := p.checkFolds(); err != nil {
			return err
		}
		if p.Fraction >= 1 {
			return pipeline.KeyErrorf("fraction", "fraction is %g; give a share below 1, such as 0.7", p.Fraction)
		}
		s, known := shared.PromisedSample(setup, "events")
		if !known {
			return nil
		}
		setup.Promise("train", s.Units)
		setup.Promise("test", s.Units)
		if p.Validation != nil {
			setup.Promise("validation", s.Units)
		}
		if _, err := p.lengths(s); err != nil || !setup.Given("at") {
			return err
		}
		s.Zoned = true // only all the rows can tell
		_, err := p.cut(s, pointproc.Interval{})
		return err
	},
	Estimate: shared.ByInputs[splitParams](shared.Work{Copies: 2}),
	Run:      runSplit,
	Describe: describeSplit,
})

func (p *splitParams) cut(s shared.Sample, period pointproc.Interval) (float64, error) {
	if p.Fraction == 0 {
		return s.Time("at", p.At)
	}
	at := period.Lo + float64(p.Fraction*period.Length()) // no fused multiply-add
	if s.Calendar {
		at = math.Round(at)
	}
	return at, nil
}

func runSplit(ctx context.Context, env *pipeline.Env, p *splitParams) (r splitResult, err error) {
	events, err := shared.ReadTimes(ctx, env, "events")
	if err != nil {
		return r, err
	}
	if p.Test != nil || p.Validation != nil || p.Train != nil || p.Gap != nil {
		return runFold(env, p, events)
	}
	period := events.Window.T
	at, err := p.cut(shared.Sample{Units: events.Units, Stage: env.Upstream("events")}, period)
	if err != nil {
		return r, err
	}
	if at <= period.Lo || at >= period.Hi {
		return r, pipeline.KeyErrorf("at", "%q runs from %s to %s, so it cannot be split at %s; give a time between those",
			env.Upstream("events"), events.FormatTime(period.Lo), events.FormatTime(period.Hi), events.FormatTime(at))
	}
	n, _ := slices.BinarySearch(events.T, at)
	train := events.Slice(0, n, pointproc.Interval{Lo: period.Lo, Hi: at})
	test := events.Slice(n, events.Len(), pointproc.Interval{Lo: at, Hi: period.Hi})
	if train.Len() == 0 || test.Len() == 0 {
		env.Warnf("one of the two periods has no events; choose another time")
	}
	warnOfEdge(env, test, train)
	if p.Fraction > 0 && test.Len() > 0 && test.T[test.Len()-1] == period.Hi {
		env.Warnf("the last event ends the period, so the time of the split depends on it; give at, or set until on the ingest stage")
	}
	r = splitResult{At: events.TimeValue(at), Train: train.Len(), Test: test.Len()}
	env.Headlinef("%s before %s, and %s from then on", words.Counted(train.Len(), "event"), events.FormatTime(at), words.Rounded(float64(test.Len())))
	return r, errors.Join(shared.WriteEventsTo(env, "train", train), shared.WriteEventsTo(env, "test", test))
}

func warnOfEdge(env *pipeline.Env, later, earlier *dataset.Events) {
	if later.Coordinates != dataset.None && later.Region == nil && edgeOnlyIn(later, earlier) {
		env.Warnf("a test event sets an edge of the spatial window, so the training cells depend on the test period; state the window on the ingest stage, and rescale only from: window")
	}
}

// edgeOnlyIn reports whether an edge of the spatial window passes through an
// event of part and through none of rest, as when it was taken from the data.
func edgeOnlyIn(part, rest *dataset.Events) bool {
	w := part.Window
	only := func(in, notIn []float64, edges pointproc.Interval) bool {
		return slices.ContainsFunc([]float64{edges.Lo, edges.Hi}, func(edge float64) bool {
			return slices.Contains(in, edge) && !slices.Contains(notIn, edge)
		})
	}
	return only(part.Unwrapped(w).X, rest.Unwrapped(w).X, w.X) || only(part.Y, rest.Y, w.Y)
}

// timeText words a time of a summary.
func timeText(t any) string {
	if number, plain := t.(float64); plain {
		return words.Number(number)
	}
	return fmt.Sprint(t)
}

func describeSplit(d stage.Done[splitParams, splitResult]) report.Description {
	r, events := d.Result, d.Input("events")
	if r.Periods != nil {
		return describeFold(d)
	}
	return report.Description{Method: fmt.Sprintf("The events of %s were split at the time %s%s, into %s for training and %s for testing.",
		events, timeText(r.At), shared.OnAxes(events), words.Number(float64(r.Train)), words.Number(float64(r.Test)))}
}
