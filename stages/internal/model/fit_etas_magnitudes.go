package model

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/etas"
	"knoxflow/stages/internal/shared"
)

// selectByMagnitude settles mc, leaves the smaller events out of the setting, and returns
// the magnitudes of the rest. It writes the output magnitudes.
func (p *fitParams) selectByMagnitude(ctx context.Context, env *pipeline.Env, s *setting) ([]float64, *etasResult, error) {
	all, err := p.readMagnitudes(ctx, env, s.events)
	if err != nil {
		return nil, nil, err
	}
	levels := etas.Levels(all[s.history:])
	complete := etas.Completeness(levels)
	r := &etasResult{Completeness: shared.IfFinite(complete)}
	switch {
	case p.MC != nil:
		r.Mc = etas.Round(*p.MC)
		warnIfIncomplete(env, r.Mc, complete, all[s.history:])
	case r.Completeness != nil:
		r.Mc = complete
	default:
		return nil, nil, pipeline.KeyErrorf("mc", "the magnitudes of the %s of %q are too few, or too far from the Gutenberg-Richter law, to show where the catalogue is complete; give mc",
			words.Counted(len(all)-s.history, "event"), env.Upstream("events"))
	}
	var rows []int64
	var kept []float64
	for i, m := range all {
		if etas.Round(m) >= r.Mc {
			rows, kept = append(rows, int64(i)), append(kept, m)
		}
	}
	r.BelowMc = len(all) - len(kept)
	s.history, _ = slices.BinarySearch(rows, int64(s.history))
	r.Fitted = len(kept) - s.history
	if r.BelowMc > 0 && p.MC == nil {
		env.Warnf("mc was not given, so it is the estimated completeness, %g, and the %s below it were left out; check the figure of magnitudes, and give mc", r.Mc, words.Counted(r.BelowMc, "event"))
	}
	s.events, err = s.events.Take(ctx, rows)
	if err == nil {
		s.flat, err = s.Project(s.events.Pattern)
	}
	if err != nil {
		return nil, nil, err
	}
	return kept, r, env.WriteTable("magnitudes", levelsTable(levels, r.Mc))
}

func warnIfIncomplete(env *pipeline.Env, mc, complete float64, magnitudes []float64) {
	const effect = "missing events bias the b-value and the triggering"
	if len(magnitudes) == 0 {
		return
	}
	least := slices.Min(magnitudes)
	switch {
	case etas.Round(least) > mc && len(magnitudes) >= etas.MinEvents:
		env.Warnf("mc is %g, but the least magnitude is %.4g; %s, so set mc to %g or more", mc, least, effect, etas.Round(least))
	case complete > mc && least > mc-1e-6 && slices.ContainsFunc(magnitudes, func(m float64) bool { return math.Abs(m-etas.Round(m)) > 1e-6 }):
		env.Warnf("mc is %g, which takes in magnitudes from %.4g, but the catalogue was cut at %.4g; %s, so set mc: %g, its estimated completeness", mc, mc-etas.MagnitudeStep/2, least, effect, complete)
	case complete > mc:
		env.Warnf("mc is %g, but the b-value is stable only from %g, so smaller events seem to be missing; %s, so set mc: %[2]g, or judge by the figure of magnitudes", mc, complete, effect)
	}
}

// readMagnitudes returns a number for every event, or names the first that has none.
func (p *fitParams) readMagnitudes(ctx context.Context, env *pipeline.Env, events *dataset.Events) ([]float64, error) {
	at := slices.IndexFunc(events.Kept, func(c dataset.Column) bool { return c.Name == p.Magnitude })
	if at < 0 {
		kept := ""
		if len(events.Kept) > 0 {
			kept = ", only " + words.List(events.KeptNames())
		}
		return nil, pipeline.KeyErrorf("magnitude", "the events of %q have no column %q%s; add it to keep on their ingest stage", env.Upstream("events"), p.Magnitude, kept)
	}
	column := events.Kept[at].Values
	var first string
	bad := 0
	for row := range column.Len() {
		fault := p.magnitudeFault(column, row)
		if fault != "" && bad == 0 {
			first = fmt.Sprintf("in row %d of %q, the event at %s (x %.10g, y %.10g), %s", row+1, env.Upstream("events"), events.FormatTime(events.T[row]), events.X[row], events.Y[row], fault)
		}
		if fault != "" {
			bad++
		}
	}
	if bad > 0 {
		fix := fmt.Sprintf("mend the file, or leave such events out with where: {%s: {min: -3, max: 10}} on the ingest stage", p.Magnitude)
		if p.MaxMagnitude != nil {
			fix = "raise max_magnitude if it is real, or else " + fix
		}
		return nil, pipeline.KeyErrorf("magnitude", "%s of %s cannot be used: %s; %s", words.Number(float64(bad)), words.Counted(column.Len(), "magnitude"), first, fix)
	}
	magnitudes, err := dataset.Numbers(ctx, dataset.Table(events.Kept...), p.Magnitude)
	if err != nil {
		return nil, pipeline.KeyErrorf("magnitude", "in %q, %v; store the magnitudes as numbers", env.Upstream("events"), err)
	}
	return magnitudes, nil
}

func (p *fitParams) magnitudeFault(column arrow.Array, row int) string {
	text := strings.TrimSpace(column.ValueStr(row))
	m, err := strconv.ParseFloat(text, 64)
	switch {
	case column.IsNull(row) || text == "":
		return fmt.Sprintf("%q is empty", p.Magnitude)
	case err != nil || math.IsNaN(m):
		return fmt.Sprintf("%q is %.40q, which is not a number", p.Magnitude, text)
	case math.Abs(m) > etas.MagnitudeLimit:
		return fmt.Sprintf("%q is %g, and no magnitude is beyond ±%d", p.Magnitude, m, etas.MagnitudeLimit)
	case p.MaxMagnitude != nil && etas.Round(m) > etas.Round(*p.MaxMagnitude):
		return fmt.Sprintf("%q is %g, above max_magnitude", p.Magnitude, m)
	}
	return ""
}

func levelsTable(levels []etas.Level, mc float64) arrow.Record {
	var magnitudes, expected, b, low, high []float64
	var counts, atLeast []int64
	from := slices.IndexFunc(levels, func(l etas.Level) bool { return l.Magnitude >= mc })
	for i, l := range levels {
		law := math.NaN()
		if from >= 0 && i >= from {
			law = float64(levels[from].AtLeast) * math.Pow(10, -levels[from].B*(l.Magnitude-levels[from].Magnitude))
		}
		magnitudes, counts, atLeast, expected = append(magnitudes, l.Magnitude), append(counts, int64(l.Count)), append(atLeast, int64(l.AtLeast)), append(expected, law)
		b, low, high = append(b, l.B), append(low, l.B-1.96*l.SE), append(high, l.B+1.96*l.SE)
	}
	return dataset.Table(dataset.Floats("magnitude", magnitudes), dataset.Ints("count", counts), dataset.Ints("at_least", atLeast),
		dataset.Results("expected", expected), dataset.Results("b", b), dataset.Results("low", low), dataset.Results("high", high))
}
