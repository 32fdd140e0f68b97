package shared

import (
	"context"
	"errors"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/suggest"
	"knoxflow/pipeline"
)

// This file checks the inputs of the stages about time alone: before the run as
// far as they are promised, and then as they are.

// SeriesFacts is what is promised of a series.
type SeriesFacts struct {
	dataset.Units
	Columns []string
}

// PromisedTimes returns the kind of times of those inputs, events or series, of
// which it is known. It is an error if they differ. The result has no places.
func PromisedTimes(setup *pipeline.Setup) (first Sample, known bool, err error) {
	for _, port := range setup.Inputs() {
		s, ok := PromisedSample(setup, port.Name)
		if facts, isSeries := setup.Promised(port.Name).(SeriesFacts); isSeries {
			s.Units, ok = facts.Units, true
		}
		if ok && !known {
			first, known = Sample{dataset.Timeline{Calendar: s.Calendar, Zoned: s.Zoned}.Units(), s.Stage}, true
		} else if ok && s.Calendar != first.Calendar {
			return first, false, first.otherTimes(port.Name, s)
		}
	}
	return first, known, nil
}

// CheckPromisedColumns reports, at key, the columns that the series at port lacks.
func CheckPromisedColumns(setup *pipeline.Setup, port, key string, names ...string) error {
	facts, known := setup.Promised(port).(SeriesFacts)
	var errs []error
	for _, name := range names {
		if known && !slices.Contains(facts.Columns, name) {
			errs = append(errs, pipeline.KeyErrorf(key, "in %q, there is no column %q%s", setup.Upstream(port), name, suggest.Choices(name, facts.Columns)))
		}
	}
	return errors.Join(errs...)
}

// CheckPromisedPair is [CheckPromisedColumns] for the key columns, which names two.
func CheckPromisedPair(setup *pipeline.Setup, names [2]string) error {
	if names[0] == names[1] {
		return pipeline.KeyErrorf("columns", "columns names %q twice; give two different columns", names[0])
	}
	return CheckPromisedColumns(setup, "series", "columns", names[:]...)
}

// ReadColumns returns the input series, and those of its columns that key names.
func ReadColumns(ctx context.Context, env *pipeline.Env, key string, names ...string) (*dataset.Series, [][]float64, error) {
	series, err := ReadSeries(ctx, env, "series")
	if err != nil {
		return nil, nil, err
	}
	columns := make([][]float64, len(names))
	for i, name := range names {
		if columns[i], err = series.Column(name); err != nil {
			return nil, nil, pipeline.KeyErrorf(key, "in %q, %w", env.Upstream("series"), err)
		}
		if CountMissing(columns[i]) == len(columns[i]) {
			return nil, nil, pipeline.KeyErrorf(key, "in %q, the column %q has no values; choose another", env.Upstream("series"), name)
		}
	}
	return series, columns, nil
}

// CountMissing returns the number of NaNs in some columns.
func CountMissing(columns ...[]float64) (n int) {
	for _, column := range columns {
		for _, v := range column {
			if math.IsNaN(v) {
				n++
			}
		}
	}
	return n
}

// Undefined reports whether v is NaN or infinite.
func Undefined(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
