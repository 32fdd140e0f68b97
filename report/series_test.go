package report_test

import (
	"slices"
	"strings"
	"testing"

	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

func TestProcessesInTimeAlone(t *testing.T) {
	r := run(t, spec.Source{File: "test.yaml", Dir: "../stages/testdata", Text: []byte(`
stages:
  weather: {uses: series, with: {path: series.csv, t: date}}
  hot: {uses: ingest, with: {path: series.csv, coordinates: none, where: {south: {min: 22}}}}
  north: {uses: peaks, in: {series: weather}, with: {column: north, threshold: 22}}
  split: {uses: shocks, in: {x: north, y: hot}}
  fit: {uses: intensity, in: {events: north, excluded: north.excluded}, with: {terms: [harmonic(t/30d)]}}
  rate: {uses: intensity, in: {events: split.both}, with: {method: empirical, window: 2w}}
  counts: {uses: counts, in: {x: north, y: hot, intensity_x: fit}, with: {bin: 1w}}
  tails: {uses: extremal, in: {series: weather}, with: {columns: [north, south], level: 0.8}}
  vector: {uses: simulate, with: {model: nonhomogeneous_poisson, rate: [1, 2], period: 9}}
`)}, store.Open(t.TempDir()), t.TempDir())
	if got, want := r.figures(), []string{"extremal-tails", "intensity-fit", "intensity-rate", "processes-split", "processes-vector", "processes"}; !slices.Equal(got, want) {
		t.Errorf("the figures are %q, want %q", got, want)
	}
	for _, want := range []string{
		"The rate of “north” varies with the terms.", "on 2 degrees of freedom", "cos(t/30d)", "The events of “hot” and “north”, with a tick",
		"“south” is above its 0.8 quantile", "against 0.2 under independence", "given the intensities", "log intensity linear in harmonic(t/30d), leaving out", "The R Journal",
	} {
		if !strings.Contains(r.page, want) {
			t.Errorf("the report lacks %q", want)
		}
	}
}
