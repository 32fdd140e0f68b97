"""Writes one layer of polygons and one of points in every format, and checks what Knoxflow read."""

import json
import pathlib
import sys
import warnings
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

R = 6371008.8
NAMES = ["Žižkov", "Łódź", "plain"]


def polygons():
    """A hole, an island in it, two parts, and a ring too long for one page of SQLite."""
    ring = shapely.box(14.0, 50.0, 14.4, 50.3).difference(shapely.box(14.1, 50.1, 14.3, 50.2))
    island = shapely.box(14.15, 50.12, 14.2, 50.18)
    disc = shapely.Point(14.8, 50.1).buffer(0.15, quad_segs=200)
    pair = [shapely.box(14.4, 50.0, 14.5, 50.3), shapely.Polygon([(15, 50), (15.2, 50.1), (15, 50.3)])]
    shapes = [shapely.MultiPolygon([ring, island]), shapely.MultiPolygon(pair), disc]
    return gpd.GeoDataFrame({"district": NAMES, "rank": [1, 2, 3]}, geometry=shapes, crs=4326)


def points():
    rng, n = np.random.default_rng(1), 3000
    when = pd.Timestamp("2021-03-01") + pd.to_timedelta(np.arange(n), unit="D")
    columns = {"date": when.date, "kind": rng.choice(NAMES, n), "size": rng.integers(-(2**40), 2**40, n)}
    places = gpd.points_from_xy(rng.uniform(14, 15, n), rng.uniform(50, 50.3, n))
    return gpd.GeoDataFrame(columns, geometry=places, crs=4326)


def layers():
    """Yields a file's name, the layer in it, and the options of the writer and of the stage."""
    area, events = polygons(), points()
    high = area.set_geometry(area.force_3d(7))
    for suffix in ["geojson", "geojsonl", "shp", "shp.zip", "gpkg", "kml", "parquet"]:
        yield f"flat.{suffix}", area, {}, {}
        yield f"high.{suffix}", high, {}, {}
    for suffix in ["geojson", "shp", "gpkg", "parquet"]:
        yield f"utm.{suffix}", area.to_crs(32633), {}, {}
        yield f"web.{suffix}", area.to_crs(3857), {}, {}
    yield "central.shp", area, {"encoding": "cp1250"}, {}
    yield "wkt.csv", high, {}, {"coordinates": "lonlat"}
    yield "both.gpkg", area, {"layer": "areas"}, {"sheet": "areas"}
    yield "both.gpkg", events, {"layer": "my events"}, {"sheet": "my events"}
    single = events.set_geometry([shapely.MultiPoint([p]) for p in events.geometry], crs=4326)
    for suffix in ["shp", "gpkg"]:
        yield f"points.{suffix}", events, {}, {}
        yield f"pointz.{suffix}", events.set_geometry(events.force_3d(7)), {}, {}
        yield f"multi.{suffix}", single, {}, {}
        yield f"metres.{suffix}", events.to_crs(32633), {}, {}


def write():
    warnings.simplefilter("ignore")
    stages = {}
    for i, (name, layer, options, keys) in enumerate(layers()):
        if name.endswith(".parquet"):
            layer.to_parquet(name)
        elif name.endswith(".csv"):
            layer.to_wkt(rounding_precision=-1).to_csv(name, index=False)
        else:
            layer.to_file(name, driver="KML" if name.endswith(".kml") else None, **options)
        if "district" in layer:
            stages[f"s{i}"] = {"uses": "region", "with": {"path": name, "name": "district", **keys}}
        else:
            stages[f"s{i}"] = {"uses": "ingest", "with": {"path": name, "keep": ["kind", "size"], **keys}}
    with zipfile.ZipFile("flat.kmz", "w") as kmz:
        kmz.write("flat.kml", "doc.kml")
    stages["kmz"] = {"uses": "region", "with": {"path": "flat.kmz", "name": "district"}}
    pathlib.Path("formats.yaml").write_text(json.dumps({"stages": stages}))


def check_region(stage, name, layer):
    if name.startswith("web"):
        layer = layer.to_crs(4326)
    table = pd.read_parquet(f"run/{stage}/region.parquet")
    assert list(table["name"]) == NAMES, name
    for got, want in zip(shapely.from_wkb(table["geometry"]), layer.force_2d(), strict=True):
        want = shapely.multipolygons(shapely.get_parts(want))
        assert shapely.equals_exact(got.normalize(), want.normalize(), 1e-7), name
    if layer.crs.is_geographic:  # short edges, in a projection of the sphere that keeps areas
        layer = layer.segmentize(1e-4).set_crs(f"+proj=longlat +R={R}", allow_override=True).to_crs(f"+proj=cea +R={R}")
    area = json.loads(pathlib.Path(f"run/{stage}/summary.json").read_text())["area"]
    np.testing.assert_allclose(area, layer.area.sum(), rtol=1e-6 if "geojsonl" in name else 1e-9, err_msg=name)


def check():
    for i, (name, layer, _, _) in enumerate(layers()):
        if "district" in layer:
            check_region(f"s{i}", name, layer)
            continue
        events = pd.read_parquet(f"run/s{i}/events.parquet")
        np.testing.assert_array_equal(events[["x", "y"]], layer.get_coordinates(), err_msg=name)
        assert list(events["t"].dt.date) == list(layer["date"]), name
        assert list(events["kind"]) == list(layer["kind"]), name
        assert list(events["size"]) == list(layer["size"]), name
    check_region("kmz", "flat.kmz", polygons())


def boston(*paths):
    for i, path in enumerate(paths):
        layer, table = gpd.read_file(path), pd.read_parquet(f"run/s{i}/region.parquet")
        assert list(table["name"]) == [str(d) for d in layer["DISTRICT"]], path
        assert shapely.equals(shapely.from_wkb(table["geometry"]), layer.geometry.values).all(), path
        summary = json.loads(pathlib.Path(f"run/s{i}/summary.json").read_text())
        assert summary["area_unit"] == ("ft²" if "stateplane" in path else "m²"), path
        if layer.crs.is_projected:
            np.testing.assert_allclose(summary["area"], layer.union_all().area, rtol=1e-9)


{"write": write, "check": check, "boston": boston}[sys.argv[1]](*sys.argv[2:])
