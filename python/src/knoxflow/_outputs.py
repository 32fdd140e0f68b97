"""Loads outputs: tables, tensors that stay on disk, and a dataset over them."""

import operator
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, SupportsIndex

import numpy as np
import pandas as pd  # type: ignore[import-untyped]
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.parquet as pq  # type: ignore[import-untyped]
from numpy.typing import DTypeLike, NDArray

from ._errors import Error


def load(path: Path) -> Any:
    """Return an array, a Tensor or a DataFrame, or the path of anything else."""
    if path.is_dir() or path.suffix not in (".npy", ".arrow", ".parquet"):
        return path
    try:
        if path.suffix == ".npy":
            return np.load(path, mmap_mode="r")
        file = _open(path)
        if _tensor_type(file):
            return Tensor(path)
        return _frame(file.read() if isinstance(file, pq.ParquetFile) else file.read_all())
    except (ValueError, EOFError, OSError) as error:
        raise Error(f"{path} cannot be read: {error}; `runner verify --quick` tells whether it is damaged") from error


def _frame(table: Any) -> Any:
    frame = table.to_pandas()
    for name, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_integer(column.type) and column.null_count and name in frame:  # floats would round long IDs
            whole = column.fill_null(0).to_numpy()
            frame[name] = pd.arrays.IntegerArray(whole, column.is_null().to_numpy(), copy=True)
    return frame


def _open(path: Path) -> Any:
    return pq.ParquetFile(path) if path.suffix == ".parquet" else pa.ipc.open_file(pa.memory_map(str(path)))


def _tensor_type(file: Any) -> Any:
    types = (file.schema_arrow if isinstance(file, pq.ParquetFile) else file.schema).types
    return types[0] if len(types) == 1 and isinstance(types[0], pa.FixedShapeTensorType) else None


class Tensor:
    """An Arrow or Parquet tensor, indexed as an array is. It reads only the batches that hold the samples asked for.

    `numpy.asarray(tensor)` reads it all.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self._file = file = _open(self.path)
        kind = _tensor_type(file)
        if not kind:
            raise Error(f"{path} is a table, not a tensor; read it with pandas")
        if isinstance(file, pq.ParquetFile):
            sizes = [file.metadata.row_group(i).num_rows for i in range(file.num_row_groups)]
        else:
            sizes = [file.get_batch(i).num_rows for i in range(file.num_record_batches)]
        self._starts = np.cumsum([0, *sizes])
        self._last: tuple[int, NDArray[Any]] | None = None
        axes = kind.permutation or range(len(kind.shape))
        self.shape: tuple[int, ...] = (sum(sizes), *(kind.shape[axis] for axis in axes))
        self.dtype: np.dtype[Any] = np.dtype(kind.value_type.to_pandas_dtype())

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        first, *rest = key if isinstance(key, tuple) and key else (key,)
        if first is Ellipsis or first is None or any(np.ndim(index) for index in rest):
            return np.asarray(self)[key]  # these can move the samples' axis
        rows = np.asarray(range(len(self))[first] if isinstance(first, int) else np.arange(len(self))[first])
        flat = rows.reshape(-1)
        batches = np.searchsorted(self._starts, flat, side="right") - 1
        out = np.empty((len(flat), *self.shape[1:]), self.dtype)
        for batch in np.unique(batches):
            chosen = batches == batch
            out[chosen] = self._batch(int(batch))[flat[chosen] - self._starts[batch]]
        return out.reshape(rows.shape + self.shape[1:])[(slice(None),) * rows.ndim + tuple(rest)]

    def _batch(self, i: int) -> NDArray[Any]:
        last = self._last
        if last is None or last[0] != i:
            if isinstance(self._file, pq.ParquetFile):
                column = self._file.read_row_group(i, use_threads=False).column(0).combine_chunks()
            else:
                column = self._file.get_batch(i).column(0)
            self._last = last = (i, column.to_numpy_ndarray())
        return last[1]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError(f"{self.path} is in batches, so it cannot be one array without a copy")
        return np.asarray(self[:], dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        return Tensor, (self.path,)

    def __repr__(self) -> str:
        return f"<Tensor {self.dtype} {self.shape} in {self.path}>"


class Dataset:
    """Samples for PyTorch's DataLoader: item i is a tuple with sample i of each tensor, as new arrays.

    It pickles as its paths, and each process opens the files for itself.
    """

    def __init__(self, paths: Sequence[str | os.PathLike[str]], dtype: DTypeLike | None = "float32") -> None:
        self.paths, self.dtype = tuple(Path(path).absolute() for path in paths), dtype
        self._open()
        for path, tensor in zip(self.paths, self._tensors, strict=True):
            if not isinstance(tensor, np.ndarray | Tensor) or not tensor.shape:
                raise Error(f"{path} is not a tensor; name ports such as features and targets")
            if len(tensor) != len(self):
                raise Error(
                    f"{path} has {len(tensor)} samples, but {self.paths[0].name} has {len(self)}; "
                    "name ports that have the same samples"
                )

    def _open(self) -> None:
        self._tensors, self._process = [load(path) for path in self.paths], os.getpid()

    def __len__(self) -> int:
        return len(self._tensors[0])

    def __getitem__(self, i: SupportsIndex) -> tuple[NDArray[Any], ...]:
        if self._process != os.getpid():
            self._open()
        return tuple(np.array(tensor[operator.index(i)], self.dtype) for tensor in self._tensors)

    def __reduce__(self) -> tuple[Any, ...]:
        return Dataset, (self.paths, self.dtype)
