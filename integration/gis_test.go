//go:build integration

package integration

import (
	"path/filepath"
	"testing"
)

// The oracles are GeoPandas, pyproj, shapely and DuckDB; see the script.
func TestGISProgramsOpenExports(t *testing.T) {
	t.Log(run(t, t.TempDir(), python(), filepath.Join(root, "integration/testdata/check_gis.py"), runner))
}
