package stages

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

// seriesFacts is what is promised of a series.
type seriesFacts struct {
	dataset.Units
	columns []string
}

// promisedTimes returns the kind of times of those inputs, events or series, of
// which it is known. It is an error if they differ. The result has no places.
func promisedTimes(setup *pipeline.Setup) (first sample, known bool, err error) {
	for _, port := range setup.Inputs() {
		s, ok := promisedSample(setup, port.Name)
		if facts, isSeries := setup.Promised(port.Name).(seriesFacts); isSeries {
			s.Units, ok = facts.Units, true
		}
		if ok && !known {
			first, known = sample{dataset.Timeline{Calendar: s.Calendar, Zoned: s.Zoned}.Units(), s.stage}, true
		} else if ok && s.Calendar != first.Calendar {
			return first, false, first.otherTimes(port.Name, s)
		}
	}
	return first, known, nil
}

// checkPromisedColumns reports, at key, the columns that the series at port lacks.
func checkPromisedColumns(setup *pipeline.Setup, port, key string, names ...string) error {
	facts, known := setup.Promised(port).(seriesFacts)
	var errs []error
	for _, name := range names {
		if known && !slices.Contains(facts.columns, name) {
			errs = append(errs, pipeline.KeyErrorf(key, "in %q, there is no column %q%s", setup.Upstream(port), name, suggest.Choices(name, facts.columns)))
		}
	}
	return errors.Join(errs...)
}

// checkPromisedPair is checkPromisedColumns for the key columns, which names two.
func checkPromisedPair(setup *pipeline.Setup, names [2]string) error {
	if names[0] == names[1] {
		return pipeline.KeyErrorf("columns", "columns names %q twice; give two different columns", names[0])
	}
	return checkPromisedColumns(setup, "series", "columns", names[:]...)
}

// readColumns returns the input series, and those of its columns that key names.
func readColumns(ctx context.Context, env *pipeline.Env, key string, names ...string) (*dataset.Series, [][]float64, error) {
	series, err := readSeries(ctx, env, "series")
	if err != nil {
		return nil, nil, err
	}
	columns := make([][]float64, len(names))
	for i, name := range names {
		if columns[i], err = series.Column(name); err != nil {
			return nil, nil, pipeline.KeyErrorf(key, "in %q, %w", env.Upstream("series"), err)
		}
		if countMissing(columns[i]) == len(columns[i]) {
			return nil, nil, pipeline.KeyErrorf(key, "in %q, the column %q has no values; choose another", env.Upstream("series"), name)
		}
	}
	return series, columns, nil
}

// setIfDefined sets a field of the summary, to null if the value is undefined.
func setIfDefined(env *pipeline.Env, field string, v float64) {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		env.Set(field, nil)
	} else {
		env.Set(field, v)
	}
}
