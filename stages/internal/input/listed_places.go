package input

import (
	"cmp"
	"context"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// writeIngested writes the output events. Those of a SaTScan case file list every
// place of its coordinates file, for a scan to take as centres.
func writeIngested(env *pipeline.Env, events *dataset.Events, o eventfile.Options) error {
	if o.Places == "" {
		return writeWithPlaces(env, events, nil)
	}
	places, err := eventfile.ReadPlaces(o)
	if err != nil {
		return placeIngestError(err)
	}
	const instead = "so a scan will centre its circles only on the places with cases"
	switch {
	case len(places.Names) > dataset.MaxPlaces:
		env.Warnf("places has %s, and events can list at most %s, %s", words.Counted(len(places.Names), "place"), words.Number(dataset.MaxPlaces), instead)
		return writeWithPlaces(env, events, nil)
	case slices.Contains(places.Find(events), -1):
		env.Warnf("the events were converted from the coordinates of places, %s; set coordinates: planar to keep them as they are", instead)
		return writeWithPlaces(env, events, nil)
	}
	return writeWithPlaces(env, events, places)
}

// readWithPlaces is shared.ReadTimes of the input events, with the places that they list, if any.
func readWithPlaces(ctx context.Context, env *pipeline.Env) (*dataset.Events, *dataset.Places, error) {
	table, err := env.Table(ctx, "events")
	if err != nil {
		return nil, nil, err
	}
	events, errEvents := dataset.ReadEvents(ctx, table)
	places, errPlaces := dataset.PlacesOf(table)
	if err := cmp.Or(errEvents, errPlaces); err != nil {
		return nil, nil, shared.InputError(env, "events", err)
	}
	stage.WarnOutside(env, "events", events)
	return events, places, nil
}

// projectedPlaces returns the places, if any, that the input events list, in another system.
func projectedPlaces(ctx context.Context, env *pipeline.Env, from dataset.Units, system string) (*dataset.Places, error) {
	table, err := env.Table(ctx, "events")
	if err != nil {
		return nil, err
	}
	places, err := dataset.PlacesOf(table)
	if err != nil {
		return nil, shared.InputError(env, "events", err)
	}
	if places != nil {
		given := &dataset.Events{Pattern: pointproc.Pattern{X: places.X, Y: places.Y, T: places.X, Geographic: from.Coordinates == dataset.LonLat}, Units: from}
		given.Window = given.Bounds()
		moved, _, err := given.Project(system)
		if err != nil {
			return nil, pipeline.KeyErrorf("crs", "among the places of the coordinates file, %w", err)
		}
		places.X, places.Y = moved.X, moved.Y
	}
	return places, nil
}

// writeWithPlaces writes the output events, which list the places unless those are nil.
func writeWithPlaces(env *pipeline.Env, events *dataset.Events, places *dataset.Places) error {
	table, err := events.Table()
	if err == nil && places != nil {
		table, err = places.Declare(table)
	}
	if err != nil {
		return err
	}
	return env.WriteTable("events", table)
}
