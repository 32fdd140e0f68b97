package stages

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"knoxflow/internal/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
)

var collectType = pipeline.Define(pipeline.Declaration[struct{}]{
	Name:    "collect",
	Version: 1,
	Help: `Gather the summaries of a sweep into one table.
There is a row for each instance, with a column for each axis and each summary field. A map inside a summary gives
columns named PARENT.CHILD, and a list is written as JSON. A field that has the name of an axis gets the suffix
_result. The axes end here: the stages downstream run once.`,
	Inputs:  []pipeline.Port{{Name: "from", Ext: ".json", Gather: true, Help: "a stage, for its summary, or a JSON output of an exec stage"}},
	Outputs: []pipeline.Port{tablePort("table", "a row for each instance")},
	Fields:  []pipeline.Field{{Name: "rows", Help: "the number of instances"}, {Name: "axes", Help: "the names of the axes"}},
	Prepare: func(setup *pipeline.Setup, _ *struct{}) error {
		if len(setup.Inputs()) > 0 {
			setup.Promise("table", sweep{setup.Axes("from"), setup.Fields("from")})
		}
		return nil
	},
	Run: runCollect,
})

// resultSuffix tells the column of a result from that of an axis of the same name.
const resultSuffix = "_result"

// A sweep is what is known of a collected table before the run.
type sweep struct {
	axes   []string
	fields []string // nil if not known
}

func runCollect(ctx context.Context, env *pipeline.Env, _ *struct{}) error {
	instances, err := env.Gathered(ctx, "from")
	if err != nil {
		return err
	}
	axisNames := append([]string{}, slices.Sorted(maps.Keys(instances[0].Axes))...)
	var axes, results []dataset.Column
	for _, name := range axisNames {
		values := make([]any, len(instances))
		for row, inst := range instances {
			values[row] = typed(inst.Axes[name])
		}
		axes = append(axes, dataset.Inferred(name, values))
	}
	var names []string
	fields := map[string][]any{}
	for row, inst := range instances {
		flat, err := flatFields(env, inst.Summary)
		if err != nil {
			return err
		}
		for _, f := range flat {
			if fields[f.Name] == nil {
				names, fields[f.Name] = append(names, f.Name), make([]any, len(instances))
			}
			fields[f.Name][row] = f.Value
		}
	}
	for _, name := range names {
		column := name
		for slices.Contains(axisNames, column) || column != name && fields[column] != nil {
			column += resultSuffix
		}
		results = append(results, dataset.Inferred(column, fields[name]))
	}
	if len(axes)+len(results) == 0 {
		return pipeline.KeyErrorf("in.from", "%q has neither axes nor summary fields, so there is nothing to collect", env.Upstream("from"))
	}
	table, err := dataset.SweepTable(axes, results)
	if err != nil {
		return err
	}
	env.Set("rows", len(instances))
	env.Set("axes", axisNames)
	env.Headlinef("%s, %s", words.Counted(len(instances), "row"), words.Counted(int(table.NumCols()), "column"))
	return env.WriteTable("table", table)
}

// typed returns an axis value as a number or a boolean if JSON spells one so.
func typed(text string) any {
	switch {
	case text == "true" || text == "false":
		return text == "true"
	case json.Unmarshal([]byte(text), new(float64)) == nil && text != "null":
		return json.Number(text)
	}
	return text
}

// flatFields flattens a summary of the input from, and refuses one in which two
// fields would then have one name.
func flatFields(env *pipeline.Env, s artifact.Summary) (artifact.Summary, error) {
	flat, seen := flattened(s), map[string]bool{}
	for _, f := range flat {
		if seen[f.Name] {
			return nil, pipeline.KeyErrorf("in.from", "%q has two results named %q, since a field inside a map is named PARENT.CHILD; rename one", env.Upstream("from"), f.Name)
		}
		seen[f.Name] = true
	}
	return flat, nil
}

// flattened replaces each map in a summary by fields named PARENT.CHILD.
func flattened(s artifact.Summary) artifact.Summary {
	var flat artifact.Summary
	for _, f := range s {
		children, isMap := f.Value.(map[string]any)
		if !isMap {
			flat = append(flat, f)
		}
		for _, key := range slices.Sorted(maps.Keys(children)) {
			flat = append(flat, flattened(artifact.Summary{{Name: f.Name + "." + key, Value: children[key]}})...)
		}
	}
	return flat
}
