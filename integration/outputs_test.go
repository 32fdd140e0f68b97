//go:build integration

package integration

import (
	"path/filepath"
	"testing"
)

// The oracles are pyarrow, numpy and plain double loops; see the script.
func TestPythonReadsAndConfirmsEveryOutput(t *testing.T) {
	dir := t.TempDir()
	for _, config := range []string{"stages/testdata/pinned.yaml", "configs/hawkes-knox.yaml", "configs/regular-knox.yaml"} {
		run(t, dir, runner, "run", filepath.Join(root, config), "--out", "run")
		t.Log(config, run(t, dir, python(), filepath.Join(root, "integration/testdata/check_run.py"), "run"))
	}
}
