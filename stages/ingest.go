package stages

import (
	"context"
	"errors"
	"maps"
	"slices"

	"knoxflow/internal/dataset"
	"knoxflow/internal/eventfile"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
)

type ingestParams struct {
	Path        spec.Files                `key:"path" required:"true" help:"the file to read, relative to the config"`
	X           string                    `key:"x" help:"the column of x or longitude; found by name when obvious"`
	Y           string                    `key:"y" help:"the column of y or latitude; found by name when obvious"`
	T           []string                  `key:"t" help:"the column of times, or a date column and a clock column; found by name when obvious"`
	Coordinates string                    `key:"coordinates" enum:"lonlat,planar" help:"the kind of places; found from the columns when obvious"`
	Unit        string                    `key:"unit" enum:"m,km,ft,mi" help:"the unit of planar coordinates"`
	Where       map[string]spec.Condition `key:"where" help:"keep the rows whose columns meet these conditions"`
	From        string                    `key:"from" help:"keep events from this time on; it starts the observation window"`
	Until       string                    `key:"until" help:"keep events before this time; it ends the observation window"`
	Keep        []string                  `key:"keep" help:"further columns to carry along with the events"`
}

var ingestType = pipeline.Define(pipeline.Declaration[ingestParams]{
	Name:    "ingest",
	Version: 1,
	Help: `Read events from a CSV or Parquet file.
Every row becomes an event or is counted as dropped, with its reason. The observation window is the range of the
events, except where from and until give it.`,
	Outputs: []pipeline.Port{
		eventsPort("events", "the events, sorted by time and then by row"),
		tablePort("rejected", "the rows without a place or a time: file (counted from 1), row, reason, column, text"),
	},
	Fields: []pipeline.Field{
		{Name: "rows", Help: "the rows read"},
		{Name: "events", Help: "the rows that became events"},
		{Name: "dropped", Help: "the rows that did not: the sum of the next fields"},
		{Name: "dropped_where", Help: "rows that where excludes"},
		{Name: "dropped_period", Help: "rows before from, or not before until"},
		{Name: "dropped_no_time", Help: "rows without a time"},
		{Name: "dropped_no_place", Help: "rows without a place"},
		{Name: "coordinates", Help: "lonlat or planar"},
		{Name: "t_min", Help: "the time of the first event; null without events"},
		{Name: "t_max", Help: "the time of the last event"},
	},
	Prepare: func(setup *pipeline.Setup, p *ingestParams) error {
		layout, err := eventfile.Inspect(context.Background(), p.paths(), p.options())
		if err != nil {
			return placeIngestError(err, "path")
		}
		setup.Promise("events", p.units(layout))
		return nil
	},
	Run: runIngest,
})

func (p *ingestParams) paths() []string {
	var paths []string
	for _, f := range p.Path {
		paths = append(paths, f.Path)
	}
	return paths
}

func (p *ingestParams) options() eventfile.Options {
	o := eventfile.Options{X: p.X, Y: p.Y, T: p.T, Coordinates: p.Coordinates, Unit: p.Unit, From: p.From, Until: p.Until, Keep: p.Keep}
	for _, column := range slices.Sorted(maps.Keys(p.Where)) {
		c := p.Where[column]
		o.Where = append(o.Where, eventfile.Filter{Column: column, Values: c.Values, Min: c.Min, Max: c.Max})
	}
	return o
}

func (p *ingestParams) units(l eventfile.Layout) dataset.Units {
	u := dataset.Units{Coordinates: dataset.Planar, Unit: p.Unit, Calendar: l.Calendar, Zoned: l.Zoned}
	if l.Geographic {
		u.Coordinates = dataset.LonLat
	}
	return u
}

// placeIngestError points an error at the key that settles it.
func placeIngestError(err error, key string) error {
	if option := (*eventfile.OptionError)(nil); errors.As(err, &option) {
		key = option.Key
	}
	return pipeline.KeyErrorf(key, "%w", err)
}

func runIngest(ctx context.Context, env *pipeline.Env, p *ingestParams) error {
	o := p.options()
	o.Progress = func(done, total int64) { env.Progress("bytes", done, total) }
	r, err := eventfile.Read(ctx, p.paths(), o)
	if err != nil {
		return placeIngestError(err, "path")
	}
	events := &dataset.Events{Pattern: pointproc.Pattern{X: r.X, Y: r.Y, T: r.T, Geographic: r.Geographic}, Units: p.units(r.Layout)}
	events.Window = events.Bounds()
	if r.From != nil {
		events.Window.T = pointproc.Interval{Lo: *r.From, Hi: max(*r.From, events.Window.T.Hi)}
	}
	if r.Until != nil {
		events.Window.T = pointproc.Interval{Lo: min(*r.Until, events.Window.T.Lo), Hi: *r.Until}
	}
	for _, c := range r.Kept {
		events.Kept = append(events.Kept, dataset.Column(c))
	}
	env.Set("rows", r.Rows)
	if err := writeEvents(env, events); err != nil {
		return err
	}
	summariseIngest(env, events, r)

	var files, rows []int64
	var reasons, columns, texts []string
	for _, row := range r.Rejected {
		files, rows = append(files, int64(row.File+1)), append(rows, row.Row)
		reasons, columns, texts = append(reasons, row.Reason), append(columns, row.Column), append(texts, row.Text)
	}
	return env.WriteTable("rejected", dataset.Table(dataset.Ints("file", files), dataset.Ints("row", rows),
		dataset.Strings("reason", reasons), dataset.Strings("column", columns), dataset.Strings("text", texts)))
}

func summariseIngest(env *pipeline.Env, events *dataset.Events, r *eventfile.Result) {
	env.Set("dropped", r.Rows-events.Len())
	for _, reason := range []string{eventfile.ReasonWhere, eventfile.ReasonPeriod, eventfile.ReasonNoTime, eventfile.ReasonNoPlace} {
		env.Set("dropped_"+reason, r.Dropped[reason])
	}
	env.Set("coordinates", events.Coordinates)
	var first, last any
	if n := events.Len(); n > 0 {
		first, last = events.TimeValue(r.T[0]), events.TimeValue(r.T[n-1])
	}
	env.Set("t_min", first)
	env.Set("t_max", last)
	env.Headlinef("%s of %s", counted(events.Len(), "event"), counted(r.Rows, "row"))
	for _, w := range r.Warnings {
		env.Warnf("%s", w)
	}
}
