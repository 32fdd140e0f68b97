import html
import json
import multiprocessing
import pickle
import re

import knoxflow
import numpy as np
import pytest

FORMATS = ("npy", "arrow", "parquet")


@pytest.fixture
def tensors(events):
    """A sweep over the formats. Arrow and Parquet need several batches for these samples."""
    grid = {"cell": "20m", "step": "1d", "frames": 14, "format": "$(format)"}
    stages = {
        "e": {"uses": "ingest", "with": {"path": events()}},
        "r": {"uses": "rasterize", "matrix": {"format": FORMATS}, "in": {"events": "e"}, "with": grid},
    }
    return knoxflow.run({"stages": stages}, flags=["--no-report"])["r"]


def test_every_format_is_indexed_as_numpy_does(tensors):
    array = tensors.at(format="npy")["features"]
    assert isinstance(array, np.memmap) and not array.flags.writeable and array.any() and array.nbytes > 8 << 20
    keys = [0, -1, np.int64(20), np.s_[::-7], np.s_[5:5], [44, 0, 21], np.s_[3, :, 2], np.s_[..., 0], np.s_[:, [1, 2]]]
    for name in FORMATS[1:]:
        tensor = tensors.at(format=name)["features"]
        assert (tensor.shape, tensor.dtype) == (array.shape, array.dtype)
        for key in [*keys, np.arange(len(array)) % 3 == 0]:
            assert np.array_equal(tensor[key], array[key]), (name, key)
        assert np.array_equal(np.asarray(tensor), array)
        with pytest.raises(IndexError):
            tensor[len(array)]


def send_samples(dataset, rows, connection):
    connection.send([dataset[i] for i in rows])


# PyTorch's loader asks for a length and for items, in workers that inherit the dataset or unpickle it.
@pytest.mark.parametrize("method", [m for m in ("fork", "spawn") if m in multiprocessing.get_all_start_methods()])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_dataset_serves_worker_processes(tensors, method):
    x, y = (np.load(tensors.at(format="npy").path(port)) for port in ("features", "targets"))
    rows, context = [len(x) - 1, 0, 17], multiprocessing.get_context(method)
    for stage in tensors.instances:
        dataset = stage.dataset()
        assert len(dataset) == len(x) and len(pickle.dumps(dataset)) < 2000
        assert all(part.dtype == np.float32 and part.flags.writeable for part in dataset[0])
        ours, theirs = context.Pipe()
        worker = context.Process(target=send_samples, args=(dataset, rows, theirs))
        worker.start()
        theirs.close()
        for i, (features, target) in zip(rows, ours.recv(), strict=True):
            assert np.array_equal(features, x[i]) and np.array_equal(target, y[i])
        worker.join()


def test_a_wrong_choice_lists_the_right_ones(tensors):
    with pytest.raises(knoxflow.MissingError, match=r"3 instances: r\[format=npy\]"):
        tensors["features"]
    with pytest.raises(KeyError, match=r"it has r\[format=npy\]"):
        tensors.at(format="csv")
    with pytest.raises(KeyError, match="no output 'feature'; it has .*features"):
        tensors.at(format="npy")["feature"]
    table = str(tensors.at(format="npy").path("samples"))
    with pytest.raises(knoxflow.Error, match="samples.parquet is not a tensor"):
        knoxflow.Dataset([table])
    with pytest.raises(knoxflow.Error, match="samples.parquet is a table"):
        knoxflow.Tensor(table)


def test_the_report_shows_in_a_notebook(events):
    run = knoxflow.knox(events(), events(seed=1), delta="400m", tau="3d", count=19)
    page = html.unescape(re.fullmatch('<iframe sandbox="" [^<>]*srcdoc="([^"<>]*)"></iframe>', run._repr_html_())[1])
    assert page.partition("</style>")[2] == (run.folder / "report.html").read_text("utf-8").partition("</style>")[2]
    assert 'src="data:image/' in page
    assert run["test"].record["headline"] in repr(run)


@pytest.fixture
def folder(tmp_path):
    """Writes a run folder with one stage, whose record has these fields."""

    def make(name="s", version=1, **fields):
        record = {"stage": name, "status": "cached", "outputs": {"out": "0"}, "files": {}, **fields}
        manifest = {"knoxflow_manifest": version, "status": "done", "order": [name], "stages": {name: record}}
        (tmp_path / "manifest.json").write_text(json.dumps(manifest))
        return knoxflow.open(tmp_path)[name]

    return make


def test_a_folder_is_a_path(folder, tmp_path):
    (tmp_path / "out.parquet").mkdir()
    assert folder(files={"out": "out.parquet"})["out"] == tmp_path / "out.parquet"


@pytest.mark.parametrize(
    "fields, message",
    [
        ({}, "left in the cache"),
        ({"not_downloaded": ["out"]}, "left on the remote"),
        ({"files": {"out": "gone.npy"}}, "gone.npy has been removed"),
        ({"files": {"out": "../out.npy"}}, "outside the run folder"),
        ({"files": {"out": "cut.npy"}}, "cut.npy cannot be read"),
        ({"version": 2}, "has format 2.*upgrade"),
    ],
)
def test_an_output_that_cannot_be_had(folder, tmp_path, fields, message):
    (tmp_path / "cut.npy").write_bytes(b"\x93NUMPY")
    with pytest.raises(knoxflow.Error, match=message):
        folder(**fields)["out"]


@pytest.mark.parametrize("name", ["city/test", "city[name=a].test[fold=0]"])
def test_names_may_have_parts(folder, tmp_path, name):
    (tmp_path / "out.txt").touch()
    assert folder(name, files={"out": "out.txt"})["out"] == tmp_path / "out.txt"


def test_a_stale_latest_is_refused(events, tmp_path):
    config = {"name": "p", "stages": {"e": {"uses": "ingest", "with": {"path": events()}}}}
    knoxflow.run(config, flags=["--no-report", "--out", "runs/p/latest"])  # a folder, which no run replaces
    knoxflow.open(tmp_path / "runs/p/latest")
    knoxflow.run(config, flags=["--no-report"])
    with pytest.raises(knoxflow.Error, match="out of date"):
        knoxflow.open(tmp_path / "runs/p/latest")
