package spacetime

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type permuteParams struct {
	Method       string         `key:"method" default:"sop" enum:"sop,random" help:"sop keeps the data's clustering; random is a plain shuffle"`
	Count        int            `key:"count" default:"199" min:"1" max:"1000000" help:"the number of permutations"`
	Delta        *spec.Length   `key:"delta" help:"with tau, keep the clustering around this distance, such as 250m; give that of the test"`
	Tau          *spec.Duration `key:"tau" help:"with delta, keep the clustering around this gap in time, such as 21d"`
	Tolerance    tolerance      `key:"tolerance" default:"auto" help:"the error at which a search stops; auto is the scatter of the random permutations' L functions, or with delta and tau 0.25 of a count's noise"`
	RMax         float64        `key:"rmax" default:"0.3" above:"0" help:"without delta and tau, the largest radius at which L functions are compared, on the scaled axes"`
	Points       int            `key:"points" default:"100" min:"2" max:"10000" help:"without delta and tau, how many radii, evenly spaced from 0 to rmax"`
	Proposals    string         `key:"proposals" default:"guided" enum:"guided,uniform" help:"guided swaps move an event towards or away from the time of a neighbour; uniform is the paper's exact search, which is slower and gives more false positives"`
	MaxProposals int            `key:"max_proposals" min:"1" help:"the most swaps proposed for one permutation; 200,000 plus 200 for each event unless given"`
}

type permuteResult struct {
	Method    string  `key:"method" help:"sop or random"`
	Events    int     `key:"events" help:"the number of events"`
	Count     int     `key:"count" help:"the number of permutations"`
	Tolerance float64 `key:"tolerance" help:"the tolerance, as given or as chosen"`
	Converged float64 `key:"converged" help:"the share of permutations within the tolerance; for random, the share that SOP would leave as they are"`
	Proposals float64 `key:"proposals" help:"the mean number of swaps proposed for a permutation"`
	Accepted  float64 `key:"accepted" help:"the mean number of swaps made"`
	Kept      float64 `key:"kept" help:"the mean share of events left within 1% of the period of their own time; chance gives about 0.02"`
	AtScale   *keptAtScale
}

// Permute permutes the times of events.
var Permute = stage.Define(stage.Declaration[permuteParams, permuteResult]{
	Name:    "permute",
	Version: 1,
	Help: `Permute the times of events, at random or preserving their clustering (SOP).
SOP starts from random permutations and swaps times until each one clusters as the data do. With delta and tau it
matches the counts of close pairs around that scale, in real units: use this for real data. Without them it matches
the L function of the min-max scaled events, as the paper does, which cannot see clusters that are small beside
their extent. The permutations apply to the events before or after rescale.`,
	Inputs: []pipeline.Port{stage.EventsPort("events", "the events whose times are permuted")},
	Outputs: []pipeline.Port{
		shared.PermutationsPort("a row for each replicate: replicate, source, error, converged, status, proposals, accepted, kept"),
		stage.TablePort(curvesPort.Name, curvesPort.Help+"; with delta and tau, for each curve and scale: kind, replicate, distance, gap (in days for calendar times), inclusive, pairs"),
	},
	Prepare:  preparePermute,
	Run:      runPermute,
	Describe: describePermute,
	Facts:    permuteFacts,
})

func (p *permuteParams) scale() optionalScale { return optionalScale{p.Delta, p.Tau} }

func (p *permuteParams) radii() lfunc.Radii { return lfunc.Radii{Max: p.RMax, Points: p.Points} }

func (p *permuteParams) options(env *pipeline.Env) permute.Options {
	return permute.Options{
		Count: p.Count, Radii: p.radii(), Tolerance: float64(p.Tolerance), MaxProposals: p.MaxProposals,
		Uniform: p.Proposals == "uniform", Seed: env.Seed(), Loop: env.Loop, Share: env.SharedLoop,
	}
}

func preparePermute(setup *pipeline.Setup, p *permuteParams) error {
	setup.Random()
	setup.Promise("permutations", p.Method)
	loops := 2 // the random permutations, and the searches
	if p.Method == dataset.Random {
		loops = 1
	}
	setup.Shardable(loops, p.Count)
	if !p.scale().given() {
		return errors.Join(shared.NeedPlaces(setup), checkPromisedRadii(setup, p.radii(), permuteRadiiFix))
	}
	errs := []error{shared.NeedPlaces(setup), p.scale().check(setup)}
	for _, key := range []string{"rmax", "points"} {
		if setup.Given(key) {
			errs = append(errs, pipeline.KeyErrorf(key, "%s has no effect with delta and tau, which set the scales that are matched; remove it", key))
		}
	}
	return errors.Join(errs...)
}

func runPermute(ctx context.Context, env *pipeline.Env, p *permuteParams) (permuteResult, error) {
	events, err := shared.ReadSomeEvents(ctx, env, "events")
	if err != nil {
		return permuteResult{}, err
	}
	if events.Len()*p.Count > dataset.MaxPermutedEvents {
		return permuteResult{}, pipeline.KeyErrorf("count", "%d permutations of %d events are over the limit of %d entries; lower count to %d",
			p.Count, events.Len(), dataset.MaxPermutedEvents, dataset.MaxPermutedEvents/events.Len())
	}
	if p.scale().given() {
		return permuteAtScale(ctx, env, p, events)
	}
	return permuteScaled(ctx, env, p, events)
}

// permuteScaled runs the paper's method, on the L function of the scaled events.
func permuteScaled(ctx context.Context, env *pipeline.Env, p *permuteParams, events *dataset.Events) (permuteResult, error) {
	pattern, err := events.Scaled()
	if err != nil {
		return permuteResult{}, err
	}
	if err := checkRadiiFit(pattern.Window, p.radii(), permuteRadiiFix); err != nil {
		return permuteResult{}, err
	}
	draw := permute.SOP
	if p.Method == dataset.Random {
		draw = permute.Shuffle
	}
	result, err := draw(ctx, pattern, p.options(env))
	if err != nil {
		return permuteResult{}, err
	}
	if p.Method == dataset.SOP { // random permutations do not rest on their curves
		if err := checkRadiiSee(ctx, pattern, p.radii(), result.Data, permuteRadiiFix); err != nil {
			return permuteResult{}, err
		}
	}
	curves := dataset.NewCurves(result.Radii, result.Data)
	for k, r := range result.Replicates {
		curves.Add(dataset.Random, k+1, r.RandomL)
		if p.Method == dataset.SOP {
			curves.Add(dataset.SOP, k+1, r.L)
		}
	}
	summary := summariseScaled(env, p, events.Len(), result)
	return summary, writePermutations(env, p, events, dataset.Permutations{Converged: summary.Converged}, result, curves.Table())
}

// permuteAtScale runs permute with delta and tau.
func permuteAtScale(ctx context.Context, env *pipeline.Env, p *permuteParams, events *dataset.Events) (permuteResult, error) {
	at, err := p.scale().closeness(shared.Sample{Units: events.Units, Stage: env.Upstream("events")})
	if err != nil {
		return permuteResult{}, err
	}
	clustering, err := knox.ClusteringOf(ctx, events.Pattern, at) // first, since it refuses too many pairs
	if err != nil {
		return permuteResult{}, err
	}
	draw := permute.AtScale
	if p.Method == dataset.Random {
		draw = permute.ShuffleAtScale
	}
	result, err := draw(ctx, events.Pattern, at.Delta, at.Tau, p.options(env))
	if err != nil {
		return permuteResult{}, err
	}
	if p.Method == dataset.SOP {
		clustering.NullMean = result.MeanPairs(at.Delta, at.Tau)
	}
	summary := summariseAtScale(env, p, events.Len(), result, clustering)
	about := dataset.Permutations{Delta: at.Delta, Tau: at.Tau, Converged: summary.Converged}
	return summary, writePermutations(env, p, events, about, result, dataset.CountsTable(events.Units, p.Method, result))
}

// writePermutations completes about, and writes both outputs.
func writePermutations(env *pipeline.Env, p *permuteParams, events *dataset.Events, about dataset.Permutations, result *permute.Result, curves arrow.Record) error {
	about.Method, about.Events, about.N, about.Seed = p.Method, events.Identity(), events.Len(), env.Seed()
	table, err := about.Table(result.Replicates)
	if err != nil {
		return err
	}
	return errors.Join(env.WriteTable("permutations", table), env.WriteTable(curvesPort.Name, curves))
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
