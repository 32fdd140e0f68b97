"""Write the same rows in each library's newer encodings. Run in this folder."""

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = 4200  # more than one batch


def column(value, kind):
    return pa.array([None if i % 1000 == 7 else value(i) for i in range(ROWS)], kind)


table = pa.table(
    {
        "t": column(lambda i: 1_600_000_000_000_000 + i * 1000 + i % 3, pa.timestamp("us")),
        "wide": column(lambda i: {1: 2**63 - 1, 2: -(2**63), 300: 2**60}.get(i, i), pa.int64()),
        "narrow": column(lambda i: {1: 2**31 - 1, 2: -(2**31)}.get(i, -i), pa.int32()),
        "x": column(lambda i: i / 4, pa.float64()),
        "name": column(lambda i: f"n{i}", pa.string()),
        "kind": column(lambda i: "ab"[i % 2], pa.string()),
    }
)

duckdb.sql(
    "copy (from 'table') to 'duckdb.parquet' (parquet_version v2, compression zstd)",
)
frame = pl.from_arrow(table).with_columns(huge=pl.lit(1, pl.Int128))
frame.write_parquet("polars.parquet", compression="lz4")
for pages, codec, integers, strings in [
    ("1.0", "zstd", "BYTE_STREAM_SPLIT", "DELTA_LENGTH_BYTE_ARRAY"),
    ("2.0", "lz4", "DELTA_BINARY_PACKED", "DELTA_BYTE_ARRAY"),
]:
    pq.write_table(
        table,
        f"pyarrow-{codec}.parquet",
        compression=codec,
        data_page_version=pages,
        data_page_size=2000,
        row_group_size=4150,
        use_dictionary=["kind"],
        column_encoding={
            "t": "DELTA_BINARY_PACKED",
            "wide": "DELTA_BINARY_PACKED",
            "narrow": integers,
            "x": "BYTE_STREAM_SPLIT",
            "name": strings,
        },
    )
