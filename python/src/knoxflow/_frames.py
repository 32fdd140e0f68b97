"""Saves a DataFrame as a Parquet file that is named by its contents."""

import datetime
import hashlib
import json
import numbers
import os
import sys
import uuid
from pathlib import Path
from typing import Any

import pandas as pd  # type: ignore[import-untyped]
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.parquet as pq  # type: ignore[import-untyped]

from ._errors import ConfigError

# The files outlast the run, as `runner verify` reads them again.
FOLDER = Path(".knoxflow", "frames")


def save(frame: Any, where: str) -> Path:
    """Save a DataFrame, or any table that gives an Arrow stream, under the working folder."""
    table = _from_pandas(frame, where) if isinstance(frame, pd.DataFrame) else _from_arrow(frame, where)
    buffer = pa.BufferOutputStream()
    try:
        pq.write_table(table.combine_chunks(), buffer, compression="snappy")
    except pa.ArrowException as error:
        raise ConfigError(f"{where} cannot be saved as Parquet: {error}; drop the columns you do not need") from None
    data = buffer.getvalue()
    path = FOLDER / f"{hashlib.sha256(data).hexdigest()[:32]}.parquet"
    if path.is_file() and pa.py_buffer(path.read_bytes()).equals(data):
        return path
    FOLDER.mkdir(parents=True, exist_ok=True)
    (FOLDER / ".gitignore").write_text("*\n")
    partial = FOLDER / f"{uuid.uuid4().hex}.tmp"
    try:
        partial.write_bytes(data)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)
    return path


def _from_arrow(frame: Any, where: str) -> Any:
    try:
        table = pa.table(frame)
    except pa.ArrowException:
        raise ConfigError(f"{where} is not a table; give a DataFrame, or a list") from None
    return pa.table([_plain(column) for column in table.columns], table.column_names, metadata=table.schema.metadata)


def _from_pandas(frame: Any, where: str) -> Any:
    arrays: dict[str, Any] = {}
    shapes: dict[str, Any] = {}
    for name, column in _columns(frame, where).items():
        if column.dtype.name == "geometry":
            crs = column.array.crs
            shapes[name] = {"encoding": "WKB", "geometry_types": [], "crs": crs.to_json_dict() if crs else None}
            geometry = sys.modules["geopandas"].GeoSeries(column.array)  # which made this column, so it is imported
            arrays[name] = pa.array(geometry.to_wkb(), pa.binary())
        else:
            arrays[name] = _array(column, f"the column {name!r} of {where}")
    if not shapes:
        return pa.table(arrays)
    active = getattr(frame, "active_geometry_name", None)
    geo = {"version": "1.0.0", "primary_column": active if active in shapes else next(iter(shapes)), "columns": shapes}
    return pa.table(arrays, metadata={"geo": json.dumps(geo)})


def _columns(frame: Any, where: str) -> dict[str, Any]:
    """Return the columns, and the levels of the index that are more than row numbers."""
    if frame.columns.nlevels > 1:
        raise ConfigError(f"{where} has several levels of column names; give each column one name")
    columns = {}
    for name, column in frame.items():
        if str(name) in columns:
            raise ConfigError(f"{where} has two columns named {str(name)!r}; rename or drop one")
        columns[str(name)] = column
    for i, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(i)
        if name is None and pd.api.types.is_integer_dtype(level):
            continue
        unnamed = "index" if frame.index.nlevels == 1 else f"level_{i}"
        label = unnamed if name is None else str(name)
        if label in columns and not level.equals(pd.Index(columns[label])):
            raise ConfigError(f"{where} has an index and a column named {label!r}, which differ; rename or drop one")
        columns.setdefault(label, level)
    return columns


def _array(column: Any, what: str) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _array(column.dtype.categories, what).take(pa.array(column.array.codes, mask=column.array.codes < 0))
    if isinstance(column.dtype, pd.PeriodDtype):  # Arrow would hold their ordinals
        raise ConfigError(f"{what} holds periods; make them times with to_timestamp()")
    if column.dtype == object:  # Arrow would convert them all to the kind of the first
        kinds = {_kind(value) for value in column.dropna()}
        if kinds == {"numbers", "text"}:  # as read_csv leaves a column of codes
            column = column.map(str, na_action="ignore")
        elif len(kinds) > 1:
            fix = "give it one type with pandas.to_datetime or astype, or drop it"
            raise ConfigError(f"{what} mixes {' and '.join(sorted(kinds))}; {fix}")
    try:
        array = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError) as error:
        raise ConfigError(f"{what} cannot be saved: {error}; give it one type with astype, or drop it") from None
    return _plain(array)


def _plain(array: Any) -> Any:
    """Give equal values one type, so that they have one key, and one that the program reads with their meaning."""
    if pa.types.is_timestamp(array.type) and array.type.tz:
        return array.cast(pa.timestamp(array.type.unit, "UTC"))
    if pa.types.is_duration(array.type):  # Parquet would hold bare counts of its unit, which pass for times
        return pa.array([None if value is None else str(value) for value in array.to_pylist()], pa.large_string())
    return array.cast(pa.large_string()) if pa.types.is_string(array.type) else array


def _kind(value: Any) -> str:
    if isinstance(value, str):
        return "text"
    if isinstance(value, datetime.datetime):
        return "times with a zone" if value.tzinfo else "times without a zone"
    if isinstance(value, datetime.date):
        return "dates"
    return "numbers" if isinstance(value, numbers.Number) else "other values"
