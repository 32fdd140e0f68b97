package eventfile

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/words"
)

// MaxSeriesRows is the most rows of a series.
const MaxSeriesRows = 50_000_000

// SeriesOptions say how to read columns of numbers, in the order of their rows.
type SeriesOptions struct {
	Columns []string  // nil for all that hold numbers
	Missing []float64 // numbers that stand for a missing value

	// T is as in [Options]. Without it the times are in the column named t, if
	// there is one and Untimed is not set.
	T                    []string
	Untimed              bool
	TimeFormat, Timezone string
	Format               table.Options

	// Afford, if set, is told how many rows and columns are held, as they grow. An error ends the reading.
	Afford func(rows, columns int) error
}

// A Series is what [ReadSeries] found.
type Series struct {
	Layout               // its T is nil if no times were read
	Names    []string    // as the first file spells them; in the order of the options, if they give any
	Values   [][]float64 // for each name; NaN is a missing value
	Times    []float64
	Warnings []string
}

type seriesReading struct {
	plan
	Series
	missing []float64
	slots   []int // beside Names
	rows    int
	afford  func(rows, columns int) error

	values []vector[float64]
	stamps vector[float64]
}

// InspectSeries is [ReadSeries] as far as the names and the layout.
func InspectSeries(ctx context.Context, paths []string, o SeriesOptions) (*Series, error) {
	r, err := newSeriesReading(ctx, paths, o)
	if err != nil {
		return nil, err
	}
	return &r.Series, nil
}

// ReadSeries reads files one after another. It drops no row: one that it cannot
// read is an error.
func ReadSeries(ctx context.Context, paths []string, o SeriesOptions) (*Series, error) {
	r, err := newSeriesReading(ctx, paths, o)
	if err != nil {
		return nil, err
	}
	r.values = make([]vector[float64], len(r.Names))
	for file, at := range r.parts {
		if err := r.withFile(ctx, at, func(rows table.Reader, _ []table.Field) error { return r.addFile(ctx, file, rows) }); err != nil {
			return nil, err
		}
	}
	if r.rows == 0 {
		return nil, fmt.Errorf("%s has no rows under its header", r.parts[0])
	}
	r.Warnings = append(r.Warnings, r.notes...)
	if r.time != nil {
		r.Times = r.stamps.drainAll()
		r.Zoned, r.Warnings = r.time.zoned > r.time.unzoned, append(r.Warnings, r.time.doubts()...)
	}
	for i, name := range r.Names {
		r.Values = append(r.Values, r.values[i].drainAll())
		if code, n := missingCode(r.Values[i]); n > 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%q is %g on %s, far from its other values; if that stands for a missing value, set missing: [%[2]g]", name, code, words.Counted(n, "row")))
		}
	}
	return &r.Series, nil
}

func newSeriesReading(ctx context.Context, paths []string, o SeriesOptions) (r *seriesReading, err error) {
	if len(paths) == 0 {
		return nil, errors.New("no files to read")
	}
	r = &seriesReading{missing: o.Missing, afford: o.Afford}
	r.options = Options{Coordinates: noPlaces, T: o.T, Keep: o.Columns, Format: o.Format, TimeFormat: o.TimeFormat, Timezone: o.Timezone}
	r.aliases = func([]string) map[int]string { return nil }
	r.parts, err = listParts(paths, o.Format.Sheet)
	if err != nil {
		return nil, err
	}
	r.header, err = r.readHeader(ctx, r.parts[0])
	if err == nil {
		err = r.chooseSeries(ctx, o)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.parts[0], r.doubtHeader(err))
	}
	if r.time == nil {
		return r, nil
	}
	if err := r.survey(ctx, []surveyor{r.time}); err != nil {
		return nil, err
	}
	if err := r.time.decide(); err != nil {
		return nil, fmt.Errorf("%s: %w", r.parts[0], err)
	}
	r.allowResurvey(func(again []surveyor) error { return r.survey(ctx, again) })
	r.Layout = Layout{T: r.time.names, Calendar: r.time.parser.Calendar, Zoned: r.time.evidence.Zoned(r.time.parser)}
	return r, nil
}

func (r *seriesReading) chooseSeries(ctx context.Context, o SeriesOptions) (err error) {
	if len(o.T) == 0 && !o.Untimed && slices.Contains(r.header, "t") {
		r.options.T = []string{"t"}
	}
	switch {
	case len(r.options.T) > 0:
		r.time, err = newTimeColumns(&r.selection, "t", r.options.T)
	case o.TimeFormat != "":
		err = optionErrorf("time_format", "time_format has no effect without t, the column of times; set t, or remove it")
	case o.Timezone != "":
		err = optionErrorf("timezone", "timezone has no effect without t, the column of times; set t, or remove it")
	}
	if err == nil && o.Columns == nil {
		o.Columns, err = r.numericColumns(ctx)
	}
	if err != nil {
		return err
	}
	for _, name := range o.Columns {
		slot, err := r.add("columns", name)
		if err != nil {
			return err
		}
		r.slots, r.Names = append(r.slots, slot), append(r.Names, r.names[slot])
	}
	return nil
}

// numericColumns returns the columns, other than the time, whose first rows are not mostly text.
func (r *seriesReading) numericColumns(ctx context.Context) (numeric []string, err error) {
	var candidates []int
	for i, f := range r.fields {
		if f.Kind != table.Unsupported && f.Name != "" && f.Name != "t" && !slices.Contains(r.names, f.Name) {
			candidates = append(candidates, i)
		}
	}
	rows, err := r.open(ctx, r.parts[0])
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }() // nothing was written
	if err := rows.Select(candidates); err != nil {
		return nil, err
	}
	lead, more := make([]int, len(candidates)), len(candidates) > 0 // of numbers over texts
	err = eachBatch(ctx, rows, func() bool { return more }, func(b *table.Batch) error {
		for k := range candidates {
			for i := range b.Rows {
				if v, err := r.value(&b.Columns[k], i); err != nil {
					lead[k]--
				} else if !math.IsNaN(v) {
					lead[k]++
				}
			}
		}
		more = false
		return nil
	})
	if err != nil {
		return nil, err
	}
	for k, i := range candidates {
		if lead[k] >= 0 {
			numeric = append(numeric, r.header[i])
		}
	}
	if numeric == nil {
		return nil, optionErrorf("columns", "no column holds numbers, other than any times; name them with columns (the columns are %s)", list(r.header))
	}
	if left := slices.DeleteFunc(slices.Clone(r.header), func(name string) bool {
		return name == "" || slices.Contains(numeric, name) || slices.Contains(r.names, name)
	}); len(left) > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("left out %s, since a series holds numbers only; name a column of times with t, or confirm the choice with columns", list(left)))
	}
	return numeric, nil
}

// value reads a cell as a number, true as 1 and false as 0.
func (r *seriesReading) value(c *table.Column, i int) (float64, error) {
	switch v, err := c.Number(i); {
	case err == nil && !slices.Contains(r.missing, v):
		return v, nil
	case err == nil, c.Missing(i):
		return math.NaN(), nil
	case strings.EqualFold(c.Text(i), "true"):
		return 1, nil
	case strings.EqualFold(c.Text(i), "false"):
		return 0, nil
	default:
		return 0, &cellError{c.Name, c.Text(i), fmt.Errorf("%w; write a number, or NA for a missing value, or leave it out of columns", err)}
	}
}

func (r *seriesReading) addFile(ctx context.Context, file int, rows table.Reader) error {
	if r.time != nil {
		r.time.startFile(file)
	}
	last, warned := int64(0), false
	err := eachBatch(ctx, rows, func() bool { return true }, func(b *table.Batch) error {
		r.rows += len(b.Rows)
		if r.rows > MaxSeriesRows {
			return fmt.Errorf("more than the limit of %d rows", MaxSeriesRows)
		}
		if r.afford != nil {
			if err := r.afford(r.rows, len(r.names)); err != nil {
				return err
			}
		}
		for i, row := range b.Rows {
			// Without times, a row that the table skips moves all later ones.
			last = max(last, b.Header)
			if r.time == nil && b.Header > 0 && row > last+1 && !warned {
				if len(r.header) == 1 {
					return fmt.Errorf("row %d has no value; write NA if it is a step of time, and otherwise delete it", last+1)
				}
				r.Warnings, warned = append(r.Warnings, fmt.Sprintf("row %d holds no record, and such rows were not counted as steps of time; if they are steps without values, write NA in their cells, or set t", last+1)), true
			}
			if err := r.addValues(b, i); err != nil {
				return fmt.Errorf("row %d: %w", row, err)
			}
			last = row
		}
		return nil
	})
	if err == nil && r.time != nil {
		err = r.time.endFile()
	}
	return err
}

func (r *seriesReading) addValues(b *table.Batch, i int) error {
	if err := b.Malformed[i]; err != nil {
		return err
	}
	if r.time != nil {
		if c := r.time.missing(b, i); c != nil {
			return optionErrorf("t", "column %q is empty; give every row its time", c.Name)
		}
		t, err := r.time.read(b, i)
		if err != nil {
			return err
		}
		r.stamps.add(t)
	}
	for k, slot := range r.slots {
		v, err := r.value(&b.Columns[slot], i)
		if err != nil {
			return err
		}
		r.values[k].add(v)
	}
	return nil
}

// missingCode finds a value such as -999 or 999.9 that is further from the others
// than half their range, and counts it.
func missingCode(values []float64) (code float64, n int) {
	for _, code := range []float64{-99, -99.9, -99.99, -999, -999.9, -9999, -99999, 99.99, 999, 999.9, 9999, 9999.9, 99999} {
		n, lo, hi := 0, math.Inf(1), math.Inf(-1)
		if !slices.Contains(values, code) {
			continue
		}
		for _, v := range values {
			if v == code {
				n++
			} else if !math.IsNaN(v) {
				lo, hi = min(lo, v), max(hi, v)
			}
		}
		if max(lo-code, code-hi) > (hi-lo)/2 {
			return code, n
		}
	}
	return 0, 0
}
