"""Compare the Mantel and Jacquez stages in ./run with pointpats."""

import json
from pathlib import Path

import pandas as pd
from pointpats.spacetime import jacquez, mantel


def summary(stage):
    return json.loads(Path("run", stage, "summary.json").read_text())


events = pd.read_parquet("run/events/events.parquet")
places, times = events[["x", "y"]].to_numpy(), events[["t"]].to_numpy()
for k in (1, 7):
    got = summary(f"k{k}")
    assert got["tied_in_space"] == got["tied_in_time"] == 0
    assert got["statistic"] == jacquez(places, times, k, permutations=0) > 0
r = mantel(places, times, permutations=0, scon=0.1, spow=-2.0, tpow=-0.5)
assert abs(summary("mantel")["statistic"] - r) < 1e-12
