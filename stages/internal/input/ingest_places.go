package input

import (
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/stages/internal/shared"
)

// writeIngested writes the output events. Those of a SaTScan case file list every
// place of its coordinates file, for a scan to take as centres.
func writeIngested(env *pipeline.Env, events *dataset.Events, o eventfile.Options) error {
	if o.Places == "" {
		return shared.WriteEventsTo(env, "events", events)
	}
	places, err := eventfile.ReadPlaces(o)
	if err != nil {
		return placeIngestError(err)
	}
	if n := events.Len(); o.Window.T != nil && n > 0 && events.T[n-1] < events.Window.T.Hi {
		env.Warnf("window ends at %s, which has no cases, so a scan will stop short of it; to include that date, give the next as until instead", o.Window.T[1])
	}
	const instead = "so a scan will centre its circles only on the places with cases"
	switch {
	case len(places.Names) > dataset.MaxPlaces:
		env.Warnf("places has %s, and events can list at most %s, %s", words.Counted(len(places.Names), "place"), words.Number(dataset.MaxPlaces), instead)
		return shared.WriteEventsTo(env, "events", events)
	case slices.Contains(places.Find(events), -1):
		env.Warnf("the events were converted from the coordinates of places, %s; set coordinates: planar to keep them as they are", instead)
		return shared.WriteEventsTo(env, "events", events)
	}
	table, err := events.Table()
	if err == nil {
		table, err = places.Declare(table)
	}
	if err != nil {
		return err
	}
	return env.WriteTable("events", table)
}
