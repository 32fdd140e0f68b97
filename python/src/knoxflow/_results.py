"""Reads a run folder."""

from __future__ import annotations

import html
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from numpy.typing import DTypeLike

from ._errors import Error, MissingError
from ._outputs import Dataset, load
from ._values import scalar

_FORMAT = 1  # of manifests and summaries


def open(folder: str | os.PathLike[str]) -> Run:
    """Open a run folder, such as runs/NAME/latest. Later runs do not change which one it is."""
    path = Path(folder).expanduser()
    if path.name == "latest":
        if path.is_file():  # where links are not allowed
            path = path.parent / path.read_text().strip()
        _refuse_stale(path)
    if not (path / "manifest.json").is_file():
        raise Error(f"{folder} is not a run folder, as it has no manifest.json; give a folder such as runs/NAME/latest")
    return Run(path.resolve())


def _refuse_stale(latest: Path) -> None:
    """Fail if a later run has warned that it could not move the link."""
    if not (latest / "manifest.json").is_file():
        return
    run_id = str(_read(latest / "manifest.json", "knoxflow_manifest").get("run_id"))
    for file in sorted(latest.parent.glob("[0-9]*/manifest.json"), reverse=True):
        later = file.parent.name != run_id and file.parent.name >= run_id[:15]  # an ID starts with its second
        if later and b'"latest could not be pointed at this run' in file.read_bytes():
            raise Error(f"{latest} is out of date, as a later run could not replace it; open {file.parent}")


def _read(file: Path, version_key: str, default: int | None = None) -> dict[str, Any]:
    try:
        fields = json.loads(file.read_bytes())
    except ValueError as error:
        raise Error(f"{file} is damaged: {error}; run the pipeline again") from None
    version = fields.get(version_key, default) if isinstance(fields, dict) else None
    if not isinstance(version, int):
        raise Error(f"{file} is not Knoxflow's, or is damaged: it has no {version_key}")
    if version > _FORMAT:
        raise Error(f"{file} has format {version}, but this package reads format {_FORMAT}; upgrade knoxflow")
    return dict(fields)


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:20]) + (f" and {len(listed) - 20} more" if len(listed) > 20 else "")


class Run:
    """A run folder. `run["stage"]` or `run["stage[axis=value]"]` is a Stage, and iterating gives the stages' names."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest = _read(folder / "manifest.json", "knoxflow_manifest")
        self._ids: dict[str, list[str]] = {}
        try:
            self.status: str = self.manifest["status"]
            for instance in self.manifest["order"]:
                self._ids.setdefault(self.manifest["stages"][instance]["stage"], []).append(instance)
        except (KeyError, TypeError) as error:
            raise Error(f"{folder / 'manifest.json'} is damaged ({error!r}); run the pipeline again") from None

    def __getitem__(self, name: str) -> Stage:
        if name not in self:
            stage = str(name).partition("[")[0]
            raise MissingError(f"the run has no stage {name!r}; it has {_some(self._ids.get(stage, self._ids))}")
        return Stage(self, name, self._ids.get(name, [name]))

    def __contains__(self, name: object) -> bool:
        return name in self._ids or name in self.manifest["stages"]

    def __iter__(self) -> Iterator[str]:
        return iter(self._ids)

    def __repr__(self) -> str:
        return "\n  ".join([f"Run in {self.folder}: {self.status}", *(repr(self[name]) for name in self)])

    def _repr_html_(self) -> str | None:
        """The report, in a frame that keeps its styles from the notebook and can run no script."""
        report = self.folder / "report.html"
        if not report.is_file():
            return None
        # The links to the figures' files would lead nowhere.
        page = report.read_text(encoding="utf-8").replace("</style>", "figcaption a { display: none; }</style>", 1)
        style = "width: 100%; height: 40rem; border: 0"
        return f'<iframe sandbox="" title="Knoxflow report" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


class Stage:
    """A stage's results. `stage["port"]` loads an output, and iterating gives the ports' names.

    A table is a DataFrame, a .npy file a read-only memory map, an Arrow or Parquet tensor a Tensor, and any other
    file or folder a Path. Of a stage with a matrix, first choose among the `instances`, or use `at`.
    """

    def __init__(self, run: Run, name: str, ids: list[str]) -> None:
        self._run, self.name, self._ids = run, name, ids

    @property
    def instances(self) -> list[Stage]:
        return [Stage(self._run, instance, [instance]) for instance in self._ids]

    def at(self, /, **axes: Any) -> Stage:
        """Return the instances with these values on their axes, as in `at(fold=0)`."""
        ids = [
            stage.name
            for stage in self.instances
            if all(axis in stage.matrix and _is(stage.matrix[axis], value) for axis, value in axes.items())
        ]
        if not ids:
            raise MissingError(f"stage {self.name!r} has no instance with {axes}; it has {_some(self._ids)}")
        return Stage(self._run, ids[0] if len(ids) == 1 else self.name, ids)

    @property
    def record(self) -> dict[str, Any]:
        """Its entry in the manifest: status, key, headline, warnings and so on."""
        if len(self._ids) > 1:
            raise MissingError(
                f"stage {self.name!r} has {len(self._ids)} instances: {_some(self._ids)}; "
                "choose one with .at(AXIS=VALUE), or loop over .instances"
            )
        record: dict[str, Any] = self._run.manifest["stages"][self._ids[0]]
        return record

    @property
    def matrix(self) -> dict[str, str]:
        """Its value on each axis, as the config spells it."""
        return dict(self.record.get("matrix", {}))

    @property
    def summary(self) -> dict[str, Any]:
        """The summary's fields. A result that is undefined is None."""
        fields = _read(self.path("summary"), "format_version", default=_FORMAT)  # a script's own has no version
        fields.pop("format_version", None)
        return fields

    def path(self, port: str) -> Path:
        """Return where an output is."""
        record = self.record
        file = (record.get("files") or {}).get(port)
        finished = record["status"] in ("ran", "cached")
        if not finished and not (file and port in record.get("logs", {})):
            why = record.get("error") or "; ".join(record.get("reasons", [])) or f"the run is {self._run.status}"
            raise MissingError(f"stage {self.name!r} has no results, as its status is {record['status']}: {why}")
        if port not in self:
            raise MissingError(f"stage {self.name!r} has no output {port!r}; it has {_some(self)}")
        if not file:
            place = "on the remote" if port in record.get("not_downloaded", []) else "in the cache"
            raise MissingError(
                f"the output {port!r} of stage {self.name!r} was left {place}, and is not in the run folder; "
                f"run again with stages=[{record['stage']!r}]"
            )
        parsed = PureWindowsPath(file)  # which knows both separators
        if parsed.root or ".." in parsed.parts or Path(file).drive:
            raise Error(f"the manifest in {self._run.folder} is damaged: {file!r} lies outside the run folder")
        path: Path = self._run.folder / file
        if not path.exists():
            raise MissingError(f"{path} has been removed; run the pipeline again")
        return path

    def dataset(self, *ports: str, dtype: DTypeLike | None = "float32") -> Dataset:
        """Return tensors, by default features and targets, for PyTorch's DataLoader. dtype=None keeps their types."""
        return Dataset([self.path(port) for port in ports or ("features", "targets")], dtype)

    def __getitem__(self, port: str) -> Any:
        return load(self.path(port))

    def __iter__(self) -> Iterator[str]:
        return iter({**(self.record.get("outputs") or {}), **self.record.get("logs", {})})

    def __repr__(self) -> str:
        if len(self._ids) > 1:
            warned = sum(bool(stage.record.get("warnings")) for stage in self.instances)
            return f"{self.name}: {len(self._ids)} instances" + (f", {warned} with warnings" if warned else "")
        line = f"{self.name} ({self.record['status']}): {self.record.get('headline', '')}".removesuffix(": ")
        return "\n    warning: ".join([line, *(self.record.get("warnings") or [])])


def _is(text: str, value: Any) -> bool:
    """Whether an axis's value, as the manifest spells it, is this one."""
    if text == _spell(value):
        return True
    try:
        return isinstance(value, int | float) and not isinstance(value, bool) and float(text) == value
    except ValueError:
        return False


def _spell(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_spell(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_spell, value)) + "]"
    return "null" if value is None else scalar(value, "the axis's value")[0]
