package spacetime

import (
	"context"
	"fmt"
	"reflect"
	"sync/atomic"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
	"knoxflow/pointproc/region"
	"knoxflow/stages/internal/shared"
)

// This file has the methods of permute whose replicates are not permutations.

// fewBlocks is the share of the events in one block that draws a warning.
const fewBlocks = 0.5

func shiftBlocks(ctx context.Context, env *pipeline.Env, p *permuteParams, events *dataset.Events, c channels) (permuteResult, error) {
	at, err := p.scale().closeness(shared.Sample{Units: events.Units, Stage: env.Upstream("events")})
	if err != nil {
		return permuteResult{}, err
	}
	step, steps := at.Tau, "tau"
	if events.Calendar {
		step, steps = dataset.Day, "a day"
	}
	b, err := permute.NewBlocks(ctx, events.Pattern, c.of, at.Delta, at.Tau, step)
	if err != nil {
		return permuteResult{}, shared.InputError(env, "events", fmt.Errorf("shifting blocks in steps of %s: %w", steps, err))
	}
	largest := 0
	for _, block := range b.Events {
		largest = max(largest, len(block))
	}
	if share := float64(largest) / float64(events.Len()); share > fewBlocks {
		env.Warnf("one block has %s of the events, since cutting it would break up its clusters; each replicate repeats those events as they are, at another time", words.Percent(share))
	}
	env.Headlinef("%s of %s", replicates(blocks, p.Count), words.Counted(len(b.Events), "block"))
	about := p.about(env, events)
	about.Delta, about.Tau = at.Delta, at.Tau
	summary := permuteResult{Method: p.Method, Events: events.Len(), Count: p.Count, Channels: c.names, Blocks: len(b.Events)}
	return summary, writeDrawn(ctx, env, p, events, about, func(k int) (pointproc.Pattern, error) { return b.Shifted(env.Seed(), k), nil })
}

func drawFromModel(ctx context.Context, env *pipeline.Env, p *permuteParams, events *dataset.Events) (permuteResult, error) {
	f, err := shared.ReadFit(ctx, env)
	if err != nil {
		return permuteResult{}, err
	}
	if err := checkFittedTo(ctx, env, f, events); err != nil {
		return permuteResult{}, err
	}
	var total atomic.Int64
	err = writeDrawn(ctx, env, p, events, p.about(env, events), func(k int) (pointproc.Pattern, error) {
		drawn, err := f.Draw(ctx, pointproc.Stream(env.Seed(), k))
		if err != nil {
			return pointproc.Pattern{}, shared.InputError(env, "fit", err)
		}
		if total.Add(int64(drawn.Len())) > dataset.MaxDrawnEvents {
			return pointproc.Pattern{}, pipeline.KeyErrorf("count", "the draws have over %d events in all; lower count", dataset.MaxDrawnEvents)
		}
		for i, t := range drawn.T {
			drawn.T[i] = min(t, events.Window.T.Hi) // a date may be rounded to just after the last
		}
		return drawn.Pattern, nil
	})
	if err != nil {
		return permuteResult{}, err
	}
	mean := float64(total.Load()) / float64(p.Count)
	if ratio := mean / float64(events.Len()); ratio < 0.8 || ratio > 1.25 {
		env.Warnf("a draw has %s events on average, and the data have %s, so the model does not describe them; try another model, or block shifts", words.Rounded(mean), words.Number(float64(events.Len())))
	}
	env.Headlinef("%s from the model, of %s events on average", words.Counted(p.Count, "draw"), words.Rounded(mean))
	return permuteResult{Method: p.Method, Events: events.Len(), Count: p.Count, MeanEvents: &mean}, nil
}

// checkFittedTo refuses a fit to other events, since what it learnt from them would leak into these.
func checkFittedTo(ctx context.Context, env *pipeline.Env, f *dataset.Fitted, events *dataset.Events) error {
	inside, err := events.Inside(ctx)
	if err != nil {
		return err
	}
	polygons := func(r *region.Region) []region.Polygon {
		if r == nil {
			return nil
		}
		return r.Polygons()
	}
	var differs string
	own := events.Plane()
	if longer := f.Window.T[1] - own.Window.T[1]; 0 < longer && longer <= f.RecordingStep() {
		own.Window.T[1] = f.Window.T[1] // the fit's period lasts until its last date has ended
	}
	switch {
	case f.Units != own.Units:
		differs = fmt.Sprintf("events with %s and %s", f.DescribePlaces(), f.DescribeTimes())
	case f.Window.T != own.Window.T:
		differs = fmt.Sprintf("the period from %s to %s, and not that from %s to %s",
			f.FormatTime(f.Window.T[0]), f.FormatTime(f.Window.T[1]), f.FormatTime(own.Window.T[0]), f.FormatTime(own.Window.T[1]))
	case f.Window != own.Window || !reflect.DeepEqual(polygons(f.Region), polygons(events.Region)):
		differs = "another window or region"
	case f.Of != "" && f.Of != inside.Identity():
		differs = "other events"
		if f.Magnitudes != nil {
			differs += fmt.Sprintf(", or only to those from its mc of %g", f.Magnitudes.Mc)
		}
	default:
		return nil
	}
	return pipeline.KeyErrorf("in.fit", "%q was fitted to %s, so its draws would leak other data into %q; give the fit stage the same events as this one",
		env.Upstream("fit"), differs, env.Upstream("events"))
}

func writeDrawn(ctx context.Context, env *pipeline.Env, p *permuteParams, events *dataset.Events, about dataset.Augmentation, draw func(k int) (pointproc.Pattern, error)) error {
	drawn := make([]pointproc.Pattern, p.Count)
	err := env.Loop(ctx, "replicates", p.Count, func(k int) (err error) {
		drawn[k], err = draw(k)
		return err
	})
	if err != nil {
		return err
	}
	table, err := about.DrawnTable(events, drawn)
	if err != nil {
		return err
	}
	return env.WriteTable("permutations", table)
}
