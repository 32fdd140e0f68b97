"""Write events on every kind of edge and a config, or check the tensors in ./run against numpy's.

The events are whole numbers of ticks, so the oracle finds cells by integer division, with no rounding to agree on.
"""

import itertools
import json
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

X_LOW, Y_LOW, WIDTH, HEIGHT = -960, 320, 2400, 1600  # in ticks of 1/64
PERIOD, STEP = 12_000, 1000  # in ticks of 1/8, or of one second
START = np.datetime64("2021-03-13T22:00:00", "us")
COPIES = 2
FORMATS = ("npy", "arrow", "parquet")


def around(edges):
    near = np.add.outer(edges, [-1, 0, 1]).ravel()
    return near[(near >= 0) & (near <= edges[-1])]


def ticks():
    """Return x, y, t rows in order of time: on and beside edges, at the window's corners, and 300 in one cell."""
    rng = np.random.default_rng(7)
    axes = [around(np.arange(0, n + 1, step)) for n, step in ((WIDTH, 600), (HEIGHT, 320), (PERIOD, STEP))]
    edges = np.column_stack([rng.choice(axis, 250) for axis in axes])
    corners = list(itertools.product((0, WIDTH), (0, HEIGHT), (0, PERIOD)))
    heap = rng.integers((600, 320, 5000), (1200, 640, 6000), (300, 3))
    z = np.concatenate([edges, corners, heap])
    return z[np.argsort(z[:, 2], kind="stable")]


def times(t, calendar):
    return START + t * np.timedelta64(1, "s") if calendar else t / 8 - 100


def cases():
    """Yield each stage's name, source of events, step in ticks, and other parameters."""
    kinds = (("binary", "uint8"), ("counts", "uint16"), ("counts", "uint32"))
    for source, form, layout, (values, dtype) in itertools.product(
        ("numeric", "calendar"), FORMATS, ("time_last", "time_first"), kinds
    ):
        p = {"grid": [5, 4], "frames": 3, "horizon": 2, "format": form, "layout": layout}
        yield f"{source}_{form}_{layout}_{dtype}", source, STEP, p | {"values": values, "dtype": dtype}
    for form in FORMATS:
        p = {"horizon": 1, "format": form, "layout": "time_last", "values": "counts", "dtype": "uint8"}
        yield f"large_{form}", "numeric", 40, p | {"grid": [25, 30], "frames": 14}  # several batches
        yield f"short_{form}", "calendar", 700, p | {"grid": [1, 1], "frames": 1, "values": "binary"}  # last frame


def write():
    z, stages = ticks(), {}
    for source in ("numeric", "calendar"):
        x, y, t = (X_LOW + z[:, 0]) / 64, (Y_LOW + z[:, 1]) / 64, times(z[:, 2], source == "calendar")
        Path(f"{source}.csv").write_text("x,y,t\n" + "".join(f"{a},{b},{c}\n" for a, b, c in zip(x, y, t, strict=True)))
        low, high = times(np.array([0, PERIOD]), source == "calendar")
        window = {
            "x": [X_LOW / 64, (X_LOW + WIDTH) / 64],
            "y": [Y_LOW / 64, (Y_LOW + HEIGHT) / 64],
            "t": [str(low), str(high)] if source == "calendar" else [low, high],
        }
        ingest = {"path": f"{source}.csv", "coordinates": "planar", "dedupe": False, "window": window}
        stages[source] = {"uses": "ingest", "with": ingest}
        random = {"method": "random", "count": COPIES}
        stages[f"{source}_random"] = {"uses": "permute", "in": {"events": source}, "with": random}
    for name, source, step, p in cases():
        stages[name] = {
            "uses": "rasterize",
            "in": {"events": source, "permutations": f"{source}_random"},
            "with": p | {"step": f"{step}s" if source == "calendar" else step / 8},
        }
    Path("tensors.yaml").write_text(json.dumps({"version": 1, "name": "tensors", "stages": stages}, indent=1))


def rasterise(z, step, p):
    """Return the features, the targets, and the first tick of each target."""
    (rows, cols), count = p["grid"], -(-PERIOD // step)
    cube = np.zeros((count, rows, cols), np.int64)
    bins = np.column_stack([z[:, 2] // step, z[:, 1] * rows // HEIGHT, z[:, 0] * cols // WIDTH])
    np.add.at(cube, tuple(np.minimum(bins, np.array(cube.shape) - 1).T), 1)
    if p["values"] == "binary":
        cube = np.minimum(cube, 1)
    features = np.lib.stride_tricks.sliding_window_view(cube[: -p["horizon"]], p["frames"], axis=0)
    if p["layout"] == "time_first":
        features = np.moveaxis(features, 3, 1)
    lead = p["frames"] - 1 + p["horizon"]
    return features, cube[lead:], np.arange(lead, count) * step


def load(path, axes):
    if path.suffix == ".npy":
        mapped = np.load(path, mmap_mode="r")
        assert isinstance(mapped, np.memmap)
        return mapped
    table = pq.read_table(path) if path.suffix == ".parquet" else pa.ipc.open_file(pa.memory_map(str(path))).read_all()
    table.validate(full=True)
    column = table[path.stem]
    assert table.schema.metadata[b"knoxflow.format"] == b"1"
    assert isinstance(column.type, pa.FixedShapeTensorType) and column.type.dim_names == axes, column.type
    assert column.num_chunks > 1 or not path.match("large_*/features.*")
    return column.combine_chunks().to_numpy_ndarray()


def check():
    z, compared = ticks(), 0
    for name, source, step, p in cases():
        sources = pq.read_table(f"run/{source}_random/permutations.parquet")["source"].to_pylist()
        replicates = [z] + [np.column_stack([z[:, :2], z[s, 2]]) for s in sources]
        parts = zip(*(rasterise(w, step, p) for w in replicates), strict=True)
        features, targets, starts = map(np.concatenate, parts)
        assert p["dtype"] == "uint8" or features.max() >= 300
        axes = ["frame", "row", "column"] if p["layout"] == "time_first" else ["row", "column", "frame"]
        for port, want, names in (("features", features, axes), ("targets", targets, ["row", "column"])):
            got = load(Path("run", name, f"{port}.{p['format']}"), names)
            assert got.dtype == p["dtype"] and np.array_equal(got, want), (name, port)
            compared += 1
        samples = pq.read_table(f"run/{name}/samples.parquet")
        assert np.array_equal(samples["replicate"], np.repeat(np.arange(1 + COPIES), len(starts) // (1 + COPIES)))
        assert np.array_equal(samples["t"], times(starts, source == "calendar")), name
        assert np.array_equal(samples["t_end"], times(np.minimum(starts + step, PERIOD), source == "calendar")), name
    print(f"compared {compared} tensors")


{"write": write, "check": check}[sys.argv[1]]()
