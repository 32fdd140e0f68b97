package report_test

import (
	"slices"
	"strings"
	"testing"

	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

func runTimeStages(t *testing.T, stages string) result {
	t.Helper()
	return run(t, spec.Source{File: "p.yaml", Dir: "../stages/testdata", Text: []byte("stages:" + stages)}, store.Open(t.TempDir()), t.TempDir())
}

func TestStagesOnTheSameProcessesAnswerOneQuestion(t *testing.T) {
	r := runTimeStages(t, `
  a: {uses: simulate, with: {model: multivariate_neyman_scott, processes: 2, rate: 0.02, period: 2000, size: 3, spread: 2}}
  wrong: {uses: independence, in: &in {x: a.process1, y: a.process2}, with: {test: poisson, r: 3}}
  bins: {uses: counts, in: &back {x: a.process2, y: a.process1}, with: {bin: 20}}
  near: {uses: nearest, in: *back, with: {count: 9}}
  order: {uses: transitions, in: *in}
  right: {uses: independence, in: *back, with: {test: pab, count: 19, model: neyman_scott, size: 3, spread: 2}}`)
	const question = "Do “a.process1” and “a.process2” depend on each other?"
	if n := strings.Count(r.page, "depend on each other?"); n != 1 {
		t.Errorf("there are %d questions, want 1", n)
	}
	r.says(t, question, "from 19 Neyman-Scott simulations of “a.process1”", "In bins of 20, Kendall", "The median time", "a spectral gap of", "cannot be relied on",
		"Methods", "intervals that reach 3 on each side and overlaps shared equally", "clusters of mean size 3 and normal spread 2.", "A Monte Carlo p-value")
	if want := []string{"dutilleul-near", "nearest-near", "null-right"}; slices.ContainsFunc(want, func(name string) bool { return !slices.Contains(r.figures(), name) }) {
		t.Errorf("the figures are %q, want %q among them", r.figures(), want)
	}
}

func TestThePartsOfASplitProcessAreToldApart(t *testing.T) {
	r := runTimeStages(t, `
  e: {uses: simulate, with: {model: poisson, mu: 100}}
  p: {uses: split, in: {events: e}, with: {at: 0.5}}
  early: {uses: intensity, in: {events: p.train}, with: {method: constant, step: 0.1}}
  late: {uses: intensity, in: {events: p.test}, with: {method: constant, step: 0.1}}
  tensors: {uses: rasterize, in: {events: p.train}, with: {grid: [3, 3], frames: 2, step: 0.1}}`)
	r.says(t, "A busy sample of the data in “tensors”", "The events of “e” were split at the time 0.5, into", "of “p.train” as constant", "of “p.test” as constant")
	if strings.Contains(r.page, "varies with") {
		t.Error("a constant rate has no test, but the report words one")
	}
}

func TestRunsOfASeriesAndIntervalsAreDescribed(t *testing.T) {
	r := runTimeStages(t, `
  weather: {uses: series, with: {path: series.csv, t: date}}
  north: {uses: peaks, in: {series: weather}, with: {column: north, threshold: 22}}
  split: {uses: shocks, in: {series: weather}, with: {columns: [north, south], thresholds: [22, 21.5]}}
  draws: {uses: simulate, with: {model: nonhomogeneous_poisson, rate: [1, 2], period: 9, count: 200}}
  third: {uses: interval, in: {simulations: draws.simulations}, with: {statistic: time, k: 3, process: 2}}`)
	r.says(t, "The time of event number 3 of process 2: time ", "the mean of 200 simulations, with the range of the central 95%", "The events of “north”, with a tick", "Methods")
	r.says(t, "Each run of “north” above 22 gave one event", "the runs of “north” above 22 and of “south” above 21.5")
}
