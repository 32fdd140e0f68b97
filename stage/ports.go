package stage

import (
	"context"

	"knoxflow/dataset"
	"knoxflow/pipeline"
)

// EventsPort returns a port that holds events.
func EventsPort(name, help string) pipeline.Port {
	return pipeline.Port{Name: name, Kind: "events", Ext: ".parquet", Help: help}
}

// TablePort returns a port that holds a table; see [dataset.Table].
func TablePort(name, help string) pipeline.Port {
	return pipeline.Port{Name: name, Kind: "a table", Ext: ".parquet", Help: help}
}

// Optional returns an input that need not be connected.
func Optional(p pipeline.Port) pipeline.Port {
	p.Optional = true
	return p
}

// ReadEvents reads an input that is events with places. There may be none.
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
	return events, nil
}
