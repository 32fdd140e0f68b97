package stages

import (
	"context"
	"encoding/json"
	"errors"

	"knoxflow/internal/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
)

type permuteParams struct {
	Method       string    `key:"method" default:"sop" enum:"sop,random" help:"sop keeps the data's L function; random is a plain shuffle"`
	Count        int       `key:"count" default:"199" min:"1" max:"1000000" help:"the number of permutations"`
	Tolerance    tolerance `key:"tolerance" default:"auto" help:"the error at which a search stops; auto is the scatter of the random permutations' L functions"`
	RMax         float64   `key:"rmax" default:"0.3" above:"0" help:"the largest radius at which L functions are compared, on the scaled axes"`
	Points       int       `key:"points" default:"100" min:"2" max:"10000" help:"how many radii, evenly spaced from 0 to rmax"`
	Proposals    string    `key:"proposals" default:"guided" enum:"guided,uniform" help:"guided swaps move an event towards or away from the time of a neighbour; uniform is the paper's exact search, which is slower and gives more false positives"`
	MaxProposals int       `key:"max_proposals" min:"1" help:"the most swaps proposed for one permutation; 200,000 plus 200 for each event unless given"`
}

var permuteType = pipeline.Define(pipeline.Declaration[permuteParams]{
	Name:    "permute",
	Version: 1,
	Help: `Permute the times of events, at random or preserving their clustering (SOP).
SOP starts from random permutations and swaps times until each one's L function is near the data's. Events that
are not yet rescaled are min-max scaled first. The permutations apply to the events before or after rescale.`,
	Inputs: []pipeline.Port{eventsPort("events", "the events whose times are permuted")},
	Outputs: []pipeline.Port{
		permutationsPort("a row for each replicate: replicate, source, error, converged, status, proposals, accepted, kept"),
		curvesPort,
	},
	Fields: []pipeline.Field{
		{Name: "method", Help: "sop or random"},
		{Name: "events", Help: "the number of events"},
		{Name: "count", Help: "the number of permutations"},
		{Name: "tolerance", Help: "the tolerance, as given or as chosen"},
		{Name: "converged", Help: "the share of permutations within the tolerance; for random, the share that SOP would leave as they are"},
		{Name: "proposals", Help: "the mean number of swaps proposed for a permutation"},
		{Name: "accepted", Help: "the mean number of swaps made"},
		{Name: "kept", Help: "the mean share of events left within 1% of the period of their own time; chance gives about 0.02"},
	},
	Prepare: func(setup *pipeline.Setup, p *permuteParams) error {
		setup.Random()
		setup.Promise("permutations", p.Method)
		loops := 2 // the random permutations, and the searches
		if p.Method == dataset.Random {
			loops = 1
		}
		setup.Shardable(loops, p.Count)
		return needPlaces(setup)
	},
	Run: runPermute,
})

func runPermute(ctx context.Context, env *pipeline.Env, p *permuteParams) error {
	events, err := readSomeEvents(ctx, env, "events")
	if err != nil {
		return err
	}
	if events.Len()*p.Count > dataset.MaxPermutedEvents {
		return pipeline.KeyErrorf("count", "%d permutations of %d events are over the limit of %d entries; lower count to %d",
			p.Count, events.Len(), dataset.MaxPermutedEvents, dataset.MaxPermutedEvents/events.Len())
	}
	pattern, err := events.Scaled()
	if err != nil {
		return err
	}
	draw := permute.SOP
	if p.Method == dataset.Random {
		draw = permute.Shuffle
	}
	result, err := draw(ctx, pattern, permute.Options{
		Count: p.Count, Radii: lfunc.Radii{Max: p.RMax, Points: p.Points}, Tolerance: float64(p.Tolerance),
		MaxProposals: p.MaxProposals, Uniform: p.Proposals == "uniform", Seed: env.Seed(), Loop: env.Loop, Share: env.SharedLoop,
	})
	if err != nil {
		return err
	}
	converged := summarisePermutations(env, p, events.Len(), result)
	about := dataset.Permutations{Method: p.Method, Events: events.Identity(), N: events.Len(), Converged: converged, Seed: env.Seed()}
	table, err := about.Table(result.Replicates)
	if err != nil {
		return err
	}
	curves := dataset.NewCurves(result.Radii, result.Data)
	for k, r := range result.Replicates {
		curves.Add(dataset.Random, k+1, r.RandomL)
		if p.Method == dataset.SOP {
			curves.Add(dataset.SOP, k+1, r.L)
		}
	}
	return errors.Join(env.WriteTable("permutations", table), env.WriteTable(curvesPort.Name, curves.Table()))
}

// A tolerance is a positive number, or 0 for "auto".
type tolerance float64

func (t *tolerance) UnmarshalValue(v *spec.Value) error {
	x, ok := v.Float()
	if v.Text != "auto" && (!ok || x <= 0) {
		return errors.New("give auto, or a number above 0")
	}
	*t = tolerance(x)
	return nil
}

func (*tolerance) JSONSchema() map[string]any {
	return map[string]any{"title": "auto, or a number above 0", "anyOf": []any{
		map[string]any{"const": "auto"}, map[string]any{"type": "number", "exclusiveMinimum": 0},
	}}
}

func (t tolerance) MarshalJSON() ([]byte, error) {
	if t == 0 {
		return json.Marshal("auto")
	}
	return json.Marshal(float64(t))
}
