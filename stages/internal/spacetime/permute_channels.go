package spacetime

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/permute"
	"knoxflow/stages/internal/shared"
)

// channels are the values of a kept column, in order. Without one they are zero.
type channels struct {
	names []string
	of    []int32 // by event
}

type channelsResult struct {
	Within *float64 `key:"kept_within" help:"with channels, delta and tau, the clustering kept within a channel that is furthest from 1; null if none shows an excess"`
	Across *float64 `key:"kept_across" help:"the same across two channels"`
}

func (p *permuteParams) channels(env *pipeline.Env, events *dataset.Events) (c channels, err error) {
	if p.Channels == "" {
		return c, nil
	}
	at := slices.Index(events.KeptNames(), p.Channels)
	if at < 0 {
		return c, pipeline.KeyErrorf("channels", "%q has no kept column %q; name it in keep on the ingest stage, or join the channels with merge and give source", env.Upstream("events"), p.Channels)
	}
	values, seen := events.Kept[at].Values, map[string]bool{}
	if values.NullN() > 0 {
		return c, pipeline.KeyErrorf("channels", "%s is missing for %s; leave those out with a filter stage", p.Channels, words.Counted(values.NullN(), "event"))
	}
	for i := range values.Len() {
		seen[values.ValueStr(i)] = true
	}
	c.names = slices.Sorted(maps.Keys(seen))
	if p.scale().given() && len(c.names) > permute.MaxChannels {
		return c, pipeline.KeyErrorf("channels", "%s has %d values, and pairs are counted for at most %d channels; choose some with a filter stage", p.Channels, len(c.names), permute.MaxChannels)
	}
	for i := range values.Len() {
		k, _ := slices.BinarySearch(c.names, values.ValueStr(i))
		c.of = append(c.of, int32(k))
	}
	return c, nil
}

// wordLayer names the pairs of two channels, or of one.
func wordLayer(a, b string) string {
	if a == b {
		return fmt.Sprintf("within “%s”", a)
	}
	return fmt.Sprintf("across “%s” and “%s”", a, b)
}

// permuteChannels runs sop and random with channels.
func permuteChannels(ctx context.Context, env *pipeline.Env, p *permuteParams, events *dataset.Events, c channels) (permuteResult, error) {
	if !p.scale().given() {
		return shuffleChannels(env, p, events, c)
	}
	at, err := p.scale().closeness(shared.Sample{Units: events.Units, Stage: env.Upstream("events")})
	if err != nil {
		return permuteResult{}, err
	}
	draw, o := permute.AtScale, p.options(env)
	if p.Method == dataset.Random {
		draw = permute.ShuffleAtScale
	}
	o.Channels = c.of
	result, err := draw(ctx, events.Pattern, at.Delta, at.Tau, o)
	if err != nil {
		return permuteResult{}, err
	}
	summary, about := summariseChannels(env, p, events.Len(), result, c), p.about(env, events)
	about.Delta, about.Tau, about.Converged = at.Delta, at.Tau, summary.Search.Converged
	table, errTable := about.Table(result.Replicates)
	curves, errCurves := layersTable(events.Units, p.Method, result, c.names)
	if err := errors.Join(errTable, errCurves); err != nil {
		return permuteResult{}, err
	}
	return summary, errors.Join(env.WriteTable("permutations", table), env.WriteTable(curvesPort.Name, curves))
}

// shuffleChannels runs method random with channels, but no scale at which to count pairs.
func shuffleChannels(env *pipeline.Env, p *permuteParams, events *dataset.Events, c channels) (permuteResult, error) {
	replicates := permute.ShuffleWithin(events.T, c.of, env.Seed(), p.Count)
	table, err := p.about(env, events).Table(replicates)
	if err != nil {
		return permuteResult{}, err
	}
	env.Headlinef("%s within %s", words.Counted(p.Count, "random permutation"), words.Counted(len(c.names), "channel"))
	return permuteResult{Method: p.Method, Events: events.Len(), Count: p.Count, Channels: c.names}, env.WriteTable("permutations", table)
}

// summariseChannels words a stage with channels, delta and tau.
func summariseChannels(env *pipeline.Env, p *permuteParams, n int, result *permute.Result, c channels) permuteResult {
	t := result.Tally()
	summary := newPermuteResult(p, n, result.Tolerance, t)
	summary.Channels, summary.ByChannel = c.names, &channelsResult{}
	var worst *float64
	for _, l := range result.Layers {
		share, excess := l.Kept()
		if !excess {
			continue
		}
		own := &summary.ByChannel.Across
		if l.A == l.B {
			own = &summary.ByChannel.Within
		}
		*own, worst = shared.FurtherFromOne(*own, share), shared.FurtherFromOne(worst, share)
		if p.Method == dataset.SOP && !shareIsKept(share) {
			env.Warnf("the permutations keep %.0f%% of the clustering %s at %s and %s: the data have %s close pairs, they have %s and random ones %s",
				100*share, wordLayer(c.names[l.A], c.names[l.B]), p.Delta, p.Tau, words.Number(l.Pairs), words.Rounded(l.Mean), words.Rounded(l.RandomMean))
		}
	}
	summary.AtScale = &keptAtScale{worst}
	clustering := fmt.Sprintf("no excess of close pairs at %s and %s", p.Delta, p.Tau)
	if worst != nil {
		clustering = fmt.Sprintf("at worst %.0f%% of the clustering at %s and %s kept", 100**worst, p.Delta, p.Tau)
	}
	env.Headlinef("%s within %s, %s", replicates(p.Method, p.Count), words.Counted(len(c.names), "channel"), clustering)
	if p.Method == dataset.SOP {
		warnOfSearches(env, p, result, t)
	}
	return summary
}

// layersTable is a [dataset.CountsTable] for each layer in turn, after the columns channel and other.
func layersTable(units dataset.Units, method string, result *permute.Result, names []string) (arrow.Record, error) {
	var tables []arrow.Record
	var first, second []string
	for l, layer := range result.Layers {
		table := dataset.CountsTable(units, method, result.Layer(l))
		tables = append(tables, table)
		for range table.NumRows() {
			first, second = append(first, names[layer.A]), append(second, names[layer.B])
		}
	}
	columns := []dataset.Column{dataset.Strings("channel", first), dataset.Strings("other", second)}
	for i, field := range tables[0].Schema().Fields() {
		var parts []arrow.Array
		for _, table := range tables {
			parts = append(parts, table.Column(i))
		}
		values, err := array.Concatenate(parts, memory.DefaultAllocator)
		if err != nil {
			return nil, err
		}
		columns = append(columns, dataset.Column{Name: field.Name, Values: values})
	}
	return dataset.Table(columns...), nil
}
