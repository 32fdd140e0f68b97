//go:build integration

package integration

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestVerifySaysWhatItLeftOfALargeTensor(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "tensors.yaml", `
stages:
  events: {uses: simulate, with: {model: poisson, mu: 100}}
  tensors: {uses: rasterize, in: {events: events}, with: {grid: [100, 100], frames: 190, step: 0.005, format: parquet}}
`)
	run(t, dir, runner, "run", "tensors.yaml", "--out", "run")
	if got := run(t, dir, runner, "verify", "run"); !strings.Contains(got, "first 8 of 10 samples") || strings.Contains(got, "targets") {
		t.Errorf("got\n%s", got)
	}
}

// The oracle is numpy; see the script.
func TestTensorsEqualNumpys(t *testing.T) {
	dir, script := t.TempDir(), filepath.Join(root, "integration/testdata/check_tensors.py")
	run(t, dir, python(), script, "write")
	run(t, dir, runner, "run", "tensors.yaml", "--out", "run")
	t.Log(run(t, dir, python(), script, "check"))
	run(t, dir, runner, "verify", "run")
	for _, ext := range []string{"npy", "arrow", "parquet"} {
		if got := run(t, dir, runner, "show", "run/large_"+ext+"/features."+ext); !strings.HasPrefix(got, "uint8 tensor of shape [") {
			t.Errorf("show gave %q", got)
		}
	}
}
