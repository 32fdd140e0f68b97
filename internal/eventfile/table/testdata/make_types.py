"""Write types.parquet, a file from a writer other than the one that reads it."""

from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq

TIMES = [
    datetime.fromisoformat("2021-03-14T15:09:26.123"),
    datetime.fromisoformat("1969-01-01"),
]
COLUMNS: dict[str, tuple[Sequence[object], pa.DataType | None]] = {
    "nested": ([{"a": 1, "b": 2}, {"a": 3, "b": 4}], None),
    "string": (["a", "007"], pa.large_string()),
    "category": (["a", "b"], pa.dictionary(pa.int8(), pa.string())),
    "naive": (TIMES, pa.timestamp("ms")),
    "zoned": (TIMES, pa.timestamp("us", "America/New_York")),
    "nanos": ([1999, -1], pa.timestamp("ns")),
    "date": ([date(2021, 3, 14), date(1900, 1, 1)], pa.date32()),
    "clock": ([time(1, 2, 3), time(23)], pa.time32("ms")),
    "float32": ([2.6, float("nan")], pa.float32()),
    "float64": ([0.1, 1e6], pa.float64()),
    "decimal": ([Decimal("-84.46704"), Decimal(1)], pa.decimal128(9, 6)),
    "int8": ([-5, 1], pa.int8()),
    "uint64": ([2**64 - 1, 1], pa.uint64()),
    "bool": ([True, False], pa.bool_()),
    "null": ([None, None], pa.null()),
}
arrays = {name: pa.array([*two, None], kind) for name, (two, kind) in COLUMNS.items()}
pq.write_table(pa.table(arrays), "types.parquet", row_group_size=2)
