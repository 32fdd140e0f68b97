//go:build integration

package integration

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"knoxflow/internal/refdata"
)

// The bounds are the benchmark's: its training log-likelihood less 1, and scores above its own.
func TestETASTemplateBeatsTheBenchmark(t *testing.T) {
	dir := t.TempDir()
	run(t, dir, runner, "init", "etas")
	run(t, dir, runner, "run", "etas.yaml", "--set", "quakes="+refdata.Path(t, "etas/sanjac.csv"), "--out", "run")
	var got struct {
		Fitted            int     `json:"fitted_events"`
		LogLikelihood     float64 `json:"log_likelihood_km"`
		Events            int
		Temporal, Spatial float64
	}
	for _, stage := range []string{"model", "scores"} {
		text, err := os.ReadFile(filepath.Join(dir, "run", stage, "summary.json"))
		must(t, err)
		must(t, json.Unmarshal(text, &got))
	}
	if got.Fitted != 15217 || got.Events != 4399 || got.LogLikelihood < -67674.857 || got.Temporal < 1.13 || got.Spatial <= -5.35 {
		t.Errorf("got %+v", got)
	}
}
