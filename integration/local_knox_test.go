//go:build integration

package integration

import "testing"

// pointpats averages its hypergeometric p over all events' counts in time, so
// the p-values are checked with SciPy.
const localKnoxScript = `
import json
import numpy as np
import pandas as pd
from pointpats.spacetime import KnoxLocal
from scipy.stats import false_discovery_control, hypergeom

with open("out/local/geojson.geojson") as f:
    got = pd.DataFrame([e["properties"] for e in json.load(f)["features"]])
places, times = got[["x", "y"]].to_numpy(), got[["t"]].to_numpy()
want = KnoxLocal(places, times, delta=0.05, tau=0.05, permutations=0)
assert want.nsti.sum() > 100
np.testing.assert_array_equal(got["close"], want.nsti)

in_space = (np.linalg.norm(places[:, None] - places, axis=2) <= 0.05).sum(axis=1) - 1
in_time = (abs(times - times.T) <= 0.05).sum(axis=1) - 1
p = hypergeom.sf(want.nsti - 1, len(got) - 1, in_time, in_space)
np.testing.assert_allclose(got["p"], p, rtol=1e-9)
np.testing.assert_allclose(got["p_adjusted"], false_discovery_control(p), rtol=1e-9)
np.testing.assert_array_equal(got["hot"], false_discovery_control(p) <= 0.05)
`

func TestLocalKnoxEqualsPointpats(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "local.yaml", `version: 1
seed: 1
stages:
  events: {uses: simulate, with: {model: hawkes, mu: 100, theta: 0.6, omega: 50, sigma: 0.02}}
  local: {uses: local_knox, in: {events: events}, with: {delta: 0.05, tau: 0.05, inclusive: true}}
`)
	run(t, dir, runner, "run", "local.yaml", "--out", "out", "--cache", "cache")
	run(t, dir, python(), "-c", localKnoxScript)
}
