package spacetime

import (
	"context"
	"errors"
	"math"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/kfunction"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type kfunctionParams struct {
	Distances []spec.Length   `key:"distances" help:"up to 100 rising distances, such as [100m, 250m, 500m]; unless given, up to eight of 1, 2, 5, 10 and so on, to a quarter of the root of the area or to about 2 million pairs (40 for each event, if that is more)"`
	Times     []spec.Duration `key:"times" help:"up to 100 rising lags, such as [7d, 14d, 28d]; unless given, up to eight round ones, to a quarter of the period"`
	Count     int             `key:"count" default:"999" min:"1" max:"1000000" help:"the number of random permutations"`
}

type kfunctionResult struct {
	Events       int      `key:"events" help:"the number of events"`
	Count        int      `key:"count" help:"the number of permutations"`
	Statistic    float64  `key:"statistic" help:"the sum of d over the grid"`
	P            float64  `key:"p" help:"(1 + permutations with at least the statistic) / (1 + count)"`
	Cells        int      `key:"cells" help:"the number of cells of the grid"`
	Significant  int      `key:"significant" help:"the cells whose p_adjusted is at most 0.05"`
	PStrongest   float64  `key:"p_strongest" help:"the least p_adjusted: a second test of the grid, which sees an excess at small scales that the sum does not"`
	S            float64  `key:"s" help:"the distance of that strongest cell"`
	T            float64  `key:"t" help:"its lag"`
	D0           *float64 `key:"d0" help:"its d0"`
	Reach        *kfunctionReach
	Area         float64 `key:"area" help:"that of the study area, in distance_unit squared"`
	Period       float64 `key:"period" help:"the length of the window in time, in time_unit"`
	Region       bool    `key:"region" help:"whether the study area is a region, and not the window's box"`
	Pairs        int     `key:"pairs" help:"the pairs of events within the largest distance"`
	MaxWeight    float64 `key:"max_weight" help:"the greatest edge weight in space"`
	DistanceUnit string  `key:"distance_unit" help:"the unit of distances; empty if they have none"`
	TimeUnit     string  `key:"time_unit" help:"d for calendar times, and otherwise empty"`
}

// notableExcess is the least D0 that counts towards the reach. With many events far less is significant.
const notableExcess = 0.2

type kfunctionReach struct {
	S      float64 `key:"s_reach" help:"the largest distance of a significant cell whose d0 is 0.2 or more"`
	T      float64 `key:"t_reach" help:"the largest lag of one"`
	AtEdge bool    `key:"reach_at_edge" help:"whether either is the grid's largest, so that the excess may reach further"`
}

// KFunction is the space-time K function.
var KFunction = stage.Define(stage.Declaration[kfunctionParams, kfunctionResult]{
	Name:    "kfunction",
	Version: 1,
	Help: `Find the distances and lags at which events interact, by the space-time K function.
K(s, t) counts the pairs at most s and t apart, with edge corrections for the events' region (or their window's box) and period.
D is K(s, t) - K(s) K(t), and D0 is D over K(s) K(t): at 0.5 there are 50% more pairs than by chance. The test sums D over the
grid and permutes the times. Events at one place have the weight 1. A pair whose circle lies outside the region, so that its weight is
unbounded, is an error. The limits are 40 million pairs within the largest distance, and 100 billion for (pairs + 10 events + 10 cells) times count + 1.`,
	Inputs: []pipeline.Port{stage.EventsPort("events", "the events")},
	Outputs: []pipeline.Port{
		stage.TablePort("surface", "a row for each distance and lag, in the summary's units: s, t, ks, kt, kst, d, d0 (null where ks or kt is 0), se (of d under permutation, with each pair's two edge weights averaged, as in splancs), p_adjusted (for an excess, allowing for the whole grid)"),
		stage.TablePort("null", "a row for each permutation: replicate, statistic"),
	},
	Prepare:  prepareKFunction,
	Estimate: estimateKFunctionNeeds,
	Run:      runKFunction,
	Describe: describeKFunction,
	Facts:    kfunctionFacts,
})

func prepareKFunction(setup *pipeline.Setup, p *kfunctionParams) error {
	setup.Random()
	if err := shared.NeedPlaces(setup); err != nil {
		return err
	}
	s, known := shared.PromisedSample(setup, "events")
	if !known {
		return nil
	}
	_, err := p.options(s)
	return err
}

// kfunctionGrid returns nil for a list that is left out.
func kfunctionGrid[T spec.Length | spec.Duration](key string, list []T, convert func(string, T) (float64, error)) ([]float64, error) {
	if len(list) == 0 {
		return nil, nil
	}
	values, err := bandEdges(key, list, convert)
	if err != nil {
		return nil, err
	}
	if err := kfunction.CheckGrid(key, values); err != nil {
		return nil, pipeline.KeyErrorf(key, "%v", err)
	}
	return values, nil
}

func (p *kfunctionParams) options(s shared.Sample) (kfunction.Options, error) {
	distances, errDistances := kfunctionGrid("distances", p.Distances, s.Length)
	times, errTimes := kfunctionGrid("times", p.Times, s.Duration)
	return kfunction.Options{Distances: distances, Times: times, Count: p.Count}, errors.Join(errDistances, errTimes)
}

func estimateKFunction(ctx context.Context, env *pipeline.Env, p *kfunctionParams, events *dataset.Events) (*kfunction.Result, error) {
	o, err := p.options(shared.Sample{Units: events.Units, Stage: env.Upstream("events")})
	if err == nil && o.Distances == nil {
		o.Distances, err = kfunction.DefaultDistances(ctx, events.Pattern)
	}
	if err == nil && o.Times == nil {
		day := 0.0
		if events.Calendar {
			day = dataset.Day
		}
		o.Times, err = kfunction.DefaultTimes(events.Pattern, day)
	}
	if err != nil {
		return nil, err
	}
	o.Seed, o.Loop = env.Seed(), env.Loop
	return kfunction.Estimate(ctx, events.Pattern, o)
}

func runKFunction(ctx context.Context, env *pipeline.Env, p *kfunctionParams) (kfunctionResult, error) {
	events, err := shared.ReadSomeEvents(ctx, env, "events")
	if err != nil {
		return kfunctionResult{}, err
	}
	events, err = shared.Inside(ctx, env, "events", events)
	if err != nil {
		return kfunctionResult{}, err
	}
	r, err := estimateKFunction(ctx, env, p, events)
	if err != nil {
		return kfunctionResult{}, err
	}
	result := summariseKFunction(r, events)
	warnOfKFunction(env, r.Cells[len(r.Cells)-1], result, events.Units)
	env.Headlinef("sum of D: p = %s; strongest at %s: adjusted p = %s", brief(r.P), result.scale(result.S, result.T), brief(result.PStrongest))
	for k, v := range r.Null {
		r.Null[k] = events.InDays(v)
	}
	return result, errors.Join(
		env.WriteTable("surface", kfunctionTable(r.Cells, events.Units)),
		env.WriteTable("null", dataset.Table(dataset.Replicates(p.Count), dataset.Floats("statistic", r.Null))))
}

func summariseKFunction(r *kfunction.Result, events *dataset.Events) kfunctionResult {
	strongest, plane := r.Strongest(), events.Plane()
	result := kfunctionResult{
		Events: events.Len(), Count: len(r.Null), Statistic: events.InDays(r.Statistic), P: r.P, Cells: len(r.Cells),
		PStrongest: strongest.PAdjusted, S: strongest.S, T: events.InDays(strongest.T), D0: shared.IfFinite(strongest.D0()),
		Area: r.Area, Period: events.InDays(events.Window.T.Length()), Region: events.Region != nil, Pairs: r.Pairs, MaxWeight: r.MaxWeight,
		DistanceUnit: plane.LengthUnit(), TimeUnit: plane.TimeUnit(),
	}
	var reach kfunctionReach
	widest := r.Cells[len(r.Cells)-1]
	for _, c := range r.Cells {
		if c.PAdjusted > shared.Level {
			continue
		}
		result.Significant++
		if c.D0() >= notableExcess {
			reach = kfunctionReach{max(reach.S, c.S), max(reach.T, events.InDays(c.T)), reach.AtEdge || c.S == widest.S || c.T == widest.T}
			result.Reach = &reach
		}
	}
	return result
}

// heavyWeight is well above the 4 of a right-angled corner.
const heavyWeight = 20

func warnOfKFunction(env *pipeline.Env, widest kfunction.Cell, r kfunctionResult, units dataset.Units) {
	if widest.KS == 0 || widest.KT == 0 {
		env.Warnf("no pair of events is within the largest distance, or none within the largest lag, so the surface can show nothing; check distances and times, and their units")
	}
	if r.MaxWeight > heavyWeight {
		env.Warnf("one pair counts %s times, since its circle lies mostly outside the study area, so K is noisy at the larger distances; give shorter distances", brief(r.MaxWeight))
	}
	if units.InDays(widest.T) > r.Period/2 {
		env.Warnf("the largest lag is over half the period, beyond which the edge correction in time falls short and kt and kst are too low; the p-values still hold")
	}
}

func kfunctionTable(cells []kfunction.Cell, units dataset.Units) arrow.Record {
	names := []string{"s", "t", "ks", "kt", "kst", "d", "d0", "se", "p_adjusted"}
	columns, days := make([]dataset.Column, len(names)), units.InDays
	for k, name := range names {
		b := array.NewFloat64Builder(memory.DefaultAllocator)
		for _, c := range cells {
			v := [...]float64{c.S, days(c.T), c.KS, days(c.KT), days(c.KST), days(c.D), c.D0(), days(c.SE), c.PAdjusted}[k]
			if math.IsNaN(v) {
				b.AppendNull()
			} else {
				b.Append(v)
			}
		}
		columns[k] = dataset.Column{Name: name, Values: b.NewArray()}
	}
	return dataset.Table(columns...)
}
