package report_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

// followers runs stages on two samples. Each event of b is at the place of one
// of a, a unit of time later, or for the first at the same time.
func followers(t *testing.T, stages string) result {
	t.Helper()
	dir, a, b := t.TempDir(), "x,y,t\n", "x,y,t\n"
	for i := range 30 {
		a += fmt.Sprintf("%d,%d,%d\n", 10+i, 10+i%7, 10*i)
		b += fmt.Sprintf("%d,%d,%d\n", 10+i, 10+i%7, 10*i+min(i, 1))
	}
	for name, text := range map[string]string{"a.csv": a, "b.csv": b, "still.csv": "x,y,t\n1,1,1\n1,1,2\n1,1,4\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return run(t, spec.Source{File: "p.yaml", Dir: dir, Text: []byte(`stages:
  a: {uses: ingest, with: {path: a.csv, coordinates: planar, time_format: number}}
  b: {uses: ingest, with: {path: b.csv, coordinates: planar, time_format: number}}` + stages)}, store.Open(t.TempDir()), t.TempDir())
}

func TestADirectedFindingSaysWhichWay(t *testing.T) {
	r := followers(t, `
  k1: {uses: knox, in: {a: a, b: b}, with: {delta: 0.5, tau: 2, count: 99, direction: after_minus_before}}
  k2: {uses: knox, in: {a: b, b: a}, with: {delta: 0.5, tau: 2, count: 99, direction: after_minus_before}}
  k3: {uses: knox, in: {a: b, b: a}, with: {delta: 0.5, tau: 2, count: 99, direction: before, ties: before}}`)
	const follows = "is evidence that events of “b” follow nearby events of “a” more than they precede them"
	r.says(t, follows, "95% interval", "p = ", "equal times are left out", "(k1)", follows, "(k2)", "Methods", "equal times are left out")
	r.says(t, "is evidence that “b” and “a” occur together more often", "times as frequent", "95% interval", "30 pairs", "p = ",
		"says nothing of which comes first", "count as preceding", "Methods", "count as preceding")
}

func TestFindingsAndMethodsCarryTheirConditions(t *testing.T) {
	r := followers(t, `
  table: {uses: near_repeat, in: {events: a, b: b}, with: {distances: [0, 1], times: [0, 2], count: 39, metric: manhattan, same_place: true}}
  scaled: {uses: rescale, in: {events: a}}
  knox: {uses: knox, in: {a: scaled}, with: {delta: 0.1, tau: 0.1, count: 39}}
  mantel: {uses: mantel, in: {events: a}, with: {count: 39, space_constant: 5}}`)
	r.says(t, "With random permutations, there is evidence", "in some band", "at one place and 0 to 2", "95% interval", "Methods", "Manhattan distance", "pairs at one place")
	r.says(t, "0.1 in time (on the scaled axes)", "Methods", "0.1 in time (on the scaled axes)")
	r.says(t, "5)^-1 with", "1, in days for calendar times)^-1")
}

func TestTestsThatCanShowNothing(t *testing.T) {
	r := followers(t, `
  still: {uses: ingest, with: {path: still.csv, coordinates: planar, time_format: number}}
  flat: {uses: envelope, in: {events: still}, with: {count: 39}}
  empty: {uses: near_repeat, in: {events: a}, with: {distances: [0, 0.1], times: [0, 2], count: 39}}`)
	r.says(t, "The envelope test can show nothing about “still”")
	if !slices.Contains(r.figures(), "near-repeat-empty") {
		t.Errorf("the figures are %q", r.figures())
	}
}
