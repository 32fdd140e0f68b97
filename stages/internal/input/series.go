package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile"
	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/eventfile/timeparse"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type seriesParams struct {
	Path    spec.Files    `key:"path" help:"the files to read, one after another: paths relative to the config, globs, or http(s) addresses"`
	SHA256  []string      `key:"sha256" cache:"no" help:"the SHA-256 of each file; needed for an address"`
	Columns seriesColumns `key:"columns" help:"the columns to read, or a map from new names to them; all that hold numbers unless given"`
	Missing []float64     `key:"missing" help:"numbers that stand for a missing value, such as -9999"`

	T          []string       `key:"t" help:"the column of evenly spaced times, or several as in ingest; a column named t unless given"`
	Start      string         `key:"start" help:"in place of t, the time of the first row: a number or a date; one step unless given"`
	Step       *spec.Duration `key:"step" help:"in place of t, the time from row to row; 1, or 1d from a date, unless given"`
	TimeFormat string         `key:"time_format" help:"how the times in t are written, as in ingest"`
	Timezone   string         `key:"timezone" help:"the zone of the times in t that have none"`

	Sheet     string `key:"sheet" help:"the sheet of a workbook, or the member of a zip archive"`
	Separator string `key:"separator" help:"what stands between the cells of a text file, such as ';' or tab; found when obvious"`
	Decimal   string `key:"decimal" help:"the decimal mark, '.' or ','; found when obvious"`
	Encoding  string `key:"encoding" help:"the encoding of a text file that is not UTF-8, UTF-16 or Windows-1252"`
	HeaderRow int    `key:"header_row" min:"1" help:"the row of the column names, counted from 1; found when obvious"`
}

type seriesResult struct {
	Rows    int      `key:"rows" help:"the number of rows"`
	Columns []string `key:"columns" help:"the names of the columns"`
	Missing int      `key:"missing" help:"the number of missing values, in all columns"`
	TMin    any      `key:"t_min" help:"the time of the first row"`
	TMax    any      `key:"t_max" help:"the time of the last row"`
	Step    float64  `key:"step" help:"the time from row to row, in seconds if they are calendar times"`
}

// Series reads columns of numbers at evenly spaced times.
var Series = stage.Define(stage.Declaration[seriesParams, seriesResult]{
	Name:    "series",
	Version: 1,
	Help: `Read columns of numbers with a row for each step of time: measurements, covariates or an intensity.
It reads the formats that ingest does. Without t, start or step, row k has the time k. A missing value stays
missing. A column named lambda is an intensity, in events per row.`,
	Inputs:   []pipeline.Port{filePort},
	Outputs:  []pipeline.Port{shared.SeriesPort("series", "t and the columns, in order of time")},
	Prepare:  prepareSeries,
	Estimate: estimateReading[seriesParams](fewerCells),
	Run:      runSeries,
	Describe: func(d stage.Done[seriesParams, seriesResult]) report.Description {
		return report.Description{Method: fmt.Sprintf("The series %s has %s.", d.Output("series"), words.Counted(d.Result.Rows, "row"))}
	},
})

func (p *seriesParams) options() eventfile.SeriesOptions {
	o := eventfile.SeriesOptions{
		Missing: p.Missing, T: p.T, Untimed: p.Start != "" || p.Step != nil, TimeFormat: p.TimeFormat, Timezone: p.Timezone,
		Format: table.Options{Sheet: p.Sheet, Separator: p.Separator, Decimal: p.Decimal, Encoding: p.Encoding, HeaderRow: p.HeaderRow},
	}
	for _, c := range p.Columns {
		o.Columns = append(o.Columns, c.Source)
	}
	return o
}

// timeline returns that of some rows without a column of times.
func (p *seriesParams) timeline(rows int) (dataset.Timeline, error) {
	var units dataset.Units
	step := *cmp.Or(p.Step, &spec.Duration{Value: 1})
	first, err := table.ParseNumber(p.Start)
	if p.Start == "" {
		first = step.Value
	} else if err != nil {
		t, err := timeparse.ISO(p.Start, nil)
		if err != nil {
			return dataset.Timeline{}, pipeline.KeyErrorf("start", "start is %q; give a number, a date such as 2021-07-01, or a time such as 2021-07-01T12:00:00", p.Start)
		}
		first, units, step = t.Value, dataset.Units{Calendar: true, Zoned: t.Zoned}, *cmp.Or(p.Step, &spec.Duration{Value: dataset.Day, HasUnit: true})
	}
	switch {
	case step.Value == 0:
		return dataset.Timeline{}, pipeline.KeyErrorf("step", "step is 0; give the time from one row to the next")
	case step.HasUnit != units.Calendar:
		return dataset.Timeline{}, pipeline.KeyErrorf("step", "step is %s, which does not suit start; give a date and a step with a unit, such as 1d, or two bare numbers", step)
	}
	l, err := dataset.NewTimeline(units, first, step.Value, rows)
	if err != nil {
		return l, pipeline.KeyErrorf("step", "%w", err)
	}
	return l, nil
}

// names returns those of the result, given those in the file.
func (p *seriesParams) names(found []string) []string {
	for i, c := range p.Columns {
		found[i] = c.Name
	}
	return found
}

func prepareSeries(setup *pipeline.Setup, p *seriesParams) error {
	keyZoneRules(setup, p.Timezone)
	if len(p.T) > 0 && p.options().Untimed {
		return pipeline.KeyErrorf("t", "give either t, the column of times, or start and step")
	}
	l, errTimes := p.timeline(1)
	paths, err := prepareFiles(setup, p.Path, p.SHA256)
	if errTimes != nil || paths == nil {
		return errors.Join(errTimes, err)
	}
	found, err := eventfile.InspectSeries(context.Background(), paths, p.options())
	if err != nil {
		return placeIngestError(err)
	}
	if found.T != nil {
		l.Calendar, l.Zoned = found.Calendar, found.Zoned
	}
	setup.Promise("series", shared.SeriesFacts{Units: l.Units(), Columns: p.names(found.Names)})
	return nil
}

func (p *seriesParams) read(ctx context.Context, env *pipeline.Env) (series *dataset.Series, rows int, err error) {
	paths, names, err := localFiles(ctx, env, p.Path)
	if err != nil {
		return nil, 0, err
	}
	o := p.options()
	o.Afford = affordSeries(env)
	found, err := eventfile.ReadSeries(ctx, paths, o)
	if err != nil {
		return nil, 0, renamed{placeIngestError(err), names}
	}
	for _, w := range found.Warnings {
		env.Warnf("%s", w)
	}
	rows = len(found.Values[0])
	if found.T == nil {
		line, err := p.timeline(rows)
		return &dataset.Series{Timeline: line, Names: p.names(found.Names), Values: found.Values}, rows, err
	}
	series, err = dataset.SeriesAt(found.Units(), found.Times, p.names(found.Names), found.Values)
	if err != nil {
		return nil, 0, pipeline.KeyErrorf("t", "%w", err)
	}
	return series, rows, nil
}

func runSeries(ctx context.Context, env *pipeline.Env, p *seriesParams) (seriesResult, error) {
	series, rows, err := p.read(ctx, env)
	if err != nil {
		return seriesResult{}, err
	}
	units := series.Units()
	env.Headlinef("%s of %s", words.Counted(rows, "row"), words.Counted(len(series.Names), "column"))
	return seriesResult{
		Rows: rows, Columns: series.Names, Missing: shared.CountMissing(series.Values...),
		TMin: units.TimeValue(series.Name(1)), TMax: units.TimeValue(series.Name(rows)), Step: inSeconds(units, series.Step),
	}, shared.WriteSeries(env, "series", series)
}
