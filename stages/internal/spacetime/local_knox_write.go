package spacetime

import (
	"cmp"
	"context"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/export"
	"knoxflow/pipeline"
)

// writeLocal writes the events with their results, as a table and as GeoJSON.
func writeLocal(ctx context.Context, env *pipeline.Env, events *dataset.Events, results []dataset.Column) error {
	local := *events
	local.Kept = withKept(env, results, events.Kept)
	table, err := local.Table()
	if err != nil {
		return err
	}
	w, err := env.Create("geojson")
	if err != nil {
		return err
	}
	system, err := export.SystemOf(events.Shape(dataset.Points))
	if err != nil {
		return err
	}
	if warning := events.ShiftWarning(dataset.Units{Coordinates: dataset.LonLat}); warning != "" {
		env.Warnf("in the output geojson, %s; the output local keeps the places as they are", warning)
	}
	err = export.Features(ctx, w, events.Len(), func(i int) (export.Feature, error) {
		properties, err := export.Properties(table, i)
		f := export.Feature{Properties: properties}
		if system != nil {
			f.X, f.Y = events.X[i], events.Y[i]
		}
		return f, cmp.Or(err, f.ToLonLat(system))
	})
	if err != nil {
		return err
	}
	return env.WriteTable("local", table)
}

// withKept appends kept columns to the results, and renames those whose name is taken.
func withKept(env *pipeline.Env, results, kept []dataset.Column) []dataset.Column {
	columns := slices.Clone(results)
	has := func(columns []dataset.Column, name string) bool {
		return slices.ContainsFunc(columns, func(c dataset.Column) bool { return c.Name == name })
	}
	for _, c := range kept {
		if has(columns, c.Name) {
			name := c.Name
			for has(columns, c.Name) || has(kept, c.Name) {
				c.Name += "_kept"
			}
			env.Warnf("the kept column %q has the name of another column of the outputs, so it is called %q there", name, c.Name)
		}
		columns = append(columns, c)
	}
	return columns
}
