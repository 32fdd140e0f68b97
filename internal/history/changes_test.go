package history

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

// record writes a run folder for each summary, a second apart, and returns the last run.
func record(t *testing.T, summaries []string) (m *pipeline.Manifest) {
	t.Helper()
	root := t.TempDir()
	for i, summary := range summaries {
		started := time.Date(2020, 1, 1, 0, 0, i, 0, time.UTC)
		id := started.Format("20060102-150405") + "-abcdef"
		m = &pipeline.Manifest{
			Dir: filepath.Join(root, id), Format: 1, RunID: id, Started: started, Order: []string{"a"},
			Stages: map[string]*pipeline.Result{"a": {
				Stage: "a", Status: pipeline.Ran, Files: map[string]string{Summary: "a.json"},
				Outputs: map[string]store.Digest{Summary: sha256.Sum256([]byte(summary))},
			}},
		}
		manifest, err := json.Marshal(m)
		if err != nil {
			t.Fatal(err)
		}
		if err := os.Mkdir(m.Dir, 0o777); err != nil {
			t.Fatal(err)
		}
		for name, data := range map[string][]byte{"manifest.json": manifest, "a.json": []byte(summary)} {
			if err := os.WriteFile(filepath.Join(m.Dir, name), data, 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
	return m
}

func TestChangesAreFoundWhateverOtherFieldsDo(t *testing.T) {
	const runs = 3 * MostPoints
	for name, c := range map[string]struct {
		value            func(run int) int
		points, firstRun int
	}{
		"one early change":      {func(run int) int { return min(run, 1) }, 2, 0},
		"no change":             {func(int) int { return 7 }, 1, 0},
		"a change in every run": {func(run int) int { return run }, MostPoints, runs - MostPoints},
	} {
		var summaries []string
		for run := range runs {
			summaries = append(summaries, fmt.Sprintf(`{"p": %d, "other": %d}`, c.value(run), run))
		}
		points, faults := Changes(record(t, summaries), []Field{{"a", Summary, "p"}})
		if len(points) != c.points || faults != nil {
			t.Fatalf("%s: %d points and the faults %v, want %d and none", name, len(points), faults, c.points)
		}
		for i, p := range points {
			run := c.firstRun + i
			if p.Run.Started.Second() != run || fmt.Sprint(p.Values[0]) != fmt.Sprint(c.value(run)) {
				t.Errorf("%s: point %d is %v of run %s, want %d of run %d", name, i, p.Values, p.Run.RunID, c.value(run), run)
			}
		}
	}
}
