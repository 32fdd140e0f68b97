// Package refdata finds the public data and reference values that some tests
// compare with. They are not part of the repository.
package refdata

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file, such as "events/burkitt.csv", in the folder
// that KNOXFLOW_DATA names. Without that folder the test is skipped, unless
// KNOXFLOW_REQUIRE_DATA is set, as it is in CI: then the test fails.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("KNOXFLOW_DATA")
	if dir == "" {
		if os.Getenv("KNOXFLOW_REQUIRE_DATA") != "" {
			t.Fatal("KNOXFLOW_DATA is not set, and this run may not skip the tests that need it")
		}
		t.Skip("set KNOXFLOW_DATA to the folder of reference data")
	}
	path, err := filepath.Abs(filepath.Join(dir, filepath.FromSlash(name)))
	if err == nil {
		_, err = os.Stat(path)
	}
	if err != nil {
		t.Fatalf("KNOXFLOW_DATA: %v", err)
	}
	return path
}
