package sweep

import (
	"context"
	"errors"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/suggest"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type tabulateParams struct {
	Fields []string `key:"fields" required:"true" help:"the summary fields to show; one inside a map is named PARENT.CHILD"`
}

type tabulateResult struct {
	Rows int `key:"rows" help:"the number of inputs"`
}

// Tabulate is the stage type tabulate.
var Tabulate = stage.Define(stage.Declaration[tabulateParams, tabulateResult]{
	Name:    "tabulate",
	Version: 1,
	Help: `Put results of several stages in one table, which the report shows.
Each input is a summary, written STAGE.summary, and gives a row under the input's name. The rows are in order of
name. For the instances of one stage, use collect.`,
	AnyInputs: true,
	Outputs:   []pipeline.Port{stage.TablePort("table", "a row for each input: input, and a column for each field")},
	Prepare: func(setup *pipeline.Setup, p *tabulateParams) error {
		var errs []error
		for _, in := range setup.Inputs() {
			if in.Ext != ".json" {
				errs = append(errs, pipeline.KeyErrorf("in."+in.Name, "input %s is not a summary; write %s.summary", in.Name, setup.Upstream(in.Name)))
			}
		}
		names := append([]string{"input"}, p.Fields...)
		if len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
			errs = append(errs, pipeline.KeyErrorf("fields", "two columns would have one name; list each field once, and none named input"))
		}
		return errors.Join(errs...)
	},
	Estimate: shared.ByInputs[tabulateParams](shared.Work{}),
	Run:      runTabulate,
	Describe: func(stage.Done[tabulateParams, tabulateResult]) report.Description {
		return report.Description{Tables: []report.Table{{Port: "table"}}}
	},
})

func runTabulate(ctx context.Context, env *pipeline.Env, p *tabulateParams) (r tabulateResult, err error) {
	var inputs, known []string
	values := make([][]any, len(p.Fields))
	for _, in := range env.Inputs() {
		summary, err := env.Summary(ctx, in.Name)
		if err != nil {
			return r, err
		}
		summary, inputs = flattened(summary), append(inputs, in.Name)
		for _, f := range summary {
			known = append(known, f.Name)
		}
		for i, field := range p.Fields {
			v, _ := summary.Get(field)
			values[i] = append(values[i], v)
		}
	}
	columns := []dataset.Column{dataset.Strings("input", inputs)}
	for i, field := range p.Fields {
		if !slices.Contains(known, field) {
			return r, pipeline.KeyErrorf("fields", "no input has the field %q%s", field, suggest.Hint(field, known))
		}
		columns = append(columns, dataset.Inferred(field, values[i]))
	}
	r.Rows = len(inputs)
	env.Headlinef("%s", words.Counted(len(inputs), "row"))
	return r, env.WriteTable("table", dataset.Table(columns...))
}
