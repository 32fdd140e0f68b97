"""Export shapes in several systems, and open them as a GIS would. Usage: check_gis.py RUNNER"""

import json
import subprocess
import sys
from pathlib import Path

import duckdb
import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pyproj
import shapely

# A system, and the lower left corner and size of the districts in it.
PLACES = {
    "degrees": ("EPSG:4326", -71.1, 42.3, 0.01),
    "pacific": ("EPSG:4326", 179.75, -17, 0.1),
    "feet": ("EPSG:2249", 750_000, 2_930_000, 3000),
    "utm_pacific": ("EPSG:32760", 795_000, 8_100_000, 10_000),
    "unknown": (None, 1000, 2000, 100),
}
# A comb, which a meridian cuts into several pieces, with two holes; two squares; and one that no row names.
DISTRICTS = {
    "1": "POLYGON((0 0,0 5,5 5,5 4,1 4,1 3,5 3,5 0,0 0),(2 1,3 1,3 2,2 2,2 1),(4 1,4.5 1,4.5 2,4 1))",
    "2": "MULTIPOLYGON(((6 0,8 0,8 2,6 2,6 0)),((6 3,8 3,8 5,6 5,6 3)))",
    "3": "POLYGON((2 3.2,4 3.2,4 3.8,2 3.8,2 3.2))",
}
CONFIG = """
stages:
  districts: {uses: region, with: {path: districts.parquet, name: id %(planar)s}}
  events: {uses: ingest, with: {path: events.parquet, time_format: number %(planar)s}}
  inside: {uses: filter, in: {events: events, region: districts}, with: {label: district}}
  one: {uses: filter, in: {events: inside}, matrix: {district: [1, 2]}, with: {where: {district: $(district)}}}
  table: {uses: collect, in: {from: one}}
  test: {uses: causal, in: {events: events}, with: {grid: [2, 3], count: 1, min_events: 1000}}
"""
EXPORTS = {
    "points": "in: {table: inside}, with: {",
    "cells": "in: {table: test.cells}, with: {",
    "polygons": "in: {table: districts}, with: {",
    "joined": "in: {table: table, region: districts}, with: {by: district, map: events, ",
}
AGAIN = """
  points_again_%(form)s: {uses: ingest, with: {path: points.%(ext)s, time_format: number %(planar)s}}
  polygons_again_%(form)s: {uses: region, with: {path: polygons.%(ext)s, name: name %(planar)s}}
"""
FORMATS = {"geoparquet": "parquet", "geojson": "geojson"}


def run(folder, config):
    (folder / "config.yaml").write_text(config)
    done = subprocess.run(
        [sys.argv[1], "run", "config.yaml", "--out", "run"], cwd=folder, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr


def unwrapped(shapes):
    return shapely.transform(np.asarray(shapes), lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))


def check_same(got, want, tolerance):
    """Pieces are joined again before they are compared."""
    for a, b in zip(got, want, strict=True):
        a = shapely.union_all(shapely.get_parts(a))
        assert shapely.hausdorff_distance(a, b) <= tolerance, (a, b)
        assert abs(a.area - b.area) <= tolerance * b.length, (a, b)


def check_layer(frame):
    shapes = frame.geometry.to_numpy()
    assert shapely.is_valid(shapes).all(), shapely.is_valid_reason(shapes)
    assert shapely.equals_exact(shapes, shapely.orient_polygons(shapes)).all()


def check_geoparquet(path, want):
    frame = gpd.read_parquet(path)
    check_layer(frame)
    assert frame.crs == want.crs, frame.crs
    about = json.loads(pq.read_metadata(path).metadata[b"geo"])["columns"]["geometry"]
    assert about["bbox"] == list(frame.total_bounds)
    assert set(about["geometry_types"]) == set(frame.geom_type)
    if want.crs and want.crs.is_geographic:
        assert np.abs(frame.total_bounds).max() <= 180
        check_same(unwrapped(frame.geometry), unwrapped(want), 1e-12)
    else:
        check_same(frame.geometry, want, 0)
    rows = duckdb.execute("select st_aswkb(geometry), st_crs(geometry) from read_parquet(?)", [str(path)]).fetchall()
    assert shapely.equals_exact(shapely.from_wkb([row[0] for row in rows]), frame.geometry.to_numpy()).all()
    assert (rows[0][1] and pyproj.CRS(rows[0][1])) == want.crs, rows[0][1]


def check_geojson(path, want, size):
    frame = gpd.read_file(path)
    check_layer(frame)
    if want.crs is None:
        check_same(frame.geometry, want, 0)
        return
    assert np.abs(frame.total_bounds).max() <= 180
    # A millionth of a degree for bent edges, and as much again for the conversion.
    check_same(unwrapped(frame.geometry), unwrapped(want.segmentize(size / 20).to_crs(4326)), 2e-6)


def area_of(summary):
    return summary["area"] * (0.3048**2 if summary["area_unit"] == "ft²" else 1)


def check(folder, system, left, bottom, size):
    folder.mkdir()
    shapes = shapely.transform(shapely.from_wkt(list(DISTRICTS.values())), lambda xy: xy * size + [left, bottom])
    districts = gpd.GeoDataFrame({"id": list(DISTRICTS)}, geometry=shapes, crs=system)
    districts.to_parquet(folder / "districts.parquet")
    xy = np.random.default_rng(1).random((60, 2)) * [8, 5] * size + [left, bottom]
    events = gpd.GeoDataFrame({"t": np.arange(60.0)}, geometry=shapely.points(xy), crs=system)
    events.to_parquet(folder / "events.parquet")
    options = {"planar": "" if system else ", coordinates: planar"}
    config = CONFIG % options
    for name, wiring in EXPORTS.items():
        config += "".join(f"  {name}_{form}: {{uses: export, {wiring}format: {form}}}}}\n" for form in FORMATS)
    run(folder, config)

    out = folder / "run"
    inside = gpd.sjoin(events, districts).sort_values("t")
    cells = pd.read_parquet(out / "test/cells.parquet")
    boxes = gpd.GeoSeries(shapely.box(cells.x_low, cells.y_low, cells.x_high, cells.y_high), crs=system)
    wanted = {
        "points": inside.geometry,
        "cells": boxes,
        "polygons": districts.geometry,
        "joined": districts.geometry[:2],
    }
    for name, want in wanted.items():
        check_geoparquet(out / f"{name}_geoparquet/file.parquet", want)
        check_geojson(out / f"{name}_geojson/file.geojson", want, size)
    for joined in (
        gpd.read_parquet(out / "joined_geoparquet/file.parquet"),
        gpd.read_file(out / "joined_geojson/file.geojson"),
    ):
        assert list(joined.events) == [(inside.id == name).sum() for name in "12"]
    assert json.loads((out / "joined_geojson/summary.json").read_text())["polygons_unmatched"] == 1
    assert ">No value<" in (out / "figures/map-joined_geojson.svg").read_text()

    # Knoxflow reads its own files back.
    area = area_of(json.loads((out / "districts/summary.json").read_text()))
    stored = json.loads(pq.read_metadata(out / "inside/events.parquet").metadata[b"knoxflow.events"])
    config = "stages:"
    for form, ext in FORMATS.items():
        config += AGAIN % {"form": form, "ext": ext, **options}
        for name in "points", "polygons":
            (folder / f"{name}.{ext}").write_bytes((out / f"{name}_{form}/file.{ext}").read_bytes())
    run(folder, config)
    again = json.loads(pq.read_metadata(out / "points_again_geoparquet/events.parquet").metadata[b"knoxflow.events"])
    for key in "fingerprint", "coordinates", "unit", "crs":
        assert again.get(key) == stored.get(key), (key, again, stored)
    assert len(pd.read_parquet(out / "points_again_geojson/events.parquet")) == len(inside)
    for form in FORMATS:
        summary = json.loads((out / f"polygons_again_{form}/summary.json").read_text())
        # A projection and the sphere differ in area by under 1%.
        assert summary["polygons"] == 3 and abs(area_of(summary) / area - 1) < 0.01, (summary, area)


for name, place in PLACES.items():
    print(name)
    check(Path(name), *place)
