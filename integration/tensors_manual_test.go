//go:build integration

package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"knoxflow/internal/refdata"
)

// The manual's snippets read the first fold, and one replicate is enough for them.
func TestTheManualLoadsAndScoresADatasetInFolds(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PYTHONPATH", filepath.Join(root, "python/src"))
	snippet := func(marker string) string { return codeBlock(t, "guides/forecasting.md", marker) }
	run(t, dir, runner, "init", "augment-folds")
	template, err := os.ReadFile(filepath.Join(dir, "augment-folds.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	config := strings.Replace(string(template), "{range: 3}", "[0]", 1)
	build := func(config, format string) {
		write(t, dir, "p.yaml", config)
		run(t, dir, runner, "run", "p.yaml", "--no-report", "--set", "data="+refdata.Path(t, "events"), "--set", "count=1", "--set", "format="+format)
	}
	load := snippet("replicate == 0")
	for _, format := range []string{"parquet", "npy"} {
		build(config, format)
		// 211 days precede the validation period, and the first 14 are no target.
		if out := run(t, dir, python(), "-c", load); !strings.Contains(out, "(197, 39, 63, 14, 2)") {
			t.Errorf("with %s, Python printed %s", format, out)
		}
	}

	t.Run("PyTorch", func(t *testing.T) {
		if command(t, dir, python(), "-c", "import torch").Run() != nil {
			t.Skip("KNOXFLOW_PYTHON lacks PyTorch, whose wheels take gigabytes")
		}
		run(t, dir, python(), "-c", load+snippet("import torch")+"assert y.shape[1:] == (2, 39, 63)")
	})

	// Keras is in the environment that TestATinyForecasterTrains uses too.
	run(t, dir, "uv", "run", "--no-project", "--python", ">=3.11", "--with-requirements", filepath.Join(root, "configs/forecast/requirements.txt"),
		"python", "-c", snippet("import keras"))
	build(config+"  "+strings.ReplaceAll(snippet("uses: score"), "\n", "\n  "), "npy")
	run(t, dir, python(), "-c", `
import json
score = json.load(open("runs/augment-folds/latest/score[fold=0]/summary.json"))
assert (score["frames"], score["cells"]) == (42, 39 * 63) and score["verdict"], score`)
}

// Training needs JAX and minutes. This checks the config, and that the channel of means holds only the past.
func TestTheExperimentsMeansComeFromThePast(t *testing.T) {
	dir := t.TempDir()
	run(t, dir, runner, "init", "augment-experiment")
	run(t, dir, runner, "validate", "augment-experiment.yaml", "--set", "data="+refdata.Path(t, "events"))
	run(t, filepath.Join(dir, "augment-experiment"), python(), "-c", `
import sys, types
import numpy as np
sys.modules["network"] = types.SimpleNamespace(Tree=object)
import arms
frames = np.random.default_rng(0).integers(0, 2, (12, 4, 5), dtype=np.uint8)
features = np.stack([frames[i : i + 3] for i in range(9)])
means = arms.past_means(features, frames[3:])
def mean(n): return np.log((frames[:n].sum(0) + 0.5) / (n + 1)) / 3 + 1
for i in range(9):
    x = arms.inputs(features, means, np.array([i]))
    assert np.array_equal(x[:, 0, 0], features[i]) and np.allclose(x[:, 1, 0], mean(i + 3), atol=1e-6), i
assert np.allclose(arms.inputs(features, means, np.array([0]), later=True)[:, 1, 0], mean(12), atol=1e-6)`)
}
