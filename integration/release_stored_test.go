//go:build integration

package integration

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"knoxflow/cli/internal/compare"
	"knoxflow/cli/internal/verify"
	"knoxflow/pipeline"
)

// testStored has the release run a config with every stage type, and gives today's
// program the config, the run folder, the cache and the remote.
func (r release) testStored(t *testing.T) {
	dir := r.copyOf(t, "stages/testdata")
	must(t, os.Mkdir(filepath.Join(dir, "remote"), 0o777))
	run(t, dir, r.runner, "run", "pinned.yaml", "--out", "released", "--cache", "cache", "--remote", "remote", "--no-report")
	run(t, dir, r.runner, "run", "pinned.yaml", "one", "--out", "reported", "--cache", "cache")
	runToday := func(t *testing.T, out string, flags ...string) *pipeline.Manifest {
		run(t, dir, runner, append([]string{"run", "pinned.yaml", "--no-report", "--out", out}, flags...)...)
		return manifest(t, dir, out)
	}
	released, today := manifest(t, dir, "released"), runToday(t, "today", "--cache", t.TempDir())
	requireSameShape(t, released, today)

	// An instance must be reused unless its type has a new version or an input has other bytes.
	diff, err := compare.Runs(t.Context(), released, today)
	must(t, err)
	reusable := slices.DeleteFunc(slices.Clone(released.Order), func(id string) bool {
		return slices.ContainsFunc(diff.Stages, func(c compare.Instance) bool { return c.ID == id && c.Has(compare.TypeVersion, compare.Input) })
	})
	if len(reusable) == 0 {
		t.Fatal("no result of the release is still valid, so its cache and remote go untested")
	}
	for name, flags := range map[string][]string{
		"cache":  {"--cache", "cache"},
		"remote": {"--cache", t.TempDir(), "--remote", "remote", "--remote-read-only"},
	} {
		t.Run(name, func(t *testing.T) {
			m := runToday(t, "from-"+name, flags...)
			requireSameShape(t, today, m)
			for _, id := range reusable {
				if result := m.Stages[id]; result.Status != pipeline.Cached {
					t.Errorf("%s was computed again: %q", id, result.Reasons)
				}
			}
			if len(m.Warnings) > 0 {
				t.Errorf("the run warns: %q", m.Warnings)
			}
		})
	}
	t.Run("show", func(t *testing.T) { requireShown(t, released) })
	t.Run("diff", func(t *testing.T) { requireVersionsInDiff(t, released, today) })
	t.Run("verify", func(t *testing.T) {
		for _, folder := range []string{"released", "reported"} {
			if out := run(t, dir, runner, "verify", "--quick", folder); !strings.Contains(out, "\nintact: ") {
				t.Errorf("%s is not intact:\n%s", folder, out)
			}
		}
		requireOnlyVersionsDiffer(t, released, today)
	})
}

// requireShown shows the run, and one instance of each type with all its ports.
func requireShown(t *testing.T, m *pipeline.Manifest) {
	whole := run(t, m.Dir, runner, "show", m.Dir)
	shown := map[string]bool{}
	for _, id := range m.Order {
		result := m.Stages[id]
		if !strings.Contains(whole, result.Stage) {
			t.Errorf("show leaves out %s:\n%s", result.Stage, whole)
		}
		if shown[result.Type] {
			continue
		}
		shown[result.Type] = true
		if out := run(t, m.Dir, runner, "show", m.Dir, id); !strings.Contains(out, result.Key) || !strings.Contains(out, "out.summary") {
			t.Errorf("show %s leaves out its key or its summary:\n%s", id, out)
		}
		for port, file := range result.Files {
			if slices.Contains([]string{".parquet", ".npy", ".arrow"}, filepath.Ext(file)) && run(t, m.Dir, runner, "show", m.Dir, id+"."+port) == "" {
				t.Errorf("show %s.%s prints nothing", id, port)
			}
		}
	}
}

func requireVersionsInDiff(t *testing.T, released, today *pipeline.Manifest) {
	out, _ := outputOf(t, command(t, root, runner, "diff", "--json", released.Dir, today.Dir), 0)
	var diff compare.Diff
	must(t, json.Unmarshal([]byte(out), &diff))
	for id, was := range released.Stages {
		raised := was.TypeVersion != today.Stages[id].TypeVersion
		said := slices.ContainsFunc(diff.Stages, func(c compare.Instance) bool { return c.ID == id && c.Has(compare.TypeVersion) })
		if said != raised {
			t.Errorf("%s: its type has a new version: %t; diff says so: %t", id, raised, said)
		}
	}
}

// requireOnlyVersionsDiffer recomputes the run. Every difference must begin at a
// stage type with a new version.
func requireOnlyVersionsDiffer(t *testing.T, released, today *pipeline.Manifest) {
	out, status := outputOf(t, command(t, root, runner, "verify", "--json", released.Dir), 0, 3)
	var report verify.Report
	must(t, json.Unmarshal([]byte(out), &report))
	if len(report.Faults)+len(report.Failures) > 0 || report.Recomputed != len(released.Order) || (status == 3) != (len(report.Differences) > 0) {
		t.Errorf("status %d, %d of %d recomputed, faults %v, failures %v", status, report.Recomputed, len(released.Order), report.Faults, report.Failures)
	}
	if text := report.Text(); status == 3 && !strings.Contains(text, "every difference begins at a stage type that has another version") {
		t.Errorf("the verdict does not give the new versions as the cause:\n%s", text)
	}
	for _, d := range report.Differences {
		raised := released.Stages[d.ID].TypeVersion != today.Stages[d.ID].TypeVersion
		if raised != d.Has(compare.TypeVersion) || !raised && d.BecauseOf == nil {
			t.Errorf("verify does not trace the difference in %s to a new version: %+v", d.ID, d)
		}
	}
}
