package input

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type mergeParams struct {
	Label string `key:"label" default:"source" help:"the new column for the name of each event's input"`
}

type mergeResult struct {
	Events int            `key:"events" help:"the number of events"`
	Counts map[string]int `key:"counts" help:"the events of each input"`
	Failed []string       `key:"failed" omit:"zero" help:"under --keep-going, the gathered instances that did not succeed"`
}

// Merge joins sets of events.
var Merge = stage.Define(stage.Declaration[mergeParams, mergeResult]{
	Name:    "merge",
	Version: 1,
	Help: `Join the events of two or more inputs, under any names, and note each one's input in a column.
They must agree in coordinates, unit, scaling and kind of clock. A kept column is null where an input lacks it. The window is
the least that holds all of theirs, and the region is the union of theirs if each has one. An input such as "year[*]"
gives every instance of a sweep, each named by its axis values.`,
	AnyInputs: true,
	Outputs:   []pipeline.Port{stage.EventsPort("events", "all the events, sorted by time and then by the name of their input")},
	Prepare:   prepareMerge,
	Estimate:  shared.ByInputs[mergeParams](shared.Work{Copies: 4, Row: 32}),
	Run:       runMerge,
	Describe:  describeMerge,
})

func inputNames(ports []pipeline.Port) (names []string) {
	for _, port := range ports {
		names = append(names, port.Name)
	}
	slices.Sort(names)
	return names
}

func prepareMerge(setup *pipeline.Setup, p *mergeParams) error {
	setup.AcceptGathered()
	setup.AcceptMissing()
	if in := setup.Inputs(); len(in) == 0 || len(in) == 1 && !in[0].Gather {
		return pipeline.KeyErrorf("in", "merge needs two or more inputs, as in {drugs: drugs, overdoses: overdoses}")
	}
	if p.Label == "" || slices.Contains(ownColumns, p.Label) {
		return pipeline.KeyErrorf("label", "label is %q; give a name other than x, y and t", p.Label)
	}
	events := stage.EventsPort("", "").Kind
	var errs []error
	for _, port := range setup.Inputs() {
		if port.Kind != events && port.Kind != "" {
			errs = append(errs, pipeline.KeyErrorf("in."+port.Name, "input %s is %s, but merge joins events; connect an output that is events", port.Name, port.Kind))
		}
	}
	var known []shared.Sample
	for _, name := range inputNames(setup.Inputs()) {
		if s, promised := shared.PromisedSample(setup, name); promised {
			known = append(known, s)
			errs = append(errs, mergeable(known[0], s, name))
		}
	}
	if known != nil {
		setup.Promise("events", known[0].Units)
	}
	return errors.Join(errs...)
}

// mergeable compares what is known of two inputs before their rows are read.
func mergeable(a, b shared.Sample, port string) error {
	switch {
	case a.Coordinates != b.Coordinates || a.Unit != b.Unit || a.CRS != b.CRS:
		return pipeline.KeyErrorf("in."+port, "%q has %s, but %q has %s; give each its crs or unit on the ingest stage, and convert one with a project stage",
			a.Stage, a.DescribePlaces(), b.Stage, b.DescribePlaces())
	case a.Calendar != b.Calendar:
		return pipeline.KeyErrorf("in."+port, "%q has %s, but %q has %s; give both the same kind of times", a.Stage, a.DescribeTimes(), b.Stage, b.DescribeTimes())
	}
	return nil
}

// checkMergeable compares two sources once they are read.
func checkMergeable(one, other mergeSource) error {
	first, e, port := one.events, other.events, other.port
	a, b := shared.Sample{Units: first.Units, Stage: one.stage}, shared.Sample{Units: e.Units, Stage: other.stage}
	if err := mergeable(a, b, port); err != nil {
		return err
	}
	if b.Zoned && !a.Zoned {
		a, b = b, a
	}
	switch {
	case a.Zoned != b.Zoned:
		return pipeline.KeyErrorf("in."+port, "the times of %q have a zone, but those of %q are a local clock's; set timezone on the ingest stage of %[2]q", a.Stage, b.Stage)
	case !slices.Equal(first.Scaling(), e.Scaling()):
		return pipeline.KeyErrorf("in."+port, "%q and %q are not on one scale; merge the events first, and rescale the result", a.Stage, b.Stage)
	}
	return nil
}

func runMerge(ctx context.Context, env *pipeline.Env, p *mergeParams) (r mergeResult, err error) {
	sources, failed, err := readMergeSources(ctx, env)
	if err != nil {
		return r, err
	}
	r.Counts, r.Failed = map[string]int{}, failed
	for _, source := range sources {
		r.Counts[source.name] = source.events.Len()
	}
	sources = withoutBlanks(env, sources)
	names, sets := make([]string, len(sources)), make([]*dataset.Events, len(sources))
	for i, source := range sources {
		name := source.name
		names[i], sets[i] = name, source.events
		if sets[i].Undeclared {
			env.Warnf("input %s does not state its units, so x and y were taken as planar; if they are degrees, pass it through an ingest stage first", name)
		}
		if err := checkMergeable(sources[0], source); err != nil {
			return r, err
		}
		if slices.Contains(sets[i].KeptNames(), p.Label) {
			return r, pipeline.KeyErrorf("label", "%q has a column %q already; set label to another name", source.stage, p.Label)
		}
	}
	merged, err := dataset.Merge(ctx, sets, names, p.Label)
	if err != nil {
		return r, pipeline.KeyErrorf("in", "%w", err)
	}
	warnMerged(env, merged, sets, names)
	r.Events = merged.Len()
	return r, shared.WriteEvents(env, merged)
}

// warnMerged warns of what a join hides: times and places that an input does not
// cover, a lost region, and events that two inputs both hold.
func warnMerged(env *pipeline.Env, merged *dataset.Events, sets []*dataset.Events, names []string) {
	const notable = 0.1
	for i, e := range sets {
		period, area := merged.Unobserved(e)
		if period > notable {
			env.Warnf("input %s covers only %s of the merged period, from %s to %s; if the inputs are not consecutive parts of one record, give them all the same from and until",
				names[i], words.Percent(1-period), e.FormatTime(e.Window.T.Lo), e.FormatTime(e.Window.T.Hi))
		}
		switch {
		case e.Region != nil && merged.Region == nil:
			env.Warnf("the region of input %s was dropped, since another input has none; filter the merged events by the region", names[i])
		case area > 2.5*notable: // the ranges of two samples of one town differ by more than their periods do
			env.Warnf("input %s covers only %s of the merged area; if the inputs are not parts of one study area, filter the merged events by a region or bbox", names[i], words.Percent(1-area))
		}
		for j, earlier := range sets[:i] {
			if n := earlier.Shared(e); n > 0 && e.Coordinates != dataset.None {
				env.Warnf("inputs %s and %s share the place and time of %s; if these are the same incidents, they count twice", names[j], names[i], words.Counted(n, "event"))
			}
		}
	}
}

func describeMerge(d stage.Done[mergeParams, mergeResult]) report.Description {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(d.Result.Counts)) {
		from := "“" + name + "”"
		if d.Connected(name) {
			from = d.Input(name).String()
		}
		parts = append(parts, fmt.Sprintf("%s of %s", words.Counted(d.Result.Counts[name], "event"), from))
	}
	method := fmt.Sprintf("The data set %s joins %s.", d.Output("events"), words.List(parts))
	if d.Result.Failed != nil {
		method += fmt.Sprintf(" It lacks %s, which did not succeed.", words.List(d.Result.Failed))
	}
	return report.Description{Method: method}
}
