//go:build integration

package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The oracle is numpy's mean of the members of each city and fold.
func TestTheCitiesTemplateAveragesEachFoldsOwnMembers(t *testing.T) {
	dir, lines := t.TempDir(), 0
	run(t, dir, runner, "init", "cities")
	for _, file := range []string{"cities.yaml", "cities/city.yaml"} {
		text, err := os.ReadFile(filepath.Join(dir, file))
		if err != nil {
			t.Fatal(err)
		}
		lines += strings.Count(string(text), "\n")
	}
	if lines >= 60 {
		t.Errorf("the template has %d lines of YAML, want under 60", lines)
	}
	run(t, dir, runner, "run", "cities.yaml", "--out", "run", "--set", "folds=2", "--no-report")
	run(t, dir, python(), "-c", `
import numpy as np
import pyarrow.parquet as pq
for city in ("north", "river", "south"):
    for fold in (0, 1):
        name = f"city-{city}_fold-{fold}"
        members = [np.load(f"run/city+member/predictions/{name}_model-{m}.npy") for m in ("mean", "decay", "kde")]
        np.testing.assert_allclose(np.load(f"run/city+ensemble/predictions/{name}.npy"), np.mean(members, 0), 1e-6, 1e-30)
        rows = pq.read_table("run/scores/table.parquet", filters=[("city", "=", city), ("fold", "=", fold)])
        own = pq.read_table(f"run/city+score/scores/{name}.parquet")
        assert rows.select(own.column_names).to_pydict() == own.to_pydict()
`)
}
