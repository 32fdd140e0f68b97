package sweep

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type collectParams struct {
	Adjust *adjustment `key:"adjust" help:"takes the rows as one family of tests, and adds the column p_adjusted"`
	Table  string      `key:"table" help:"an output of the instances whose tables are stacked, in place of their summaries"`
}

type collectResult struct {
	Rows     int      `key:"rows" help:"the number of instances or, with table, of rows"`
	Axes     []string `key:"axes" help:"the names of the axes"`
	Adjusted *adjustResult
	Failed   []string `key:"failed" omit:"zero" help:"under --keep-going, the axis values of the instances that did not succeed"`
}

// Collect is the stage type collect.
var Collect = stage.Define(stage.Declaration[collectParams, collectResult]{
	Name:    "collect",
	Version: 1,
	Help: `Gather the summaries of a sweep into one table.
There is a row for each instance, with a column for each axis and each summary field. A map inside a summary gives
columns named PARENT.CHILD, and a list is written as JSON. A field that has the name of an axis gets the suffix
_result. The values that a matrix's include adds come last. The gathered axes end here. With table, the rows are
those of each instance's table, after a column for each axis. Under --keep-going, an instance that did not succeed
has a row of nulls, with the cause in the column error.`,
	Inputs:   []pipeline.Port{{Name: "from", Ext: ".json", Gather: true, Help: "a stage, for its summary, or a JSON output of an exec stage"}},
	Outputs:  []pipeline.Port{stage.TablePort("table", "a row for each instance")},
	Prepare:  prepareCollect,
	Estimate: shared.ByInputs[collectParams](shared.Work{Copies: 2}),
	Run:      runCollect,
	Describe: describeCollect,
})

// resultSuffix tells the column of a result from that of an axis of the same name.
const resultSuffix = "_result"

// A sweep is what is known of a collected table before the run.
type sweep struct {
	axes   []string
	fields []string // nil if not known

	copies func(axis string) ([]string, bool) // see pipeline.Setup.Copies
}

func prepareCollect(setup *pipeline.Setup, p *collectParams) (err error) {
	if len(setup.Inputs()) == 0 {
		return nil
	}
	setup.AcceptMissing()
	if p.Table != "" {
		return prepareStack(setup, p)
	}
	s := sweep{setup.Axes("from"), setup.Fields("from"), func(axis string) ([]string, bool) { return setup.Copies("from", axis) }}
	if p.Adjust != nil {
		err = p.Adjust.check(s)
		for _, axis := range s.axes {
			if copies, further := setup.Copies("from", axis); copies != nil && !further && err == nil {
				err = pipeline.KeyErrorf("adjust", "%s and %s are one result, which adjust would count as two tests; make the stage depend on $(%s), or remove that axis", copies[0], copies[1], axis)
			}
		}
		if s.fields != nil {
			s.fields = append(s.fields, adjustedColumn)
		}
	}
	setup.Promise("table", s)
	return err
}

// collected holds the summaries of a sweep, by field.
type collected struct {
	instances []pipeline.Gathered
	axes      []string
	failed    []string
	names     []string         // of the fields, as they first appear
	fields    map[string][]any // a value for each instance, or nil where it has none
}

func readCollected(ctx context.Context, env *pipeline.Env) (*collected, error) {
	instances, err := env.Gathered(ctx, "from")
	if err != nil {
		return nil, err
	}
	c := &collected{instances: instances, axes: namesIn(instances, axesOf), failed: failedOf(env.Parts("from")), fields: map[string][]any{}}
	for row, inst := range instances {
		flat, err := flatFields(env, inst.Summary)
		if err != nil {
			return nil, err
		}
		for _, f := range flat {
			if c.fields[f.Name] == nil {
				c.names, c.fields[f.Name] = append(c.names, f.Name), make([]any, len(instances))
			}
			c.fields[f.Name][row] = f.Value
		}
	}
	return c, nil
}

// value returns a field of one row, or nil.
func (c *collected) value(field string, row int) any {
	if c.fields[field] == nil {
		return nil
	}
	return c.fields[field][row]
}

// describe names a row for a message.
func (c *collected) describe(row int) string {
	text := fmt.Sprintf("row %d", row+1)
	for _, axis := range c.axes {
		if value, ok := c.instances[row].Axes[axis]; ok {
			text += fmt.Sprintf(", %s=%s", axis, value)
		}
	}
	return text
}

func axesOf(inst pipeline.Gathered) map[string]string     { return inst.Axes }
func includedOf(inst pipeline.Gathered) map[string]string { return inst.Included }

// namesIn returns, in order, the names that any of the instances has a value for.
func namesIn(instances []pipeline.Gathered, values func(pipeline.Gathered) map[string]string) []string {
	all := map[string]string{}
	for _, inst := range instances {
		maps.Copy(all, values(inst))
	}
	return append([]string{}, slices.Sorted(maps.Keys(all))...)
}

// matrixColumns has a column for each of those names, which is null where an instance has no value.
func (c *collected) matrixColumns(values func(pipeline.Gathered) map[string]string) (columns []dataset.Column) {
	for _, name := range namesIn(c.instances, values) {
		cells := make([]any, len(c.instances))
		for row, inst := range c.instances {
			if text, ok := values(inst)[name]; ok {
				cells[row] = typed(text)
			}
		}
		columns = append(columns, dataset.Inferred(name, cells))
	}
	return columns
}

// resultColumns renames the fields whose names are taken.
func (c *collected) resultColumns(taken []string) (columns []dataset.Column) {
	for _, name := range c.names {
		column := name
		for slices.Contains(taken, column) || column != name && c.fields[column] != nil {
			column += resultSuffix
		}
		columns = append(columns, dataset.Inferred(column, c.fields[name]))
	}
	return columns
}

func runCollect(ctx context.Context, env *pipeline.Env, p *collectParams) (r collectResult, err error) {
	if p.Table != "" {
		return runStack(ctx, env)
	}
	c, err := readCollected(ctx, env)
	if err != nil {
		return r, err
	}
	axes, included := c.matrixColumns(axesOf), c.matrixColumns(includedOf)
	width := len(axes) + len(c.names) + len(included)
	if width == 0 {
		return r, pipeline.KeyErrorf("in.from", "%q has neither axes nor summary fields, so there is nothing to collect", env.Upstream("from"))
	}
	r.Rows = len(c.instances)
	r.Axes, r.Failed = c.axes, c.failed
	var results []dataset.Column
	if p.Adjust == nil {
		results = c.resultColumns(c.axes)
		env.Headlinef("%s, %s%s", words.Counted(len(c.instances), "row"), words.Counted(width, "column"), missingNote(c.failed))
	} else {
		var adjusted dataset.Column
		adjusted, r.Adjusted, err = p.Adjust.apply(env, c)
		if err != nil {
			return r, err
		}
		results = append(c.resultColumns(append([]string{adjustedColumn}, c.axes...)), adjusted)
	}
	for _, column := range included {
		for slices.ContainsFunc(slices.Concat(axes, results), func(c dataset.Column) bool { return c.Name == column.Name }) {
			column.Name += "_included"
		}
		results = append(results, column)
	}
	var taken []string
	for _, column := range results {
		taken = append(taken, column.Name)
	}
	table, err := dataset.SweepTable(axes, append(results, c.errorColumn(taken)...))
	if err != nil {
		return r, err
	}
	return r, env.WriteTable("table", table)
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
