import datetime
from pathlib import Path

import knoxflow
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest


def ingest(frame, **params):
    config = {"stages": {"e": {"uses": "ingest", "with": {"path": frame, **params}}}}
    return knoxflow.run(config, flags=["--no-report"])["e"]


def test_places_and_times_come_back_exactly(events):
    frame = events()
    got = ingest(frame)["events"]
    assert got.values.tolist() == frame.values.tolist()


def test_the_key_follows_the_values_alone(events):
    frame = events().assign(kind=["theft", "arson"] * 100)
    first = ingest(frame).record
    alike = [
        pd.concat([frame[:70], frame[70:]]),
        frame.set_axis(range(1000, 1200)),
        frame.astype({"kind": "category"}),
        frame.astype({"kind": object}),
        frame.astype({"kind": "string[pyarrow]"}),
        frame.set_index("kind"),
    ]
    for other in alike:
        record = ingest(other).record
        assert (record["status"], record["key"]) == ("cached", first["key"])
    frame.loc[5, "x_m"] += 1e-6
    assert ingest(frame).record["key"] != first["key"]


def test_a_damaged_copy_is_written_again(events):
    key = ingest(events()).record["key"]
    (copy,) = Path(".knoxflow/frames").glob("*.parquet")
    copy.write_bytes(b"cut")
    assert ingest(events()).record["key"] == key


@pytest.mark.parametrize("zone", ["America/New_York", datetime.timezone(datetime.timedelta(hours=5, minutes=30))])
def test_zoned_times_are_the_same_instants(events, zone):
    frame = events()  # which spans a change of clocks
    instants = frame["time"].dt.tz_localize("UTC")
    got = ingest(frame.assign(time=instants.dt.tz_convert(zone)))["events"]
    assert got["t"].tolist() == instants.tolist()


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_every_unit_of_time(events, unit):
    frame = events()
    assert ingest(frame.astype({"time": f"datetime64[{unit}]"}))["events"]["t"].tolist() == frame["time"].tolist()


def test_an_index_is_a_column(events):
    frame = events()
    for indexed in (frame.set_index("time").rename_axis(None), frame.set_index(["time", "x_m"])):
        assert ingest(indexed)["events"].values.tolist() == frame.values.tolist()


def test_missing_values_are_counted(events):
    frame = events().astype({"y_m": "Float64"})
    frame.loc[0, "x_m"], frame.loc[1, "y_m"], frame.loc[2, "time"] = np.nan, pd.NA, pd.NaT
    frame["id"] = pd.array([2**60 + i for i in range(199)] + [None], "Int64")
    frame["kind"] = pd.Categorical(["a"] * 199 + [None])
    frame["nothing"] = None
    stage = ingest(frame, keep=["id", "kind"])
    assert [stage.summary[field] for field in ("events", "dropped_no_place", "dropped_no_time")] == [197, 2, 1]
    assert stage["rejected"]["row"].tolist() == [1, 2, 3]
    got = stage["events"]
    assert [int(value) for value in got["id"][:-1]] == frame["id"][3:-1].tolist()
    assert got[["id", "kind"]].iloc[-1].isna().all()


def test_text_among_numbers_is_read_as_in_a_csv(events):
    frame = events().assign(code=[3, "3", "3b", None] * 50)
    assert ingest(frame, where={"code": 3}).summary["events"] == 100


def test_a_duration_is_never_taken_for_a_number(events):
    frame = events()
    frame["wait"] = frame["time"] - frame["time"][0]
    assert ingest(frame).summary["t_columns"] == ["time"]
    with pytest.raises(knoxflow.Error, match="wait"):
        ingest(frame, t="wait")


def test_an_arrow_table(events):
    frame = events()
    assert ingest(pa.table(frame))["events"].values.tolist() == frame.values.tolist()


def test_a_geodataframe_keeps_its_system(events):
    geopandas = pytest.importorskip("geopandas")
    frame = events()
    points = geopandas.points_from_xy(frame["x_m"], frame["y_m"], crs="EPSG:32616")
    stage = ingest(geopandas.GeoDataFrame(frame[["time"]], geometry=points))
    assert "EPSG:32616" in stage.summary["crs"]
    assert stage["events"].values.tolist() == frame.values.tolist()


@pytest.mark.parametrize(
    "spoil, message",
    [
        (lambda f: f.set_axis(["x", "x", "t"], axis=1), "two columns named 'x'"),
        (lambda f: f.set_index(f["x_m"] + 1), "an index and a column named 'x_m'"),
        (lambda f: f.assign(time=f["time"].dt.to_period("D")), "'time' .* holds periods"),
        (lambda f: f.assign(time=[f["time"][0].tz_localize("UTC"), *f["time"][1:]]), "with a zone and times without"),
        (lambda f: f.assign(thing=object()), "'thing' .* cannot be saved"),
        (lambda f: pa.chunked_array([f["x_m"]]), "is not a table"),
    ],
)
def test_what_cannot_be_saved_is_refused(events, spoil, message):
    with pytest.raises(knoxflow.ConfigError, match=message):
        ingest(spoil(events()))
