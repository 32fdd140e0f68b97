package input

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/crs"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type projectParams struct {
	CRS string `key:"crs" required:"true" help:"the system to convert to: lonlat, a code such as EPSG:32619, WKT or PROJJSON"`
}

type projectResult struct {
	Events     int     `key:"events" help:"the number of events"`
	From       string  `key:"from" help:"the system that they were in"`
	To         string  `key:"to" help:"the system that they are in"`
	Unit       string  `key:"unit" help:"its unit; empty for lonlat"`
	Distortion float64 `key:"distortion" help:"the largest share by which it stretches or shrinks short distances, at the outermost events and about 2,000 others"`
	Nudged     int     `key:"nudged" help:"events on a border of their region, moved by under 10 cm to keep their side of it"`
}

// Project converts events to another coordinate system.
var Project = stage.Define(stage.Declaration[projectParams, projectResult]{
	Name:    "project",
	Version: 1,
	Help: `Convert events to another coordinate system.
They must be in longitude and latitude, or have a system from their file or from crs on ingest. Their region is
converted too. A box that was stated as their window becomes a region, unless it stays a box, so the study area
does not grow. The stage warns if the system distorts distances by over 0.5%, or if a datum is shifted approximately.`,
	Inputs:   []pipeline.Port{stage.EventsPort("events", "the events to convert")},
	Outputs:  []pipeline.Port{stage.EventsPort("events", "the converted events, in the same order")},
	Prepare:  prepareProject,
	Estimate: shared.ByInputs[projectParams](shared.Work{Copies: 1, Row: 48}),
	Run:      runProject,
	Describe: describeProject,
	Facts: func(d stage.Done[projectParams, projectResult]) []any {
		return []any{report.Restatement{Of: d.Input("events")}}
	},
})

func prepareProject(setup *pipeline.Setup, p *projectParams) error {
	sample, promised := shared.PromisedSample(setup, "events")
	units, err := sample.Projected(p.CRS)
	if err != nil {
		return pipeline.KeyErrorf("crs", "%w", err)
	}
	if err := shared.NeedPlaces(setup); err != nil || !promised {
		return err
	}
	setup.Promise("events", units)
	_, err = systemOf(sample)
	return err
}

// systemOf returns the coordinate system of the input events.
func systemOf(s shared.Sample) (*crs.System, error) {
	switch {
	case s.Coordinates == dataset.LonLat:
		return crs.LonLat, nil
	case s.CRS == "":
		return nil, pipeline.KeyErrorf("in.events", "%q has %s, in no known system; set crs on the ingest stage, to say which one the file is in, and project before any rescale", s.Stage, s.DescribePlaces())
	}
	return crs.Parse(s.CRS)
}

func runProject(ctx context.Context, env *pipeline.Env, p *projectParams) (projectResult, error) {
	events, err := stage.ReadEvents(ctx, env, "events")
	if err != nil {
		return projectResult{}, err
	}
	from, err := systemOf(shared.Sample{Units: events.Units, Stage: env.Upstream("events")})
	if err != nil {
		return projectResult{}, err
	}
	to, err := crs.Parse(p.CRS)
	if err != nil {
		return projectResult{}, err
	}
	if to.Geographic() {
		to = crs.LonLat
	}
	if err := checkSystems(env, events, from, to); err != nil {
		return projectResult{}, err
	}
	out, did, err := events.Project(p.CRS)
	if err != nil {
		return projectResult{}, shared.InputError(env, "events", err)
	}
	result := projectResult{out.Len(), from.Name(), to.Name(), out.Unit, distortion(out, to), did.Nudged}
	if result.Distortion > mostDistortion {
		env.Warnf("%s distorts distances among these events by up to %s; for distances on the ground, use longitude and latitude or a local system such as their UTM zone", to.Name(), words.Percent(result.Distortion))
	}
	if did.Boxed {
		env.Warnf("the events' window is no box in %s, so its shape has become their region", to.Name())
	}
	places, err := projectedPlaces(ctx, env, events.Units, p.CRS)
	if err != nil {
		return projectResult{}, err
	}
	env.Headlinef("%s", words.Counted(out.Len(), "event"))
	return result, writeWithPlaces(env, out, places)
}

// checkSystems judges, by the middle of the events, whether both systems are meant for them.
func checkSystems(env *pipeline.Env, e *dataset.Events, from, to *crs.System) error {
	if e.Len() == 0 {
		return nil
	}
	median := func(v []float64) float64 { return slices.Sorted(slices.Values(v))[len(v)/2] }
	x, y := median(e.Unwrapped(e.Window).X), median(e.Y)
	_, misfit := from.Check(x, y)
	lon, lat, err := from.ToLonLat(x, y)
	if misfit != nil || err != nil {
		return shared.InputError(env, "events", errors.Join(misfit, err))
	}
	outside, err := to.Suits(lon, lat)
	if err != nil {
		return pipeline.KeyErrorf("crs", "%w", err)
	}
	for _, warning := range []string{outside, from.ShiftWarning(to)} {
		if warning != "" {
			env.Warnf("%s", warning)
		}
	}
	return nil
}

const mostDistortion = 0.005

// distortion is the largest at the outermost events and at an even sample of the rest.
func distortion(e *dataset.Events, s *crs.System) (most float64) {
	if s.Geographic() {
		return 0
	}
	const sample = 2000
	box, stride := e.Bounds(), e.Len()/sample+1
	for i, x := range e.X {
		if y := e.Y[i]; i%stride == 0 || x == box.X.Lo || x == box.X.Hi || y == box.Y.Lo || y == box.Y.Hi {
			if d := s.Distortion(x, y); d > most {
				most = d
			}
		}
	}
	return math.Round(most*1e6) / 1e6 // the digits that its finite steps leave sure
}

func describeProject(d stage.Done[projectParams, projectResult]) report.Description {
	r := d.Result
	method := fmt.Sprintf("We converted the places of %s from %s to %s.", d.Input("events"), r.From, r.To)
	if r.Unit != "" {
		method += fmt.Sprintf(" Distances from there on are straight lines on that plane, in %s, and differ locally from those on the ground by at most %.2g%%.", r.Unit, 100*r.Distortion)
	}
	if r.Nudged > 0 {
		method += fmt.Sprintf(" We moved %s by under 10 cm, to stay on the same side of a border.", words.Counted(r.Nudged, "event"))
	}
	return report.Description{Method: method}
}
