//go:build integration

package integration

import "testing"

// Each of 60 sets of permutations is tested against 30 independent patterns,
// which pins a rate to within about 0.7% for little work. The bound on SOP lies
// between the rate of guided proposals, near 6%, and that of uniform ones, near 9%.
func TestFalsePositiveRates(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "p.yaml", `
stages:
  a: {uses: simulate, matrix: {i: {range: 30}, j: {range: 60}}, with: &hawkes {model: hawkes, mu: 40, theta: 0.75, omega: 100, sigma: 0.01}}
  b: {uses: simulate, matrix: {j: {range: 60}}, with: *hawkes}
  sop: {uses: permute, in: {events: b}, with: {count: 39}}
  test: {uses: knox, in: {a: a, b: b, permutations: sop}, with: {delta: 0.1, tau: 0.1}}
  all: {uses: collect, in: {from: test}}`)
	run(t, dir, runner, "run", "p.yaml", "--out", "run", "--no-report")
	t.Log(run(t, dir, python(), "-c", `
import pandas as pd
tests = pd.read_parquet("run/all/table.parquet")
sop, random = (tests.p_two_sided <= 0.05).mean(), (tests.random_p_two_sided <= 0.05).mean()
print(len(tests), "tests: SOP rejects", sop, "and random", random, "with", tests.converged.mean(), "converged")
assert len(tests) == 1800 and 0.03 < sop < 0.08 and random > 0.3 and tests.converged.mean() >= 0.95`))
}
