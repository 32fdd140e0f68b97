"""Write an awkward table, or check its exports in ./run."""

import json
import sys
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

TEXT = ["=1+1", "+1", "-1", "@SUM(A1)", "\tx", "\rx", "<script>é</script>"]
ROWS = [
    {
        "x": -0.1 * (i + 3),
        "y": 1 / 3e10,
        "t": datetime(2021, 3, 1 + i, 23, 59, 58, 125000),
        "day": date(2020, 2, 29),
        "=name": text,
        "n": -i,
        "price": Decimal("-1.25"),
        "hot": i > 2,
        "list": [i, -1],
        "none": None if i else 1.5,
    }
    for i, text in enumerate(TEXT)
]

if sys.argv[1] == "write":
    pq.write_table(pa.Table.from_pylist(ROWS), "table.parquet")
    sys.exit()

frame = pd.read_csv("run/csv/file.csv", parse_dates=["t"])
assert frame["'=name"].tolist() == ["'" + text for text in TEXT[:-1]] + TEXT[-1:]
for name in ("x", "y", "t", "n", "hot"):
    assert frame[name].tolist() == [row[name] for row in ROWS], name
assert frame["list"].map(json.loads).tolist() == [row["list"] for row in ROWS]

header, *cells = openpyxl.load_workbook("run/xlsx/file.xlsx").active.rows
assert [(c.value, c.data_type) for c in header] == [(name, "s") for name in ROWS[0]]
for got, row in zip(cells, ROWS, strict=True):
    want = row | {"day": datetime(2020, 2, 29), "list": json.dumps(row["list"], separators=(",", ":"))}
    assert [c.value for c in got] == list(want.values()), [c.value for c in got]
    assert "".join(c.data_type for c in got) == "nnddsnnbsn"

collection = json.loads(Path("run/geojson/file.geojson").read_text(encoding="utf-8"))
assert collection["type"] == "FeatureCollection"
for feature, row in zip(collection["features"], ROWS, strict=True):
    assert feature["geometry"] == {"type": "Point", "coordinates": [row.pop("x"), row.pop("y")]}
    assert feature["properties"] == row | {"t": row["t"].isoformat(timespec="milliseconds"), "day": "2020-02-29"}
