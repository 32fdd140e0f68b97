//go:build integration

package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// codeBlock returns the first fenced block of a manual page that holds marker.
func codeBlock(t *testing.T, page, marker string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, "docs", page))
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range regexp.MustCompile("(?s)```\\w+\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		if strings.Contains(m[1], marker) {
			return m[1]
		}
	}
	t.Fatalf("%s has no code with %q", page, marker)
	return ""
}

func TestTheManualsScriptFeedsAKnoxTest(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "quakes.csv", `time,latitude,longitude,mag
2020-01-01T01:00:00Z,35,-118,4.5
2020-01-01T02:00:00Z,35.01,-118,2.5
2020-01-01T03:00:00Z,35.02,-118,4.1
2020-02-01T04:00:00Z,35.03,-118,5.0
`)
	write(t, dir, "large.py", codeBlock(t, "guides/experiments.md", "pq.write_table"))
	stages := strings.Replace(codeBlock(t, "guides/experiments.md", "uses: exec"), "python3", fmt.Sprintf("%q", python()), 1) + `
quakes: {uses: ingest, with: {path: quakes.csv, keep: [mag]}}
kept: {uses: check, in: {from: large}, with: {expect: {events: 3}}}
pairs: {uses: check, in: {from: test}, with: {expect: {n_a: 3, statistic: 1}}}`
	write(t, dir, "p.yaml", "stages:\n  "+strings.ReplaceAll(stages, "\n", "\n  "))
	run(t, dir, runner, "run", "p.yaml")
	if out := run(t, dir, runner, "run", "p.yaml"); !strings.Contains(out, "5 cached in") {
		t.Error(out)
	}
}
