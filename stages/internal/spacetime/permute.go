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
	Method       string         `key:"method" default:"sop" enum:"sop,random,blocks,model" help:"sop keeps the data's clustering; random is a plain shuffle; for rasterize only, blocks shifts regions in time and model draws from the input fit"`
	Count        int            `key:"count" default:"199" min:"1" max:"1000000" help:"the number of permutations"`
	Delta        *spec.Length   `key:"delta" help:"with tau, keep the clustering around this distance, such as 250m; give that of the test, or the cell of rasterize"`
	Tau          *spec.Duration `key:"tau" help:"with delta, keep the clustering around this gap in time, such as 21d; give that of the test, or the step of rasterize"`
	Channels     string         `key:"channels" help:"for rasterize only: a kept column, such as source after merge; an event takes a time of its own channel, and the clustering within each channel and across each two is kept"`
	Tolerance    tolerance      `key:"tolerance" default:"auto" help:"the error at which a search stops; auto is the scatter of the random permutations' L functions, or with delta and tau 0.25 of a count's noise"`
	RMax         float64        `key:"rmax" default:"0.3" above:"0" help:"without delta and tau, the largest radius at which L functions are compared, on the scaled axes"`
	Points       int            `key:"points" default:"100" min:"2" max:"10000" help:"without delta and tau, how many radii, evenly spaced from 0 to rmax"`
	Proposals    string         `key:"proposals" default:"guided" enum:"guided,uniform" help:"guided swaps move an event towards or away from the time of a neighbour; uniform is the paper's exact search, which is slower and gives more false positives"`
	MaxProposals int            `key:"max_proposals" min:"1" help:"the most swaps proposed for one permutation; 200,000 plus 200 for each event unless given"`
	Exact        bool           `key:"exact" help:"for random without delta and tau: count every pair for the L function, in quadratic time; otherwise that of over 10,000 events is estimated from the pairs within random groups of about 1,000, which changes no permutation"`
}

type permuteResult struct {
	Method     string `key:"method" help:"sop, random, blocks or model"`
	Events     int    `key:"events" help:"the number of events"`
	Count      int    `key:"count" help:"the number of permutations"`
	Search     *searchResult
	AtScale    *keptAtScale
	ByChannel  *channelsResult
	L          estimatedL
	Channels   []string `key:"channels" omit:"zero" help:"the values of the column channels"`
	Blocks     int      `key:"blocks" omit:"zero" help:"blocks: their number"`
	MeanEvents *float64 `key:"mean_events" omit:"zero" help:"model: the mean number of events in a draw"`
}

// searchResult is absent where nothing was measured against a target.
type searchResult struct {
	Tolerance float64 `key:"tolerance" help:"the tolerance, as given or as chosen"`
	Converged float64 `key:"converged" help:"the share of permutations within the tolerance; for random, the share that SOP would leave as they are"`
	Proposals float64 `key:"proposals" help:"the mean number of swaps proposed for a permutation"`
	Accepted  float64 `key:"accepted" help:"the mean number of swaps made"`
	Kept      float64 `key:"kept" help:"the mean share of events left within 1% of the period of their own time; chance gives about 0.02"`
}

var replicatesPort = shared.PermutationsPort("a row for each replicate: replicate, source, error, converged, status, proposals, accepted, kept; for blocks and model, a row for each event: replicate, x, y, t")

// searchKeys are the parameters that only sop and random take.
var searchKeys = []string{"tolerance", "rmax", "points", "proposals", "max_proposals"}

// Permute permutes the times of events.
var Permute = stage.Define(stage.Declaration[permuteParams, permuteResult]{
	Name:    "permute",
	Version: 2,
	Help: `Permute the times of events, at random or preserving their clustering (SOP).
SOP starts from random permutations and swaps times until each one clusters as the data do. With delta and tau it
matches the counts of close pairs around that scale, in real units: use this for real data. Without them it matches
the L function of the min-max scaled events, as the paper does, which cannot see clusters that are small beside
their extent. The permutations apply to the events before or after rescale.
For training data, let delta and tau be the cell and the step of rasterize, which then measures how faithful and how
new the replicates are. Tests refuse the three kinds that follow. With channels, up to 12 kinds of event are permuted
jointly; sop then needs delta and tau. Method blocks cuts space into as many blocks as leave 95% of the clustering
at delta and tau inside them, and moves each round the period by its own amount, all channels together: whole days
on calendar times (of 24 hours, if they have a zone), and otherwise multiples of tau. It keeps hot spots and clusters,
but no season or weekday. Method model draws new events from a fit to the same events, and has no channels.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("events", "the events whose times are permuted"),
		stage.Optional(shared.FitPort("fit", "model: a fit to those events; one of another period, window or region is refused")),
	},
	Outputs: []pipeline.Port{
		replicatesPort,
		stage.TablePort(curvesPort.Name, curvesPort.Help+"; with delta and tau, for each curve and scale: kind, replicate, distance, gap (in days for calendar times), inclusive, pairs, and with channels channel and other; absent for blocks, model, and channels without delta and tau"),
	},
	Prepare:  preparePermute,
	Estimate: estimatePermute,
	Run:      runPermute,
	Describe: describePermute,
	Facts:    permuteFacts,
})

func (p *permuteParams) scale() optionalScale { return optionalScale{p.Delta, p.Tau} }

// permutes reports whether the replicates are permutations.
func (p *permuteParams) permutes() bool { return p.Method == dataset.SOP || p.Method == dataset.Random }

// hasCurves reports whether they are measured against a target.
func (p *permuteParams) hasCurves() bool {
	return p.permutes() && (p.Channels == "" || p.scale().given())
}

func (p *permuteParams) radii() lfunc.Radii { return lfunc.Radii{Max: p.RMax, Points: p.Points} }

func (p *permuteParams) options(env *pipeline.Env) permute.Options {
	return permute.Options{
		Count: p.Count, Radii: p.radii(), Tolerance: float64(p.Tolerance), MaxProposals: p.MaxProposals,
		Uniform: p.Proposals == "uniform", Seed: env.Seed(), Loop: env.Loop, Share: env.SharedLoop,
		Sampling: samplingOf(p.Exact, env.Seed()),
	}
}

func preparePermute(setup *pipeline.Setup, p *permuteParams) error {
	setup.Random()
	setup.Promise("permutations", p.Method)
	if !p.permutes() || p.Channels != "" {
		setup.Promise("permutations", shared.ForTraining{Method: p.Method, Channels: p.Channels})
	}
	if !p.hasCurves() {
		setup.SetOutputs(replicatesPort)
	}
	if err := p.checkMethod(setup); err != nil {
		return err
	}
	if !p.hasCurves() {
		return errors.Join(shared.NeedPlaces(setup), p.scale().check(setup))
	}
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

// checkMethod refuses what the method lacks, or has no use for.
func (p *permuteParams) checkMethod(setup *pipeline.Setup) error {
	switch model := p.Method == dataset.Model; {
	case model && !setup.Connected("fit"):
		return pipeline.KeyErrorf("method", "method: model needs the input fit; connect a fit stage that has the same events")
	case !model && setup.Connected("fit"):
		return pipeline.KeyErrorf("in.fit", "the input fit has no effect on method: %s; set method: model, or remove it", p.Method)
	case model && p.Channels != "":
		return pipeline.KeyErrorf("channels", "a fitted model has one kind of event, so its draws have no channels; use method: sop or blocks")
	case model && p.scale().given():
		return pipeline.KeyErrorf("method", "delta and tau have no effect on method: model, whose scales are those of the fit; remove them")
	case p.Method == dataset.Blocks && !p.scale().given():
		return pipeline.KeyErrorf("method", "method: blocks needs delta and tau, the scale of the clusters to keep whole; give the cell and the step of rasterize")
	case p.Exact && (p.Method != dataset.Random || p.Channels != "" || p.scale().given()):
		return pipeline.KeyErrorf("exact", "exact has no effect, since only method: random without delta, tau and channels estimates anything; remove it")
	case p.Method == dataset.SOP && p.Channels != "" && !p.scale().given():
		return pipeline.KeyErrorf("channels", "SOP with channels needs delta and tau; give the cell and the step of rasterize")
	}
	for _, key := range searchKeys {
		if !p.hasCurves() && setup.Given(key) {
			return pipeline.KeyErrorf(key, "%s has no effect, since these replicates of method: %s have no target; remove it", key, p.Method)
		}
	}
	return nil
}

func runPermute(ctx context.Context, env *pipeline.Env, p *permuteParams) (permuteResult, error) {
	events, err := shared.ReadSomeEvents(ctx, env, "events")
	if err != nil {
		return permuteResult{}, err
	}
	limit := dataset.MaxPermutedEvents
	if !p.permutes() {
		limit = dataset.MaxDrawnEvents
	}
	if events.Len()*p.Count > limit {
		return permuteResult{}, pipeline.KeyErrorf("count", "%d permutations of %d events are over the limit of %d entries; lower count to %d",
			p.Count, events.Len(), limit, limit/events.Len())
	}
	c, err := p.channels(env, events)
	switch {
	case err != nil:
		return permuteResult{}, err
	case p.Method == dataset.Model:
		return drawFromModel(ctx, env, p, events)
	case p.Method == dataset.Blocks:
		return shiftBlocks(ctx, env, p, events, c)
	case p.Channels != "":
		return permuteChannels(ctx, env, p, events, c)
	case p.scale().given():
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
	draw := announcedSOP(env)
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
	return summary, writePermutations(env, p, events, dataset.Permutations{Converged: summary.Search.Converged}, result, curves.Table())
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
	about := dataset.Permutations{Delta: at.Delta, Tau: at.Tau, Converged: summary.Search.Converged}
	return summary, writePermutations(env, p, events, about, result, dataset.CountsTable(events.Units, p.Method, result))
}

// about describes replicates that are only for training.
func (p *permuteParams) about(env *pipeline.Env, events *dataset.Events) dataset.Augmentation {
	return dataset.Augmentation{
		Permutations: dataset.Permutations{Method: p.Method, Events: events.Identity(), N: events.Len(), Seed: env.Seed()}, Channels: p.Channels,
	}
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
