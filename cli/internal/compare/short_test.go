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

func TestTheShortFormKeepsAFindingWhoseTableIsReadOn(t *testing.T) {
	for _, reader := range []string{"collect", "exec"} {
		run := func(written, converted string) *pipeline.Manifest {
			m := &pipeline.Manifest{Config: encode(map[string]any{"params": map[string]string{"cell": written}}), Stages: map[string]*pipeline.Result{}}
			add := func(id, kind, headline string) {
				r := &pipeline.Result{Stage: id, Type: kind, Status: pipeline.Ran, Headline: headline, With: map[string]json.RawMessage{"cell": encode(converted)}}
				if len(m.Order) > 0 {
					r.In = map[string]string{"from": m.Order[len(m.Order)-1] + ".table"}
				}
				m.Order, m.Stages[id] = append(m.Order, id), r
			}
			for i := range shortLines {
				add(fmt.Sprint("grid", i), "rasterize", "cells of "+written)
			}
			add("score", "score", "AUC at "+written)
			add("all", reader, "done")
			return m
		}
		older, newer := run("1km", "1000m"), run("2km", "2000m")
		d, err := Runs(t.Context(), older, newer)
		if err != nil {
			t.Fatal(err)
		}
		if text := d.Shorten(older, newer, nil).Text(); !strings.Contains(text, "AUC at 1km -> AUC at 2km") {
			t.Errorf("the score that %s reads is left out:\n%s", reader, text)
		}
	}
}
