package sweep

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"knoxflow/internal/suggest"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type checkParams struct {
	Expect map[string]spec.Condition `key:"expect" required:"true" help:"for each summary field, the value, list of values or {min: , max: } that it must meet"`
}

type checkResult struct {
	Checked int `key:"checked" help:"the number of fields, all of which were as expected"`
}

// Check is the stage type check.
var Check = followed(stage.Define(stage.Declaration[checkParams, checkResult]{
	Name:    "check",
	Version: 1,
	Help: `Fail the run, with exit status 3, if a result is not as expected.
The other stages still run. Numbers compare exactly, so give a range for one that is not whole. A result that is
null meets only the text 'null'. A field inside a map is named PARENT.CHILD. After a sweep, each instance is checked.`,
	Inputs:   []pipeline.Port{{Name: "from", Ext: ".json", Help: "a stage, for its summary, or a JSON output of an exec stage"}},
	Prepare:  prepareCheck,
	Estimate: shared.ByInputs[checkParams](shared.Work{}),
	Run:      runCheck,
}))

// followed has the report follow the checked fields over earlier runs.
func followed(t stage.Type) stage.Type {
	t.Describer.Follows = func(inst *report.Instance) (report.Output, []string) {
		return inst.Input("from"), slices.Sorted(maps.Keys(inst.Params().(*checkParams).Expect))
	}
	return t
}

func prepareCheck(setup *pipeline.Setup, p *checkParams) error {
	if len(p.Expect) == 0 {
		return pipeline.KeyErrorf("expect", "expect is empty, so nothing would be checked; name a field, as in {p_greater: {max: 0.05}}")
	}
	var errs []error
	for field := range p.Expect {
		if known := setup.Fields("from"); known != nil && !slices.Contains(known, field) {
			errs = append(errs, pipeline.KeyErrorf("expect."+field, "%q has no result %q%s", setup.Upstream("from"), field, suggest.Choices(field, known)))
		}
	}
	return errors.Join(errs...)
}

func runCheck(ctx context.Context, env *pipeline.Env, p *checkParams) (r checkResult, err error) {
	summary, err := env.Summary(ctx, "from")
	if err != nil {
		return r, err
	}
	summary, err = flatFields(env, summary)
	if err != nil {
		return r, err
	}
	var names, met []string
	texts := map[string]string{}
	for _, f := range summary {
		text, isText := f.Value.(string)
		if !isText {
			data, _ := json.Marshal(f.Value) // it came from JSON
			text = strings.ReplaceAll(string(data), ",", ", ")
		}
		names, texts[f.Name] = append(names, f.Name), text
	}
	var errs []error
	for _, field := range slices.Sorted(maps.Keys(p.Expect)) {
		want := p.Expect[field]
		switch text, ok := texts[field]; {
		case !ok:
			errs = append(errs, pipeline.Unexpectedf("expect."+field, "%q has no result %q%s", env.Upstream("from"), field, suggest.Choices(field, names)))
		case !want.Holds(text) || text == "null" && want.Values == nil:
			errs = append(errs, pipeline.Unexpectedf("expect."+field, "%s of %q is %s, but should be %s", field, env.Upstream("from"), text, want))
		default:
			met = append(met, field)
		}
	}
	r.Checked = len(met)
	env.Headlinef("as expected: %s", strings.Join(met, ", "))
	return r, errors.Join(errs...)
}
