package spacetime

import (
	"context"
	"errors"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/nearrepeat"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type nearRepeatParams struct {
	Distances []spec.Length   `key:"distances" required:"true" help:"the edges of the distance bands, such as [0, 100m, 200m]"`
	Times     []spec.Duration `key:"times" required:"true" help:"the edges of the time bands, such as [0, 7d, 14d]"`
	Metric    string          `key:"metric" default:"euclidean" enum:"euclidean,manhattan" help:"how distance is measured: in a straight line, or along the axes"`
	SamePlace bool            `key:"same_place" default:"false" help:"whether pairs at one place have a band of their own"`
	Direction string          `key:"direction" enum:"both,after,before,after_minus_before" help:"with b, which pairs count, as in knox; both unless given"`
	Ties      string          `key:"ties" enum:"exclude,after,before" help:"with a direction, where pairs with equal times go; exclude unless given"`
	Null      string          `key:"null" enum:"auto,permutation,blocks" help:"how times are redrawn, as in knox; permutation unless given, and auto is the one for real data"`
	Count     int             `key:"count" default:"999" min:"1" max:"1000000" help:"the number of random permutations or block shifts, when no permutations are connected"`
}

type nearRepeatResult struct {
	shared.Convergence
	Method       string   `key:"method" help:"the kind of null distribution: sop, random or blocks"`
	Count        int      `key:"count" help:"the number of replicates"`
	Cells        int      `key:"cells" help:"the number of cells"`
	Significant  int      `key:"significant" help:"the cells whose p_adjusted is at most 0.05"`
	P            float64  `key:"p" help:"the least p_adjusted, which tests the table as a whole"`
	Strongest    string   `key:"strongest" help:"in words, the cell with that p; of several, the one whose ratio_low is highest"`
	Ratio        *float64 `key:"ratio" help:"its ratio_mean"`
	RatioLow     *float64 `key:"ratio_low" help:"the low end of that ratio's 95% interval, which does not allow for the choice of the cell"`
	RatioHigh    *float64 `key:"ratio_high" help:"the high end"`
	DistanceUnit string   `key:"distance_unit" help:"the unit of the distances in cells; empty if they have none"`
	TimeUnit     string   `key:"time_unit" help:"d for calendar times, and otherwise empty"`
	Trust        *trust
	Times        resolution
	Overlap      *overlap
}

// NearRepeat is a Knox test for each band of distance and of time.
var NearRepeat = stage.Define(stage.Declaration[nearRepeatParams, nearRepeatResult]{
	Name:    "near_repeat",
	Version: 2,
	Help: `Make the near-repeat table: a Knox test for each band of distance and of time.
Bands are [low, high). Each cell counts (events, b) pairs, or without b the unordered pairs of events, and has a
p-value of its own and one adjusted for the whole table. With b, set null: auto.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("events", "the first sample, or the only one"),
		stage.Optional(stage.EventsPort("b", "the second sample, whose times are permuted")),
		stage.Optional(shared.PermutationsPort("permutations of b; without b, random permutations of events")),
	},
	Outputs:  []pipeline.Port{stage.TablePort("cells", "a row for each cell: distance_low, distance_high, time_low, time_high, same_place, observed, null_mean, null_median, ratio_mean, ratio_median, p, p_adjusted, ratio_low, ratio_high")},
	Prepare:  prepareNearRepeat,
	Estimate: estimateNearRepeat,
	Run:      runNearRepeat,
	Describe: describeNearRepeat,
	Facts:    nearRepeatFacts,
})

func prepareNearRepeat(setup *pipeline.Setup, p *nearRepeatParams) error {
	errs := []error{preparePairTest(setup, p.Null), checkDirection(setup, p.Direction, p.Ties)}
	errs = append(errs, shared.CheckPromisedSamples(setup, "events", func(s shared.Sample) error {
		_, err := p.options(s)
		return err
	}))
	return errors.Join(errs...)
}

// bandEdges converts a list of edges. Zero is the same in every unit, so it needs none.
func bandEdges[T spec.Length | spec.Duration](key string, edges []T, convert func(string, T) (float64, error)) ([]float64, error) {
	var zero T
	values := make([]float64, len(edges))
	for i, edge := range edges {
		if edge == zero {
			continue
		}
		v, err := convert(key, edge)
		if err != nil {
			return nil, err
		}
		values[i] = v
	}
	return values, nil
}

func (p *nearRepeatParams) options(s shared.Sample) (nearrepeat.Options, error) {
	distances, errDistances := bandEdges("distances", p.Distances, s.Length)
	times, errTimes := bandEdges("times", p.Times, s.Duration)
	o := nearrepeat.Options{Distances: distances, Times: times, SamePlace: p.SamePlace, Count: p.Count,
		Direction: directions[p.Direction], Ties: tieRules[p.Ties]}
	if p.Metric == "manhattan" {
		o.Metric = nearrepeat.Manhattan
	}
	if err := errors.Join(errDistances, errTimes); err != nil {
		return o, err
	}
	return o, o.Validate()
}

func runNearRepeat(ctx context.Context, env *pipeline.Env, p *nearRepeatParams) (nearRepeatResult, error) {
	t, err := readPairTest(ctx, env, "events", p.Null)
	if err != nil {
		return nearRepeatResult{}, err
	}
	o, err := p.options(t.units)
	if err != nil {
		return nearRepeatResult{}, err
	}
	o.Permutations, o.Seed, o.Blocks, o.Loop = t.permutations.Sources, t.seed, t.blocks, env.Loop
	o.PlaceTolerance = t.onePlace()
	table := knox.Options{Delta: slices.Max(o.Distances), Tau: slices.Max(o.Times)}
	var r *nearrepeat.Result
	err = t.run(ctx, env, table, func() (err error) {
		if t.b == nil {
			r, err = nearrepeat.OneSample(ctx, t.a.Pattern, o)
		} else {
			r, err = nearrepeat.TwoSample(ctx, t.a.Pattern, t.b.Pattern, o)
		}
		return err
	})
	if err != nil {
		return nearRepeatResult{}, err
	}
	result := summariseNearRepeat(env, p, t, r)
	// Clusters that fill the first cell can be lost in the count of the whole table.
	first := knox.Options{Delta: o.Distances[1], Tau: o.Times[1]}
	result.Trust, err = t.judge(ctx, env, evidence{rejected: result.Significant > 0, blocks: r.Blocks}, table, first)
	if err != nil {
		return nearRepeatResult{}, err
	}
	result.Overlap = t.compare(env, t.mismatches)
	result.Times = t.checkSteps(env, func(step float64) bool { return p.narrowestBand() < step },
		"and a band of times is narrower than that; make each band one step or more")
	excess := "more pairs"
	if isDifference(p.Direction) {
		excess = "a greater difference of after less before"
	}
	env.Headlinef("%s of %s with %s than the %s null at the 5%% level, adjusted for the table; least p = %s%s",
		whole(result.Significant), words.Counted(result.Cells, "cell"), excess, methods[t.method].short, brief(result.P), result.Trust.flag())
	return result, env.WriteTable("cells", nearRepeatTable(r.Cells, t.a.Units))
}

func (p *nearRepeatParams) narrowestBand() float64 {
	least := math.Inf(1)
	for i, edge := range p.Times[1:] {
		least = min(least, edge.Value-p.Times[i].Value)
	}
	return least
}

// timeUnit returns the unit in which the bands of time read best, and its size: the
// largest that no band is narrower than, and that gives edges in wholes or halves.
func (p *nearRepeatParams) timeUnit() (name string, size float64) {
	if !p.Times[len(p.Times)-1].HasUnit {
		return "", 1
	}
	for _, u := range []struct {
		name string
		size float64
	}{{"d", dataset.Day}, {"h", 3600 * dataset.Second}, {"min", 60 * dataset.Second}} {
		uneven := func(edge spec.Duration) bool { return math.Mod(edge.Value, u.size/2) != 0 }
		if p.narrowestBand() >= u.size && !slices.ContainsFunc(p.Times, uneven) {
			return u.name, u.size
		}
	}
	return "s", dataset.Second
}
