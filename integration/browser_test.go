//go:build integration

package integration

import (
	"path/filepath"
	"testing"
)

// The script opens each report in headless Chromium at two widths; see there.
func TestReportsOpenOfflineWithoutErrors(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "markup.yaml", `name: <script>alert(1)</script>
description: <img src=missing.png onerror=alert(2)>
stages:
  e: {uses: simulate, matrix: {v: ['<script>alert(3)</script>', '=1+1']}, with: {model: poisson, mu: 20}}
  all: {uses: collect, in: {from: e}}`)
	reports := []string{filepath.Join(root, "integration/testdata/open_reports.py")}
	for _, config := range []string{filepath.Join(root, "configs/hawkes-knox.yaml"), filepath.Join(root, "configs/near-repeat.yaml"), "markup.yaml"} {
		out := filepath.Base(config) + ".run"
		run(t, dir, runner, "run", config, "--out", out, "--pdf")
		reports = append(reports, filepath.Join(dir, out, "report.html"))
	}
	t.Log(run(t, dir, python(), reports...))
}
