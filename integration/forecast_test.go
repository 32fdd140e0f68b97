//go:build integration

package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// This trains the real networks, in the environment that uv sets up for users.
func TestATinyForecasterTrains(t *testing.T) {
	dir := t.TempDir()
	run(t, dir, runner, "init", "forecast")
	run(t, dir, runner, "run", "forecast.yaml", "--out", "run", "--set", "trials=1", "--set", "epochs=2",
		"--set", "grid=6", "--set", "frames=3", "--set", "filters=2", "--set", "batch=32")
	if _, err := os.Stat(filepath.Join(dir, "run/figures/learning-auc.png")); err != nil {
		t.Error(err)
	}
	for arm, want := range map[string]string{"none": "epoch 1: replicate 0", "sop": "epoch 1: replicate 1"} {
		if log, err := os.ReadFile(filepath.Join(dir, "run", "model[arm="+arm+",trial=0]", "log.txt")); !strings.Contains(string(log), want) {
			t.Errorf("the log of %s has no %q: %v\n%s", arm, want, err, log)
		}
	}
	run(t, filepath.Join(dir, "forecast"), python(), "-c", `
import numpy as np, pandas as pd, train
auc = pd.read_parquet("../run/auc/curves.parquet").pivot(index="epoch", columns="arm", values="mean")
assert auc["none"][0] == auc["sop"][0] == auc["random"][0], "the arms do not share their first epoch"
assert auc.loc[1].nunique() == 4 and auc["none"][0] != auc["none"][1], auc

# The script's AUC against its definition, with ties.
rng = np.random.default_rng(0)
scores, hit = rng.integers(0, 9, 500), rng.random(500) < 0.2
assert np.isclose(train.auc(scores, hit), (np.sign(scores[hit, None] - scores[~hit]).mean() + 1) / 2)

# The baseline peaks at an event's cell, and halves with five frames of age.
x = np.zeros((2, 6, 4, 5))
x[0, 5, 1, 3] = x[1, 0, 1, 3] = 1
forecast = train.decayed_count(x)
assert forecast[0].argmax() == 8 and np.allclose(forecast[1], forecast[0] / 2)`)
}
