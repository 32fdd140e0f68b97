"""Score arrays of every type with the runner in argv[1], and compare with scikit-learn."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.stats import rankdata
from sklearn.metrics import average_precision_score, roc_auc_score

FLAG = 0.035
GRID = {"grid": [12, 9], "frames": 1, "step": 0.02, "values": "counts", "dtype": "uint16"}
FORMATS = ["npy", "arrow", "parquet"]
stages = {
    "events": {"uses": "simulate", "with": {"model": "hawkes", "mu": 900, "theta": 0.6, "omega": 50, "sigma": 0.02}}
}
for name in FORMATS:
    stages[name] = {"uses": "rasterize", "in": {"events": "events"}, "with": GRID | {"format": name}}


def run(out, *flags):
    """Run the stages, and return a function that finds an output."""
    Path("score.yaml").write_text(json.dumps({"stages": stages}))
    subprocess.run([sys.argv[1], "run", "score.yaml", "--out", out, *flags], check=True)
    records = json.loads(Path(out, "manifest.json").read_text())["stages"]
    return lambda stage, port: Path(out, records[stage]["files"][port])


def measures(scores):
    """Return the oracle's values, by the names of the summary's fields."""
    scores = np.broadcast_to(scores.squeeze().astype("float64"), counts.shape).reshape(len(counts), -1)
    first, last = (rankdata(-scores, method=method, axis=1) for method in ("min", "max"))
    flagged = np.clip((FLAG * scores.shape[1] - first + 1) / (last - first + 1), 0, 1)
    hit_rate = flagged.ravel() @ counts.ravel() / counts.sum()
    return {
        "auc": roc_auc_score(counts.ravel() > 0, scores.ravel()),
        "average_precision": average_precision_score(counts.ravel() > 0, scores.ravel()),
        "hit_rate": hit_rate,
        "pai": hit_rate / FLAG,
    }


counts = np.load(run("targets")("npy", "targets"))
signal = np.random.default_rng(1).normal(size=counts.shape) + (counts > 0)
arrays = {
    "float16": signal.astype("<f2"),
    "subnormal": (signal * 4e-5).astype(">f2"),
    "keras": signal.astype("<f4")[..., None],
    "float64": (1 + signal * 1e-12).astype(">f8"),
    "int8": (signal * 3).astype("i1"),
    "int16": (signal * 300).astype(">i2"),
    "int32": (signal * 1e6).astype("<i4"),
    "int64": (signal * 1e12).astype("<i8"),
    "uint32": (signal * 1e8 + 2**31).astype(">u4"),
    "uint64": (signal + 10).astype("<u8"),
    "bool": signal > 1,
    "map": counts.mean(axis=0),
}
stages["base"] = {
    "uses": "exec",
    "with": {"command": ["cp", "map.npy", "b.npy"], "files": ["map.npy"], "outputs": {"map": "b.npy"}},
}
for i, (name, array) in enumerate(arrays.items()):
    with Path(f"{name}.npy").open("wb") as file:
        np.lib.format.write_array(file, array, version=(1 + i % 3, 0))
    stages[name] = {
        "uses": "score",
        "in": {"targets": f"{FORMATS[i % 3]}.targets", "baseline": "base.map"},
        "with": {"path": f"{name}.npy", "flag": FLAG, "count": 99},
    }
output, baseline = run("scores"), measures(arrays["map"])
for name, array in arrays.items():
    summary = json.loads(output(name, "summary").read_text())
    for field, want in measures(array).items():
        assert abs(summary[field] - want) < 1e-9, (name, field, summary[field], want)
        assert abs(summary[f"{field}_difference"] - want + baseline[field]) < 1e-9, (name, field)
    assert summary["verdict"] == ("unclear" if name == "map" else "better"), (name, summary)
