package compare

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"knoxflow/pipeline"
)

// manyFindings is a run in which 20 parameters and 30 headlines hold a text.
func manyFindings(text string) *pipeline.Manifest {
	m := &pipeline.Manifest{Status: pipeline.Done, Stages: map[string]*pipeline.Result{}}
	params := map[string]string{}
	for i := range 30 {
		id := fmt.Sprint("test", i)
		params[fmt.Sprint("p", i%20)] = text
		m.Order = append(m.Order, id)
		m.Stages[id] = &pipeline.Result{Stage: id, Status: pipeline.Ran, Headline: text, With: map[string]json.RawMessage{"p0": encode(text)}}
	}
	m.Config = encode(map[string]any{"params": params})
	return m
}

func TestTheShortFormGivesAParameterOnceHoweverItIsTyped(t *testing.T) {
	run := func(tau string) *pipeline.Manifest {
		return &pipeline.Manifest{
			Config: json.RawMessage(`{"params": {"tau": ` + tau + `}}`), Order: []string{"test"},
			Stages: map[string]*pipeline.Result{"test": {Stage: "test", Status: pipeline.Ran, With: map[string]json.RawMessage{"tau": encode(tau)}}},
		}
	}
	older, newer := run("0.1"), run("0.05")
	d, err := Runs(t.Context(), older, newer)
	if err != nil {
		t.Fatal(err)
	}
	if text := d.Shorten(older, newer, nil).Text(); strings.Count(text, "parameter tau") != 1 {
		t.Errorf("tau is not there once:\n%s", text)
	}
}

func TestTheShortFormKeepsFindingsAndCountsTheRest(t *testing.T) {
	older, newer := manyFindings("plain"), manyFindings("@all |\n<b>[x](y)")
	d, err := Runs(t.Context(), older, newer)
	if err != nil {
		t.Fatal(err)
	}
	short := d.Shorten(older, newer, nil)
	shown := shortLines - leadLines
	for _, text := range []string{short.Text(), short.Markdown()} {
		if strings.Count(text, "\n") > 20 || !strings.Contains(text, fmt.Sprintf("Not shown: %d changed findings.", 30-shown)) {
			t.Errorf("it is too long, or does not count the findings left out:\n%s", text)
		}
	}
	const row = "| `finding` | `plain` | `@all \\|\\n<b>[x](y)` |"
	if got := strings.Count(short.Markdown(), row); got != shown {
		t.Errorf("%d rows have %s, want %d:\n%s", got, row, shown, short.Markdown())
	}
}
