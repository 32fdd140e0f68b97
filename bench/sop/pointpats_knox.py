"""Run pointpats' Knox test on the Cincinnati drug calls, and print it as JSON.

Usage: pointpats_knox.py FILE PERMUTATIONS.

pointpats measures straight lines, so places are given as points of the sphere in
three dimensions, and 250 m as its chord. That selects the same pairs as the
great-circle distance does.
"""

import json
import sys

import numpy as np
import pandas as pd  # type: ignore[import-untyped]
from pointpats import Knox  # type: ignore[import-not-found,import-untyped,unused-ignore]

EARTH_RADIUS = 6_371_008.8
METRES = 250
SECONDS = 21 * 86_400


def main(path: str, permutations: int) -> None:
    calls = pd.read_csv(path).dropna(subset=["latitude_x", "longitude_x"])
    calls = calls[calls["incident_type_id"].isin(["DRUG", "DRUGR", "U-DRUG"])]
    lon, lat = np.radians(calls["longitude_x"]), np.radians(calls["latitude_x"])
    places = EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    times = pd.to_datetime(calls["create_time_incident"])
    seconds = (times - times.min()).dt.total_seconds().to_numpy().reshape(-1, 1)
    chord = 2 * EARTH_RADIUS * np.sin(METRES / (2 * EARTH_RADIUS))
    test = Knox(places, seconds, delta=chord, tau=SECONDS, permutations=permutations)
    summary = {
        "n_a": len(calls),
        "pairs_close_in_space": int(test.observed[0].sum()),
        "statistic": test.statistic_,
    }
    print(json.dumps(summary))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
