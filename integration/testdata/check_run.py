"""Open every output of a run with pyarrow and numpy, and recompute the statistics."""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

RUN = Path(sys.argv[1])
STAGES = json.loads((RUN / "manifest.json").read_text())["stages"]
MICROSECONDS = {"d": 86400e6, "h": 3600e6}


def load(stage, port):
    path = RUN / stage["files"][port]
    assert hashlib.sha256(path.read_bytes()).hexdigest() == stage["outputs"][port]
    if path.suffix in (".parquet", ".arrow"):
        table = pq.read_table(path) if path.suffix == ".parquet" else pa.ipc.open_file(path).read_all()
        table.validate(full=True)
        assert table.schema.metadata[b"knoxflow.format"] == b"1"
        if isinstance(table.schema[0].type, pa.FixedShapeTensorType):
            return table[0].combine_chunks().to_numpy_ndarray()
        return table
    if path.suffix == ".npy":
        return np.load(path, mmap_mode="r")
    return json.loads(path.read_text()) if path.suffix == ".json" else path.read_bytes()


def upstream(stage, port):
    if port not in stage["in"]:
        return None
    name, output = stage["in"][port].rsplit(".", 1)
    return load(STAGES[name], output)


def events(table):
    """Return an array of x, y, t rows, and the metadata."""
    about = json.loads(table.schema.metadata[b"knoxflow.events"])
    t = table["t"]
    if about["calendar"]:
        assert t.type == pa.timestamp("us", "UTC" if about["zoned"] else None), t.type
        t = t.cast(pa.int64())
    z = np.column_stack([table["x"], table["y"], t]).astype(float)
    assert np.all(np.diff(z[:, 2]) >= 0)
    return z, about


def replicates(z, permutations):
    """Yield the data, and then each permutation of them."""
    yield z
    for source in permutations["source"].to_pylist() if permutations else []:
        assert sorted(source) == list(range(len(z)))
        yield np.column_stack([z[:, :2], z[source, 2]])


def quantity(text):
    if text[-1] in MICROSECONDS:
        return float(text[:-1]) * MICROSECONDS[text[-1]]
    return float(text.removesuffix("m"))


def check_curves(stage, permutations):
    z, about = events(upstream(stage, "events"))
    if "rescaled" not in about:
        z = (z - z.min(0)) / (z.max(0) - z.min(0))
    radii = np.linspace(0, stage["with"]["rmax"], stage["with"]["points"])
    curves = load(stage, "curves").to_pandas()
    method = permutations and json.loads(permutations.schema.metadata[b"knoxflow.permutations"])["method"]
    for k, w in enumerate(replicates(z, permutations)):
        d = np.sort(np.sqrt(((w[:, None] - w[None]) ** 2).sum(2)).ravel())
        got = curves[(curves.replicate == k) & (curves.kind == (method if k else "data"))]
        np.testing.assert_allclose(got.r, radii, rtol=1e-14)
        np.testing.assert_allclose(got.l, np.sqrt(np.searchsorted(d, radii)) / len(z), rtol=1e-12)


def distances(a, b, about):
    dx, dy = a[:, None, 0] - b[None, :, 0], a[:, None, 1] - b[None, :, 1]
    if about["coordinates"] != "lonlat":
        return np.hypot(dx, dy)
    cosines = np.outer(np.cos(np.radians(a[:, 1])), np.cos(np.radians(b[:, 1])))
    h = np.sin(np.radians(dy) / 2) ** 2 + cosines * np.sin(np.radians(dx) / 2) ** 2
    return 2 * 6371008.8 * np.arcsin(np.sqrt(h))


def check_permute(stage):
    if "curves" not in stage["files"]:
        return  # its replicates are not permutations
    permutations = load(stage, "permutations")
    if "delta" not in stage["with"]:
        check_curves(stage, permutations)
        return
    table = upstream(stage, "events")
    z, about = events(table)
    column = stage["with"].get("channels")
    channel = np.array(table[column].to_pylist() if column else [""] * len(z))
    i, j = np.triu_indices(len(z), 1)
    d = distances(z, z, about)[i, j]
    curves = load(stage, "curves").to_pandas()
    for k, w in enumerate(replicates(z, permutations)):
        gaps = abs(w[i, 2] - w[j, 2])
        rows = curves[(curves.replicate == k) & (curves.kind == (stage["with"]["method"] if k else "data"))]
        assert len(rows) > 0
        for row in rows.itertuples():
            gap = row.gap * (MICROSECONDS["d"] if about["calendar"] else 1)
            close = (d <= row.distance) & (gaps <= gap if row.inclusive else gaps < gap)
            pairs = zip(channel[i[close]], channel[j[close]], strict=True)
            assert row.pairs == sum(not column or set(pair) == {row.channel, row.other} for pair in pairs), row


def check_knox(stage):
    a, about = events(upstream(stage, "a"))
    one = "b" not in stage["in"]
    b = a if one else events(upstream(stage, "b"))[0]
    near = distances(a, b, about) <= quantity(stage["with"]["delta"])
    if one:
        near = np.triu(near, 1)
    tau = quantity(stage["with"]["tau"])
    weight = {"both": np.ones_like, "after_minus_before": np.sign}[stage["with"]["direction"]]
    counts = []
    for w in replicates(b, upstream(stage, "permutations")):
        gap = w[None, :, 2] - (w if one else a)[:, None, 2]
        counts.append(int(weight(gap)[near & (abs(gap) < tau)].sum()))
    summary, null = load(stage, "summary"), load(stage, "null")["statistic"].to_numpy()
    assert summary["statistic"] == counts[0]
    assert counts[1:] in ([], null.tolist())
    assert summary["p_greater"] == (1 + (null >= counts[0]).sum()) / (1 + len(null))
    assert summary["p_less"] == (1 + (null <= counts[0]).sum()) / (1 + len(null))
    np.testing.assert_allclose([summary["null_mean"], summary["null_sd"]], [null.mean(), null.std(ddof=1)])


def check_tensors(stage):
    z, about = events(upstream(stage, "events"))
    p, window = stage["with"], about["window"]
    step, frames = quantity(p["step"]), p["frames"]
    count = round((window["t"][1] - window["t"][0]) / step)
    edges = [
        np.linspace(*window["y"], p["grid"][0] + 1),
        np.linspace(*window["x"], p["grid"][1] + 1),
        np.append(window["t"][0] + np.arange(count) * step, window["t"][1]),
    ]
    if "cell" in p:
        boxes = load(stage, "edges").to_pandas().groupby("axis")
        sides = [boxes.get_group(axis)[[v, v + "_end"]] for axis, v in (("row", "y"), ("column", "x"), ("frame", "t"))]
        edges, count = [np.unique(side) for side in sides], len(sides[2])
    if "history" in stage["in"]:
        past = events(upstream(stage, "history"))[0]
        z = np.vstack([past[past[:, 2] < window["t"][0]], z])
    features, targets, numbers = [], [], []
    for k, w in enumerate(replicates(z, upstream(stage, "permutations"))):
        cube = np.histogramdd(w[:, [1, 0, 2]], edges)[0]
        if p.get("values", "binary") == "binary":
            cube = cube > 0
        for s in range(count - frames - p["horizon"] + 1):
            features.append(cube[:, :, s : s + frames])
            targets.append(cube[:, :, s + frames - 1 + p["horizon"]])
            numbers.append(k)
    if p["layout"] == "time_first":
        features = np.moveaxis(features, 3, 1)
    assert load(stage, "features").dtype == p.get("dtype", "uint8") and np.any(targets)
    assert np.array_equal(load(stage, "features"), features)
    assert np.array_equal(load(stage, "targets"), targets)
    assert load(stage, "samples")["replicate"].to_pylist() == numbers


CHECKS = {
    "permute": check_permute,
    "lfunction": lambda stage: check_curves(stage, upstream(stage, "permutations")),
    "knox": check_knox,
    "rasterize": check_tensors,
}

opened = confirmed = 0
for record in STAGES.values():
    for name in record["outputs"]:
        load(record, name)
        opened += 1
    if record["type"] in CHECKS:
        CHECKS[record["type"]](record)
        confirmed += 1
assert confirmed > 0
print(f"opened {opened} files and recomputed {confirmed} stages")
