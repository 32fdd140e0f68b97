"""Write the same three rows with each library. Run in this folder."""

import json
import struct
from datetime import date, datetime, time

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

TIMES = [datetime(2021, 3, 14, 15, 9, 26, 123000), datetime(1999, 12, 31), None]
NAMES = ["a", "longer than twelve bytes", None]
POINTS = [{"x": -87.5, "y": 41.25}, {"x": 1.0, "y": 2.0}, None]
WKB = [p and struct.pack("<BIdd", 1, 1, p["x"], p["y"]) for p in POINTS]
FEET = {
    "type": "ProjectedCRS",
    "name": "Illinois East",
    "coordinate_system": {"axis": [{"unit": {"name": "US survey foot"}}]},
}

frame = pl.DataFrame({"t": TIMES, "name": NAMES, "at": POINTS})
frame = frame.with_columns(kind=pl.col("name").cast(pl.Categorical))
frame = frame.with_columns(tags=pl.concat_list("name"))
frame.write_parquet("polars.parquet")
frame.write_ipc("polars.arrow", compression="zstd")
frame.write_ipc_stream("polars.arrows")

table = pa.table({"t": TIMES, "name": NAMES, "wkb": WKB, "geometry": POINTS})
duckdb.sql("copy (select t, name, st_geomfromwkb(wkb) as wkb from 'table') to 'duckdb.parquet'")
columns = {"wkb": {"encoding": "WKB"}, "geometry": {"encoding": "point", "crs": FEET}}
table = table.replace_schema_metadata({"geo": json.dumps({"columns": columns})})
pq.write_table(table, "geo.parquet")
with pa.ipc.new_file("geo.arrow", table.schema) as writer:
    writer.write_table(table, max_chunksize=2)

for system in (1900, 1904):
    with xlsxwriter.Workbook(f"{system}.xlsx", {"date_1904": system == 1904}) as book:
        book.add_worksheet("Notes").write_column(0, 0, ["About", "these data"])
        sheet = book.add_worksheet("Events")
        sheet.write(0, 1, "A title")
        sheet.write_row(2, 1, ["t", "day", "clock", "x", "flag", "code"])
        cells = [
            (TIMES[0], "d-mmm"),
            (date(1999, 12, 31), 14),
            (time(23, 59, 1), "h:mm AM/PM"),
            (-87.12345678901234, '[Red]0.0 "days"'),
            (True, 0),
            ("007", 14),
        ]
        for i, (value, code) in enumerate(cells):
            sheet.write(3, i + 1, value, book.add_format({"num_format": code}))
