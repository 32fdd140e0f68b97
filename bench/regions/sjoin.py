"""Label points with GeoPandas, and print the join's CPU seconds and a checksum.

Usage: sjoin.py POINTS POLYGONS. POINTS holds x and y in turn as little-endian doubles,
and POLYGONS a JSON list of rings.
"""

import json
import sys
import time
from pathlib import Path

import geopandas as gpd  # type: ignore[import-untyped]
import numpy as np
import shapely  # type: ignore[import-untyped]


def main(points_path: str, polygons_path: str) -> None:
    xy = np.fromfile(points_path, dtype="<f8").reshape(-1, 2)
    rings = json.loads(Path(polygons_path).read_text())
    points = gpd.GeoDataFrame(geometry=shapely.points(xy))
    polygons = gpd.GeoDataFrame(geometry=[shapely.Polygon(ring) for ring in rings])
    start = time.process_time()
    joined = gpd.sjoin(points, polygons, predicate="within")
    seconds = time.process_time() - start
    checksum = int(((joined.index + 1) * (joined["index_right"] + 1)).sum())
    print(json.dumps({"seconds": seconds, "checksum": checksum}))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
