//go:build integration

package integration

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"knoxflow/pipeline"
)

// A verification is what these tests read of `verify --json`.
type verification struct {
	Verdict                           string
	Recomputed, Identical, Reproduced int
	Faults, Failures                  []any
	Differences                       []difference
}

func verifyRun(t *testing.T, dir string, status ...int) (v verification) {
	t.Helper()
	out, _ := outputOf(t, command(t, root, runner, "verify", "--json", dir), status...)
	must(t, json.Unmarshal([]byte(out), &v))
	return v
}

// requireOnlyVersionsDiffer recomputes the run. Every difference must be in a
// recorded value, and begin at a stage type with a new version.
func requireOnlyVersionsDiffer(t *testing.T, released, today *pipeline.Manifest) {
	text, status := outputOf(t, command(t, root, runner, "verify", released.Dir), 0, 3)
	if status == 3 && !strings.Contains(text, "every difference begins at a stage type that has another version") {
		t.Errorf("the verdict does not give the new versions as the cause:\n%s", text)
	}
	v := verifyRun(t, released.Dir, status)
	if len(v.Faults)+len(v.Failures) > 0 || v.Recomputed != len(released.Order) || (status == 3) != (len(v.Differences) > 0) {
		t.Errorf("status %d, %d of %d recomputed, faults %v, failures %v", status, v.Recomputed, len(released.Order), v.Faults, v.Failures)
	}
	if v.Identical+v.Reproduced+len(v.Differences) != v.Recomputed {
		t.Errorf("%d identical, %d reproduced and %d different are not %d", v.Identical, v.Reproduced, len(v.Differences), v.Recomputed)
	}
	for _, d := range v.Differences {
		raised := released.Stages[d.ID].TypeVersion != today.Stages[d.ID].TypeVersion
		if raised != d.has("type version") || !raised && d.BecauseOf == nil {
			t.Errorf("verify does not trace the difference in %s to a new version: %+v", d.ID, d)
		}
		recorded := func(c change) bool { return c.Old != nil && (c.Kind == "summary" || c.Kind == "output") }
		if !slices.ContainsFunc(d.Changes, recorded) {
			t.Errorf("%s only adds to its record, but is said to differ: %+v", d.ID, d)
		}
	}
}

const grownConfig = `seed: 3
stages:
  events: {uses: simulate, with: {model: hawkes, mu: 20, theta: 0.6, omega: 50, sigma: 0.02}}
  test: {uses: knox, in: {a: events}, with: {delta: 0.1, tau: 0.25, count: 19}}
  sweep: {uses: knox, matrix: {tau: [0.05, 0.1]}, in: {a: events}, with: {delta: 0.1, tau: $(tau), count: 19}}
  table: {uses: collect, in: {from: sweep}}
  side: {uses: tabulate, in: {test: test.summary}, with: {fields: [statistic]}}
  sound: {uses: check, in: {from: test}, with: {expect: {count: 19}}}
`

// testGrown verifies a run of the release whose results have more fields today.
func (r release) testGrown(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "grown.yaml", grownConfig)
	run(t, dir, r.runner, "run", "grown.yaml", "--out", "run", "--cache", "cache", "--no-report")
	folder := filepath.Join(dir, "run")
	text, _ := outputOf(t, command(t, dir, runner, "verify", folder), 0)
	for _, want := range []string{
		"7 of 7 stages, 3 to the same bytes, 4 to the recorded values in other bytes\n",
		"\nnote: table gives the recorded values, and adds table.",
		"\nverified: every recorded value came out again",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("verify does not say %q:\n%s", want, text)
		}
	}

	// An export records its number of columns, and that is a value that changes.
	write(t, dir, "export.yaml", grownConfig+"  file: {uses: export, in: {table: table}}\n")
	run(t, dir, r.runner, "run", "export.yaml", "--out", "exported", "--cache", "cache", "--no-report")
	text, _ = outputOf(t, command(t, dir, runner, "verify", "exported"), 3)
	if !strings.Contains(text, "differs is file; the files are intact, and every difference begins at a stage type that has another version") {
		t.Errorf("the verdict does not trace the export to a new version:\n%s", text)
	}

	today := filepath.Join(dir, "today")
	run(t, dir, runner, "run", "grown.yaml", "--out", today, "--cache", "cache", "--no-report")
	version := manifest(t, today).Stages["test"].TypeVersion
	sound, err := os.ReadFile(filepath.Join(folder, "manifest.json"))
	must(t, err)
	for name, edit := range map[string]func(test map[string]any){
		"another setting":  func(test map[string]any) { test["with"].(map[string]any)["count"] = 99 },
		"the same version": func(test map[string]any) { test["type_version"] = version },
		"another value": func(test map[string]any) { // a sound file, but that of another instance
			other := manifest(t, folder).Stages["sweep[tau=0.1]"]
			test["outputs"].(map[string]any)["summary"] = other.Outputs["summary"]
			test["files"].(map[string]any)["summary"] = other.Files["summary"]
		},
	} {
		t.Run(name, func(t *testing.T) {
			var m map[string]any
			d := json.NewDecoder(strings.NewReader(string(sound)))
			d.UseNumber()
			must(t, d.Decode(&m))
			edit(m["stages"].(map[string]any)["test"].(map[string]any))
			edited, err := json.Marshal(m)
			must(t, err)
			write(t, folder, "manifest.json", string(edited))
			if v := verifyRun(t, folder, 3); len(v.Faults) > 0 || len(v.Differences) != 1 || v.Differences[0].ID != "test" {
				t.Errorf("want test alone to differ, got %+v", v)
			}
		})
	}
}
