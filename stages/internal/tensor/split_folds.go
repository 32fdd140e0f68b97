package tensor

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// foldPorts are the outputs of a fold, in order of time.
var foldPorts = []string{"train", "validation", "test"}

func (p *splitParams) checkFolds() error {
	switch {
	case p.Folds > 0 && p.Fold == nil:
		return pipeline.KeyErrorf("folds", "folds needs fold, which of them this is; for all, set fold: $(fold) and give the stage matrix: {fold: {range: %d}}", p.Folds)
	case p.Folds == 0 && p.Fold != nil:
		return pipeline.KeyErrorf("fold", "fold needs folds, the number of them")
	case p.Folds > 0 && *p.Fold >= p.Folds:
		return pipeline.KeyErrorf("fold", "fold is %d, but folds is %d; give a fold from 0 to %d", *p.Fold, p.Folds, p.Folds-1)
	case p.Folds > 0 && p.Test == nil:
		return pipeline.KeyErrorf("folds", "folds needs test, the length of each test period")
	}
	return nil
}

// lengths returns the durations that are given, by key, on the scale of a sample.
func (p *splitParams) lengths(s shared.Sample) (map[string]float64, error) {
	lengths := map[string]float64{}
	for i, d := range []*spec.Duration{p.Train, p.Validation, p.Test, p.Gap} {
		key := [...]string{"train", "validation", "test", "gap"}[i]
		if d == nil {
			continue
		}
		if d.Value == 0 && key != "gap" {
			return nil, pipeline.KeyErrorf(key, "%s is 0; give the length of the period, or leave it out", key)
		}
		var err error
		if lengths[key], err = s.Duration(key, *d); err != nil {
			return nil, err
		}
	}
	return lengths, nil
}

// periods returns those of the fold, by port, within the span that may be used. Every
// fold must fit, so that a config fails for all of them or for none.
func (p *splitParams) periods(s shared.Sample, span pointproc.Interval, length map[string]float64) (map[string]pointproc.Interval, error) {
	folds, slack := max(p.Folds, 1), 0.0
	if !s.Calendar {
		slack = 0x1p-48 * max(math.Abs(span.Lo), math.Abs(span.Hi)) // for lengths such as 0.1
	}
	anchor, anchored := span.Hi, folds // the start of a fold's test period, and that fold
	if p.At != "" || p.Fraction > 0 {
		at, err := p.cut(s, span)
		if err != nil {
			return nil, err
		}
		anchor, anchored = at, 0
	}
	start := func(fold int) float64 { return anchor + float64(float64(fold-anchored)*length["test"]) }
	of := func(fold int) map[string]pointproc.Interval {
		test := pointproc.Interval{Lo: start(fold), Hi: start(fold + 1)}
		if p.Test == nil || math.Abs(test.Hi-span.Hi) <= slack {
			test.Hi = span.Hi
		}
		periods := map[string]pointproc.Interval{"test": test}
		train := pointproc.Interval{Lo: span.Lo, Hi: test.Lo - length["gap"]}
		if p.Validation != nil {
			periods["validation"] = pointproc.Interval{Lo: train.Hi - length["validation"], Hi: train.Hi}
			train.Hi = periods["validation"].Lo - length["gap"]
		}
		if from := train.Hi - length["train"]; p.Train != nil && math.Abs(from-span.Lo) > slack {
			train.Lo = from
		}
		periods["train"] = train
		return periods
	}
	first, last := of(0)["train"], of(folds - 1)["test"]
	short := fmt.Sprintf("the period is too short: %q can be used from %s to %s", s.Stage, s.FormatTime(span.Lo), s.FormatTime(span.Hi))
	switch {
	case first.Length() <= slack:
		return nil, pipeline.KeyErrorf("test", "%s, but the first training period would end at %s; give fewer folds, shorter periods or a later split", short, s.FormatTime(first.Hi))
	case first.Lo < span.Lo:
		return nil, pipeline.KeyErrorf("train", "%s, but the first training period would start at %s; give fewer folds, shorter periods or a later split", short, s.FormatTime(first.Lo))
	case last.Hi > span.Hi || last.Length() <= 0:
		return nil, pipeline.KeyErrorf("test", "%s, but the last test period would run to %s; give fewer folds, a shorter test or an earlier split", short, s.FormatTime(max(last.Lo, last.Hi)))
	case p.Fold == nil:
		return of(0), nil
	}
	return of(*p.Fold), nil
}

// runFold is [runSplit] where a length or a gap is given.
func runFold(env *pipeline.Env, p *splitParams, events *dataset.Events) (r splitResult, err error) {
	s := shared.Sample{Units: events.Units, Stage: env.Upstream("events")}
	length, err := p.lengths(s)
	if err != nil {
		return r, err
	}
	before := func(t float64) int {
		n, _ := slices.BinarySearch(events.T, t)
		return n
	}
	span := events.Window.T
	inDays := p.At == "" && p.Fraction == 0 && wholeDays(events.Units, length["test"])
	if inDays {
		span = pointproc.Interval{Lo: midnightAfter(span.Lo), Hi: midnightBefore(span.Hi)}
	}
	periods, err := p.periods(s, span, length)
	if err != nil {
		return r, err
	}
	r = splitResult{At: events.TimeValue(periods["test"].Lo), Periods: map[string][2]any{}}
	counts := map[string]*int{"train": &r.Train, "validation": &r.Validation, "test": &r.Test}
	var parts []string
	for _, port := range foldPorts {
		period, wanted := periods[port]
		if !wanted {
			continue
		}
		from, until := events.FormatTime(period.Lo), events.FormatTime(period.Hi)
		end := before(period.Hi)
		// The events' period is closed, but an event at its last midnight belongs to the next day.
		if period.Hi == span.Hi && (p.Test == nil || !wholeDays(events.Units, length["test"])) {
			end = before(math.Nextafter(period.Hi, math.Inf(1)))
		}
		part := events.Slice(before(period.Lo), end, period)
		if part.Len() == 0 {
			return r, pipeline.KeyErrorf(port, "the fold is empty: %q has no events in the %s period, from %s to %s; give longer periods, or end the events' period where the record ends", s.Stage, port, from, until)
		}
		r.Periods[port], *counts[port] = [2]any{events.TimeValue(period.Lo), events.TimeValue(period.Hi)}, part.Len()
		parts = append(parts, words.Number(float64(part.Len()))+" "+port)
		if err := shared.WriteEventsTo(env, port, part); err != nil {
			return r, err
		}
	}
	n := before(periods["train"].Hi)
	warnOfEdge(env, events.Slice(n, events.Len(), span), events.Slice(0, n, span))
	if cut := before(span.Lo) + events.Len() - before(span.Hi); inDays && cut > 0 {
		env.Warnf("folds use the whole days from %s to %s, which leaves out %s; set from and until to dates on the ingest stage",
			events.FormatTime(span.Lo), events.FormatTime(span.Hi), words.Counted(cut, "event"))
	} else if p.At == "" && events.T[events.Len()-1] == span.Hi {
		env.Warnf("the last event ends the period, so the time of the split depends on it; give at, or set until on the ingest stage")
	}
	env.Headlinef("%s events; test from %s", words.List(parts), timeText(r.At))
	return r, nil
}

func describeFold(d stage.Done[splitParams, splitResult]) report.Description {
	r, events := d.Result, d.Input("events")
	var parts []string
	for i, n := range []int{r.Train, r.Validation, r.Test} {
		if period, there := r.Periods[foldPorts[i]]; there {
			use := [...]string{"training", "validation", "testing"}[i]
			parts = append(parts, fmt.Sprintf("%s for %s (from %s until %s)", words.Number(float64(n)), use,
				strings.TrimSuffix(timeText(period[0]), "T00:00:00"), strings.TrimSuffix(timeText(period[1]), "T00:00:00")))
		}
	}
	fold := ""
	if p := d.Params; p.Fold != nil {
		kind := "expanding"
		if p.Train != nil {
			kind = "rolling"
		}
		fold = fmt.Sprintf(", as fold %d of %s numbered from 0,", *p.Fold, words.Counted(p.Folds, kind+" fold"))
	}
	return report.Description{Method: fmt.Sprintf("The events of %s%s were split%s into %s.", events, shared.OnAxes(events), fold, words.List(parts))}
}
