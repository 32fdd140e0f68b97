//go:build integration

package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"knoxflow/internal/refdata"
)

func TestWhatGeoPandasWritesIsRead(t *testing.T) {
	dir, script := t.TempDir(), filepath.Join(root, "integration/testdata/check_regions.py")
	run(t, dir, python(), script, "write")
	run(t, dir, runner, "run", "formats.yaml", "--out", "run")
	run(t, dir, python(), script, "check")

	for _, name := range []string{"flat.shp", "flat.gpkg"} {
		write(t, dir, "wrong.yaml", "stages:\n  events: {uses: ingest, with: {path: "+name+"}}\n")
		out, err := command(t, dir, runner, "plan", "wrong.yaml").CombinedOutput()
		if err == nil || !strings.Contains(string(out), "use a region stage") {
			t.Errorf("polygons as events: %v\n%s", err, out)
		}
	}

	// A shapefile's other files are sources too.
	write(t, dir, "one.yaml", "stages:\n  area: {uses: region, with: {path: central.shp, name: district}}\n")
	run(t, dir, runner, "run", "one.yaml", "--out", "one")
	run(t, dir, runner, "verify", "one")
	write(t, dir, "central.cpg", "1252")
	out, err := command(t, dir, runner, "verify", "one").CombinedOutput()
	if err == nil || !strings.Contains(string(out), "central.cpg") {
		t.Errorf("verify passes over a changed .cpg: %v\n%s", err, out)
	}
	run(t, dir, runner, "run", "one.yaml", "--out", "two")
	summary, err := os.ReadFile(filepath.Join(dir, "two/area/summary.json"))
	if err != nil || !strings.Contains(string(summary), "£ód") {
		t.Errorf("the cache passes over a changed .cpg: %v\n%s", err, summary)
	}
}

func TestBostonDistrictsEqualGeoPandas(t *testing.T) {
	dir, config := t.TempDir(), "stages:\n"
	args := []string{filepath.Join(root, "integration/testdata/check_regions.py"), "boston"}
	for i, name := range []string{".geojson", "_stateplane.zip", "_utm.gpkg"} {
		path, err := filepath.Abs(refdata.Path(t, "regions/boston_districts"+name))
		if err != nil {
			t.Fatal(err)
		}
		config += fmt.Sprintf("  s%d: {uses: region, with: {path: %q}}\n", i, path)
		args = append(args, path)
	}
	write(t, dir, "boston.yaml", config)
	run(t, dir, runner, "run", "boston.yaml", "--out", "run")
	run(t, dir, python(), args...)
}
