package spacetime

import (
	"context"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/knox"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type localKnoxParams struct {
	Delta     spec.Length   `key:"delta" required:"true" help:"the greatest distance that is close, such as 250m; 0 is one place"`
	Tau       spec.Duration `key:"tau" required:"true" help:"the gap in time below which a pair is close, such as 21d"`
	Inclusive bool          `key:"inclusive" default:"false" help:"whether a gap of exactly tau is close too, as in pointpats"`
	FDR       float64       `key:"fdr" default:"0.05" above:"0" max:"0.5" help:"the false discovery rate at which events are called hot"`
}

type localKnoxResult struct {
	Events int     `key:"events" help:"the number of events"`
	Hot    int     `key:"hot" help:"those whose p_adjusted is at most fdr"`
	FDR    float64 `key:"fdr" help:"the parameter of that name"`
	Times  resolution
}

// LocalKnox finds the events in hot spots of space and time.
var LocalKnox = stage.Define(stage.Declaration[localKnoxParams, localKnoxResult]{
	Name:    "local_knox",
	Version: 2,
	Help: `Find the events that have more neighbours in both space and time than chance gives.
Each event keeps its time while the others are permuted, which gives an exact hypergeometric p-value. These are
adjusted by the procedure of Benjamini and Hochberg.`,
	Inputs: []pipeline.Port{stage.EventsPort("events", "the events")},
	Outputs: []pipeline.Port{
		stage.TablePort("local", "a row for each event, in order: x, y, t, close, expected, p, p_adjusted, hot, and any kept columns"),
		{Name: "geojson", Kind: "GeoJSON", Ext: ".geojson", Help: "the same as points; events in no known coordinate system have null geometries, since GeoJSON holds only longitude and latitude"},
	},
	Prepare:  prepareLocalKnox,
	Estimate: estimateLocalKnox,
	Run:      runLocalKnox,
	Describe: describeLocalKnox,
})

func prepareLocalKnox(setup *pipeline.Setup, p *localKnoxParams) error {
	if err := shared.NeedPlaces(setup); err != nil {
		return err
	}
	if p.Tau.Value == 0 && !p.Inclusive {
		return errNoGap
	}
	if s, known := shared.PromisedSample(setup, "events"); known {
		_, err := p.options(s)
		return err
	}
	return nil
}

func (p *localKnoxParams) options(s shared.Sample) (knox.LocalOptions, error) {
	delta, tau, err := inUnitsOf(s, p.Delta, p.Tau)
	return knox.LocalOptions{Delta: delta, Tau: tau, Inclusive: p.Inclusive}, err
}

func runLocalKnox(ctx context.Context, env *pipeline.Env, p *localKnoxParams) (localKnoxResult, error) {
	events, err := shared.ReadSomeEvents(ctx, env, "events")
	if err != nil {
		return localKnoxResult{}, err
	}
	o, err := p.options(shared.Sample{Units: events.Units, Stage: env.Upstream("events")})
	if err != nil {
		return localKnoxResult{}, err
	}
	if o.Delta == 0 {
		o.Delta = events.PlaceTolerance()
	}
	r, err := knox.Local(ctx, events.Pattern, o)
	if err != nil {
		return localKnoxResult{}, err
	}
	hot, err := r.Hot(p.FDR)
	if err != nil {
		return localKnoxResult{}, err
	}
	found, neighbours := 0, false
	for i := range hot {
		if hot[i] {
			found++
		}
		neighbours = neighbours || r.CloseInSpace[i] > 0
	}
	env.Headlinef("%s of %s in hot spots, at a false discovery rate of %s", whole(found), words.Counted(events.Len(), "event"), words.Percent(p.FDR))
	if !neighbours {
		env.Warnf("no pair is within delta, so the test can show nothing; check delta and its unit")
	}
	result := localKnoxResult{Events: events.Len(), Hot: found, FDR: p.FDR, Times: samples{a: events}.checkTau(env, p.Tau, p.Inclusive)}

	return result, writeLocal(ctx, env, events, []dataset.Column{
		dataset.Ints("close", r.Close), dataset.Floats("expected", r.Expected),
		dataset.Floats("p", r.P), dataset.Floats("p_adjusted", r.PAdjusted), dataset.Bools("hot", hot),
	})
}
