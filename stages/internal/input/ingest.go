package input

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile"
	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/eventfile/timeparse"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type ingestParams struct {
	Path   spec.Files `key:"path" help:"the files to read, as one input: paths relative to the config, globs, or http(s) addresses"`
	SHA256 []string   `key:"sha256" cache:"no" help:"the SHA-256 of each file; needed for an address"`

	X           string   `key:"x" help:"the column of x or longitude, or alone a column of whole points; found by name when obvious"`
	Y           string   `key:"y" help:"the column of y or latitude; found by name when obvious"`
	T           []string `key:"t" help:"the column of times; or date and clock; or year, month, day and so on; found by values and names when obvious"`
	Coordinates string   `key:"coordinates" enum:"lonlat,planar,none" help:"the kind of places, or none for events that have only times; found from the columns when obvious"`
	Unit        string   `key:"unit" enum:"m,km,ft,mi" help:"the unit of planar coordinates"`
	CRS         string   `key:"crs" help:"the coordinate system that the file is in, such as EPSG:2249, if it states none or a wrong one; a project stage converts to another"`
	TimeFormat  string   `key:"time_format" help:"how times are written, where the values cannot say: iso, mdy, dmy, ymd, number, excel, epoch_s, epoch_ms, epoch_us, epoch_ns, julian, or a pattern such as '%d/%m/%Y %H:%M'"`
	Timezone    string   `key:"timezone" help:"the zone of times that have none, such as America/Chicago; without it they are taken as written; ignore drops the zones that are written"`

	AngleFormat string     `key:"angle_format" help:"how longitudes and latitudes are packed into plain digits, such as DDDMMSSsss, DDDMM or DDDdddddd"`
	Count       string     `key:"count" help:"a column of case counts: each row gives that many events, up to 50 million in all"`
	Places      spec.Files `key:"places" help:"a SaTScan coordinates file (.geo); path is then a case file, unless columns or header_row is set"`
	Columns     []string   `key:"columns" help:"the names of the columns, for a text file or sheet without a header"`

	Sheet     string `key:"sheet" help:"the sheet of a workbook or layer of a GeoPackage; or the member of a zip archive, or a glob such as '*.csv' for several"`
	Separator string `key:"separator" help:"what stands between the cells of a text file, such as ';' or tab; found when obvious"`
	Decimal   string `key:"decimal" help:"the decimal mark, '.' or ','; found when obvious"`
	Encoding  string `key:"encoding" help:"the encoding of a text file that is not UTF-8, UTF-16 or Windows-1252"`
	HeaderRow int    `key:"header_row" min:"1" help:"the row of the column names, counted from 1; found when obvious"`

	Where    map[string]spec.Condition `key:"where" help:"keep the rows whose columns meet these conditions"`
	From     string                    `key:"from" help:"keep events from this time on"`
	Until    string                    `key:"until" help:"keep events before this time"`
	BBox     *[4]float64               `key:"bbox" help:"keep events within [west, south, east, north]"`
	Window   ingestWindow              `key:"window" help:"the observation window, outside which events are dropped; on each axis it is otherwise bbox, from and until, or the range of the events"`
	Keep     []string                  `key:"keep" help:"further columns to carry along with the events"`
	Dedupe   bool                      `key:"dedupe" default:"false" help:"keep only the first of the rows that share place and time"`
	OnBadRow string                    `key:"on_bad_row" default:"fail" enum:"fail,drop" help:"what to do with a row that cannot be read"`
}

type ingestWindow struct {
	X *[2]float64 `key:"x" help:"the range of x"`
	Y *[2]float64 `key:"y" help:"the range of y"`
	T *[2]string  `key:"t" help:"the first and last time"`
}

// Ingest reads events from users' files.
var Ingest = stage.Define(stage.Declaration[ingestParams, ingestResult]{
	Name:    "ingest",
	Version: 2,
	Help: `Read events from CSV, Excel, JSON, GeoJSON, Parquet, Arrow, KML, QuakeML, shapefiles or GeoPackages.
The format, the columns and the spelling of places and times are found from the contents. Where a file leaves
room for doubt, the stage fails and names the parameter that settles it. Every row becomes an event or is counted
as dropped, with its reason.`,
	Inputs: []pipeline.Port{filePort, stage.Optional(stage.RegionPort("region", "the study area: events outside it are dropped, and it becomes their window"))},
	Outputs: []pipeline.Port{
		stage.EventsPort("events", "the events, sorted by time and then by row"),
		stage.TablePort("rejected", "the rows dropped for a fault of their own: file (counted from 1), member (of a zip read with a glob), row, reason, column, text"),
	},
	Prepare:  prepareIngest,
	Estimate: estimateReading[ingestParams](fewerEvents),
	Run:      runIngest,
	Describe: describeIngest,
	Facts:    ingestFacts,
})

func prepareIngest(setup *pipeline.Setup, p *ingestParams) error {
	keyZoneRules(setup, p.Timezone)
	keyPartitions(setup, p.Path)
	if len(p.Places) > 1 || len(p.Places) == 1 && p.Places[0].URL != "" {
		return pipeline.KeyErrorf("places", "places takes one file on this machine; join several into one, and download an address first")
	}
	paths, err := prepareFiles(setup, p.Path, p.SHA256)
	if paths == nil || slices.ContainsFunc(p.Places, spec.File.Absent) {
		return err
	}
	layout, err := eventfile.Inspect(context.Background(), paths, p.options())
	if err != nil {
		return placeIngestError(err)
	}
	setup.Promise("events", layout.Units())
	return nil
}

// keyZoneRules puts the rules of a named zone in the key, since hosts differ in them.
func keyZoneRules(setup *pipeline.Setup, timezone string) {
	if rules := timeparse.Rules(timezone); rules != "" {
		setup.AddToKey("time zone's rules", rules)
	}
}

func (p *ingestParams) options() eventfile.Options {
	o := eventfile.Options{
		X: p.X, Y: p.Y, T: p.T, Coordinates: p.Coordinates, Unit: p.Unit, CRS: p.CRS, TimeFormat: p.TimeFormat, Timezone: p.Timezone,
		Format: table.Options{Sheet: p.Sheet, Separator: p.Separator, Decimal: p.Decimal, Encoding: p.Encoding, HeaderRow: p.HeaderRow},
		From:   p.From, Until: p.Until, BBox: p.BBox, Window: eventfile.Window(p.Window),
		Keep: p.Keep, Dedupe: p.Dedupe, DropBadRows: p.OnBadRow == "drop",
	}
	o.Partitions = partitionsByPath(p.Path)
	o.AngleFormat, o.Count, o.Format.Columns = p.AngleFormat, p.Count, p.Columns
	if len(p.Places) > 0 {
		o.Places = p.Places[0].Path
	}
	o.Where = conditionsOf(p.Where)
	return o
}

// conditionsOf converts a where, in the order of its columns.
func conditionsOf(where map[string]spec.Condition) (conditions []eventfile.Filter) {
	for _, column := range slices.Sorted(maps.Keys(where)) {
		c := where[column]
		conditions = append(conditions, eventfile.Filter{Column: column, Values: c.Values, Min: c.Min, Max: c.Max})
	}
	return conditions
}

// placeIngestError points an error at the key that settles it.
func placeIngestError(err error) error {
	if option, ok := errors.AsType[*eventfile.OptionError](err); ok {
		return pipeline.KeyErrorf(option.Key, "%w", err)
	}
	return pipeline.KeyErrorf("path", "%w", err)
}

// withinRegion applies the input region, if it is connected. A stated box cuts it.
func withinRegion(ctx context.Context, env *pipeline.Env, p *ingestParams, events *dataset.Events) (*dataset.Events, error) {
	area, err := stage.ReadRegion(ctx, env, "region")
	if err != nil || area == nil {
		return events, err
	}
	inside, err := events.Within(ctx, area)
	if err == nil && (p.BBox != nil || p.Window.X != nil || p.Window.Y != nil) {
		box := events.Window
		if p.BBox == nil && p.Window.X == nil {
			box.X = inside.Window.X
		}
		if p.BBox == nil && p.Window.Y == nil {
			box.Y = inside.Window.Y
		}
		inside, err = inside.WithinBox(ctx, box)
	}
	if err != nil {
		return nil, shared.InputError(env, "region", err)
	}
	inside.SetRegion(inside.Region)
	if warning := area.ShiftWarning(events.Units); warning != "" {
		env.Warnf("%s", warning)
	}
	if inside.Len() == 0 && events.Len() > 0 {
		env.Warnf("the region holds none of the %s", words.Counted(events.Len(), "event"))
	}
	return inside, nil
}

func runIngest(ctx context.Context, env *pipeline.Env, p *ingestParams) (ingestResult, error) {
	paths, names, err := localFiles(ctx, env, p.Path)
	if err != nil {
		return ingestResult{}, err
	}
	o := p.options()
	if len(p.Places) > 0 {
		o.Places, err = env.Local(ctx, p.Places[0])
		if err != nil {
			return ingestResult{}, pipeline.KeyErrorf("places", "%w", err)
		}
	}
	o.Progress = func(done, total int64) { env.Progress("bytes", done, total) }
	var held eventfile.Held
	o.Afford = func(now eventfile.Held) error { // enough to sort the events
		held = now
		return env.Need(ingestNeed(held, 56+16*len(o.Keep)))
	}
	r, err := eventfile.Read(ctx, paths, o)
	if err != nil {
		return ingestResult{}, renamed{placeIngestError(err), names}
	}
	held.Events = len(r.T)
	if err := env.Need(ingestNeed(held, 90+16*len(r.Kept))); err != nil { // and to check and write them
		return ingestResult{}, err
	}
	pattern := pointproc.Pattern{X: r.X, Y: r.Y, T: r.T, Geographic: r.Geographic, Window: r.Window}
	events := &dataset.Events{Pattern: pattern, Units: r.Units()}
	end := r.Window.T.Hi
	stated := p.Window.T != nil || r.Declared != nil && r.Declared.EndIncluded && r.Declared.Window.T.Hi == end
	events.IncludeEnd((stated || events.EventAtEnd()) && (r.Until == nil || *r.Until > end))
	for _, c := range r.Kept {
		events.Kept = append(events.Kept, dataset.Column(c))
	}
	if warning := r.Declared.Restore(events); warning != "" {
		env.Warnf("%s", warning)
	}
	events, err = withinRegion(ctx, env, p, events)
	if err != nil {
		return ingestResult{}, err
	}
	zone, err := timeparse.LoadLocation(cmp.Or(p.Timezone, "UTC"))
	if err != nil {
		return ingestResult{}, err
	}
	for _, w := range r.Warnings {
		env.Warnf("%s", w)
	}
	result := summariseIngest(events, r)
	result.Recording = checkRecording(env, events, zone, r.Count != "")
	warnOfLostTies(env, events, r.Dropped[eventfile.ReasonDuplicate])
	env.Headlinef("%s from %s", words.Counted(events.Len(), "event"), words.Counted(r.Rows, "row"))
	return result, errors.Join(writeIngested(env, events, o), env.WriteTable("rejected", rejectedTable(r.Rejected)))
}
