"""Writes Python values as YAML that the program reads with the same meaning.

All text is quoted. A YAML library would leave 1e3 or 08 bare, which are numbers to the program.
"""

import datetime
import json
import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd  # type: ignore[import-untyped]

from ._errors import ConfigError

_UNPRINTABLE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")
_LISTS = (list, tuple, range, np.ndarray, pd.Series, pd.Index, pd.api.extensions.ExtensionArray)


def quote(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(text, ensure_ascii=False))


def scalar(value: Any, where: str) -> tuple[str, bool]:
    """Return how a single value is spelt, and whether it is text."""
    if isinstance(value, str):
        return value, True
    if isinstance(value, os.PathLike):
        return os.fsdecode(value).replace(os.sep, "/"), True
    if isinstance(value, bool | np.bool_):
        return str(value).lower(), False
    if value is pd.NA or value is pd.NaT or isinstance(value, np.datetime64 | np.timedelta64) and np.isnat(value):
        raise ConfigError(f"{where} is {value}, a missing value; give a value, or leave it out")
    if isinstance(value, datetime.date):
        return value.isoformat(), True
    if isinstance(value, np.datetime64):
        return pd.Timestamp(value).isoformat(), True
    if isinstance(value, datetime.timedelta | np.timedelta64):  # before integers, as NumPy's is one
        return _duration(value, where), True
    if isinstance(value, int | np.integer):
        return str(int(value)), False
    if isinstance(value, float | np.floating | Decimal):
        if not math.isfinite(value):
            raise ConfigError(f"{where} is {value}; give a finite number")
        return str(value), False
    raise ConfigError(
        f"{where} is of type {type(value).__name__}, which a config cannot hold; "
        "give text, a number, a date, a duration, a path, a list, a dict or a DataFrame"
    )


def _duration(value: Any, where: str) -> str:
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):
        raise ConfigError(f"{where} is {value!r}, which has no fixed length; give it in days")
    length = pd.Timedelta(value)
    for unit, seconds in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1)):
        count, rest = divmod(length, pd.Timedelta(seconds=seconds))
        if not rest:
            return f"{count}{unit}"
    return f"{length / pd.Timedelta(seconds=1)}s"


@dataclass(frozen=True)
class Writer:
    store: Callable[[Any, str], str]  # saves a table, and returns its path
    references: bool  # whether the program will expand $(name) in what is written

    def flow(self, value: Any, where: str) -> str:
        """Write a value on one line. `where` names it in errors."""
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value[()]
        if value is None:
            return "null"
        if isinstance(value, Mapping):
            fields = (f"{self._key(k, where)}: {self.flow(v, f'{where}[{k!r}]')}" for k, v in value.items())
            return "{" + ", ".join(fields) + "}"
        if isinstance(value, _LISTS):
            return "[" + ", ".join(self.flow(item, f"{where}[{i}]") for i, item in enumerate(value)) + "]"
        if isinstance(value, pd.DataFrame) or hasattr(value, "__arrow_c_stream__"):
            return quote(self.store(value, where))
        text, is_text = scalar(value, where)
        if self.references and isinstance(value, os.PathLike):
            text = text.replace("$(", "$$(")
        return quote(text) if is_text else text

    def block(self, value: Mapping[Any, Any], where: str, indent: str = "") -> str:
        """Write a config with a line for each key of a stage, as the report shows it."""
        text = ""
        for key, item in value.items():
            place = f"{where}[{key!r}]"
            text += f"{indent}{self._key(key, where)}:"
            if isinstance(item, Mapping) and item and len(indent) < 4:
                text += "\n" + self.block(item, place, indent + "  ")
            else:
                text += f" {self.flow(item, place)}\n"
        return text

    @staticmethod
    def _key(key: Any, where: str) -> str:
        # A YAML library reads the key of `null: auto` as None.
        return quote("null" if key is None else scalar(key, f"a key of {where}")[0])
