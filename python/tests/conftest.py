"""The tests use the installed package and its program, each in an empty folder."""

import sys

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("KNOXFLOW_CACHE", "KNOXFLOW_REMOTE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def events():
    """Makes events in a town over 60 days, in order of time."""

    def make(n=200, seed=0):
        rng = np.random.default_rng(seed)
        seconds = np.sort(rng.choice(60 * 86400, n, replace=False))
        return pd.DataFrame(
            {
                "x_m": rng.uniform(500_000, 503_000, n),
                "y_m": rng.uniform(4_300_000, 4_302_000, n),
                "time": pd.Timestamp("2021-02-01") + pd.to_timedelta(seconds, unit="s"),
            }
        )

    return make


@pytest.fixture
def script():
    """Makes an exec stage from Python code."""

    def make(code, *args, **outputs):
        return {"uses": "exec", "with": {"command": [sys.executable, "-c", code, *args], "outputs": outputs}}

    return make
