//go:build integration

package integration

import (
	"path/filepath"
	"testing"
)

func TestMantelAndJacquezEqualPointpats(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "tests.yaml", `
stages:
  events: {uses: simulate, with: {model: hawkes, mu: 100, theta: 0.6, omega: 50, sigma: 0.02}}
  k1: {uses: jacquez, in: {events: events}, with: {k: 1, count: 9}}
  k7: {uses: jacquez, in: {events: events}, with: {k: 7, count: 9}}
  mantel: {uses: mantel, in: {events: events}, with: {space_constant: 0.1, space_power: -2, time_power: -0.5, count: 9}}
`)
	run(t, dir, runner, "run", "tests.yaml", "--out", "run")
	run(t, dir, python(), filepath.Join(root, "integration/testdata/check_mantel_jacquez.py"))
}

func TestPythonOpensEveryExport(t *testing.T) {
	dir, script := t.TempDir(), filepath.Join(root, "integration/testdata/check_export.py")
	write(t, dir, "export.yaml", `
stages:
  table: {uses: exec, with: {command: ['`+python()+`', '`+script+`', write], outputs: {table: table.parquet}}}
  csv: {uses: export, in: {table: table}}
  xlsx: {uses: export, in: {table: table}, with: {format: xlsx}}
  geojson: {uses: export, in: {table: table}, with: {format: geojson}}
`)
	run(t, dir, runner, "run", "export.yaml", "--out", "run")
	run(t, dir, python(), script, "check")
}
