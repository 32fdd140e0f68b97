package spacetime

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/report"
)

// A nullTest is the fact that a stage has a null distribution in its output "null".
type nullTest struct {
	inst      *report.Instance
	null      figure.Null // without its values and label
	statistic string      // the label of the axis
	subject   string
	remark    string // ends the caption

	// key is equal for tests that differ only in their nulls.
	key string
}

// testKey makes a key of all that decides a statistic: its name, the inputs, and some parameters.
func testKey(inst *report.Instance, statistic string, params ...any) string {
	return fmt.Sprintln(statistic, inst.Input("a").Digest(), inst.Input("b").Digest(), inst.Input("events").Digest(), params)
}

// randomNullTest is that of a test of the input "events" against random permutations.
func randomNullTest(inst *report.Instance, statistic string, observed, p float64, params ...any) nullTest {
	return nullTest{
		inst: inst, statistic: statistic, subject: inst.Input("events").String(), key: testKey(inst, statistic, params...),
		null: figure.Null{Method: dataset.Random, Observed: observed, Note: "p = " + brief(p)},
	}
}

// alike returns the tests in the report that have t's key, in order. It is empty
// for an instance of a sweep, which the report does not show.
func (t nullTest) alike() []nullTest {
	tests := slices.DeleteFunc(report.AllFacts[nullTest](t.inst), func(other nullTest) bool { return other.key != t.key })
	if !slices.ContainsFunc(tests, func(other nullTest) bool { return other.inst == t.inst }) {
		return nil
	}
	return tests
}

// drawings gives the first of the tests that are alike one figure of all their nulls.
func (t nullTest) drawings() []report.Drawing {
	tests := t.alike()
	if len(tests) == 0 || tests[0].inst != t.inst {
		return nil
	}
	slices.SortStableFunc(tests, func(a, b nullTest) int { return strings.Compare(a.null.Method, b.null.Method) })
	var ids, quoted []string
	var reads []report.Output
	uses := map[string]int{}
	for _, test := range tests {
		ids, quoted = append(ids, test.inst.ID), append(quoted, "“"+test.inst.ID+"”")
		reads = append(reads, test.inst.Output("null"), test.inst.Output("summary"))
		uses[test.null.Method]++
	}
	return []report.Drawing{{
		Name: "null-" + strings.Join(ids, "-"), Reads: reads,
		Caption: fmt.Sprintf("The observed statistic for %s against its null distribution, from %s.%s", t.subject, words.List(quoted), t.remark),
		Draw: func(ctx context.Context) (*figure.Figure, error) {
			var nulls []figure.Null
			for _, test := range tests {
				columns, err := test.inst.Output("null").Columns(ctx, "statistic")
				if err != nil {
					return nil, err
				}
				null := test.null
				null.Values, null.Label = columns[0], methods[null.Method].label+"s"
				if uses[null.Method] > 1 {
					null.Label = test.inst.ID
				}
				nulls = append(nulls, null)
			}
			return figure.Nulls(t.statistic, nulls), nil
		},
	}}
}
