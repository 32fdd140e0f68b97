package stage

import (
	"context"
	"slices"

	"knoxflow/dataset"
	"knoxflow/pipeline"
)

const eventsKind = "events"

// EventsPort returns a port that holds events.
func EventsPort(name, help string) pipeline.Port {
	return pipeline.Port{Name: name, Kind: eventsKind, Ext: ".parquet", Help: help}
}

// TablePort returns a port that holds a table; see [dataset.Table].
func TablePort(name, help string) pipeline.Port {
	return pipeline.Port{Name: name, Kind: "a table", Ext: ".parquet", Help: help}
}

// RegionPort returns a port that holds a study area.
func RegionPort(name, help string) pipeline.Port {
	return pipeline.Port{Name: name, Kind: "a region", Ext: ".parquet", Help: help}
}

// ReadRegion reads an input that is a region. The result is nil if it is not connected.
func ReadRegion(ctx context.Context, env *pipeline.Env, port string) (*dataset.Region, error) {
	if !env.Connected(port) {
		return nil, nil
	}
	table, err := env.Table(ctx, port)
	if err != nil {
		return nil, err
	}
	area, err := dataset.ReadRegion(table)
	if err != nil {
		return nil, pipeline.KeyErrorf("in."+port, "input %s, from %q: %w", port, env.Upstream(port), err)
	}
	return area, nil
}

// Optional returns an input that need not be connected.
func Optional(p pipeline.Port) pipeline.Port {
	p.Optional = true
	return p
}

// ReadEvents reads an input that is events with places. There may be none.
// It warns of any that lie outside their window; see [dataset.Events.Inside].
func ReadEvents(ctx context.Context, env *pipeline.Env, port string) (*dataset.Events, error) {
	table, err := env.Table(ctx, port)
	if err != nil {
		return nil, err
	}
	events, err := dataset.ReadEvents(ctx, table)
	if err != nil {
		return nil, pipeline.KeyErrorf("in."+port, "input %s, from %q: %w", port, env.Upstream(port), err)
	}
	if events.Coordinates == dataset.None {
		return nil, pipeline.KeyErrorf("in."+port, "%q %w", env.Upstream(port), dataset.ErrNoPlaces)
	}
	if events.Undeclared {
		env.Warnf("input %s does not state its units, so x and y were taken as planar; if they are degrees, pass it through an ingest stage first", port)
	}
	WarnOutside(env, port, events)
	return events, nil
}

// WarnOutside warns if some events of an input lie outside their window.
func WarnOutside(env *pipeline.Env, port string, events *dataset.Events) {
	if outside := events.DescribeOutside(); outside != "" {
		env.Warnf("in input %s, %s; drop them where they were moved, or pass the events through an ingest stage to give them another window", port, outside)
	}
}

// keyForeignEvents adds to the key of a stage that takes events from an output of no
// stated kind, such as a script's. Release 0.2.0 replaced the window of such events
// if one lay outside, and what it cached for them must not be served.
func keyForeignEvents(setup *pipeline.Setup, declared []pipeline.Port) {
	for _, in := range setup.Inputs() {
		takesEvents := slices.ContainsFunc(declared, func(p pipeline.Port) bool { return p.Name == in.Name && p.Kind == eventsKind })
		if takesEvents && in.Kind == "" {
			setup.AddToKey("window of input "+in.Name, "kept")
		}
	}
}
