"""Runs a config."""

import json
import os
import re
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from . import _frames, _program
from ._errors import CheckError, ConfigError, Error, RunWarning, StageError
from ._results import Run, open
from ._values import Writer

_Path = str | os.PathLike[str]
_NUMBER = re.compile(r"\d[\d.,]*")
_TEMPORARY = re.compile(r"\.knoxflow-[0-9a-f]{32}\.yaml(:\d+)*")


def run(
    config: _Path | Mapping[Any, Any],
    set: Mapping[str, Any] | None = None,
    *,
    stages: Sequence[str] = (),
    out: _Path | None = None,
    cache: _Path | None = None,
    workers: int | None = None,
    flags: Sequence[str] = (),
    progress: bool = False,
) -> Run:
    """Run a YAML file, or a dict of the same shape whose paths are relative to the working folder.

    `set` overrides parameters, or the seed. A DataFrame may stand wherever a file's path does. `stages` runs only
    those and what they need. `flags` are any others of `runner run`, such as "--keep-going", and `progress` prints
    the program's. A failure raises ConfigError, StageError or CheckError, and a warning is a RunWarning.
    """
    return _run(config, set or {}, [*_options(out, cache, workers), *_listed(flags)], _listed(stages), progress)


def knox(
    a: Any,
    b: Any,
    *,
    delta: Any,
    tau: Any,
    ingest: Mapping[str, Any] | None = None,
    seed: int = 0,
    out: _Path | None = None,
    cache: _Path | None = None,
    workers: int | None = None,
    **params: Any,
) -> Run:
    """Run the two-sample Knox test, with `null: auto`. The result is `["test"].summary`.

    Each sample is a DataFrame, a path, or a dict of parameters for its `ingest` stage; `ingest` holds those that both
    share. `params` are further parameters of the `knox` stage, such as count.
    """
    stages: dict[str, Any] = {}
    for name, sample in (("a", a), ("b", b)):
        own = sample if isinstance(sample, Mapping) else {"path": sample}
        stages[name] = {"uses": "ingest", "with": {**(ingest or {}), **own}}
    test = {"delta": delta, "tau": tau, "null": "auto", **params}
    stages["test"] = {"uses": "knox", "in": {"a": "a", "b": "b"}, "with": test}
    return _run({"name": "knox", "seed": seed, "stages": stages}, {}, _options(out, cache, workers), [], progress=False)


def _options(out: _Path | None, cache: _Path | None, workers: int | None) -> list[str]:
    options = {"out": out and os.path.expanduser(out), "cache": cache and os.path.expanduser(cache), "workers": workers}
    return [f"--{name}={value}" for name, value in options.items() if value is not None]


def _listed(texts: Sequence[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def _run(
    config: _Path | Mapping[Any, Any], settings: Mapping[str, Any], flags: list[str], stages: list[str], progress: bool
) -> Run:
    with _config_file(config) as file:
        args = ["run", "--json", *_set_flags(settings, file.parent), *flags, "--", str(file), *stages]
        status, output, lines = _program.call(args, progress)
    lines = [_TEMPORARY.sub("config", line) for line in lines]
    result = open(json.loads(output)["dir"]) if output and status >= 0 else None
    for text in _warnings(lines, result):
        warnings.warn(text, RunWarning, stacklevel=3)
    if status == 0 and result:
        return result
    raise _failure(status, result, [line for line in lines if not line.startswith("warning: ")])


def _warnings(lines: list[str], result: Run | None) -> Iterator[str]:
    """The program only counts most of a sweep's warnings. Add one of each kind that it left out."""
    said = [line.removeprefix("warning: ") for line in lines if line.startswith("warning: ")]
    yield from said
    if result is None:
        return
    for name in result:
        if any(text.startswith(f"{name}: ") and "more instances have warnings" in text for text in said):
            kinds: dict[str, str] = {}
            for stage in result[name].instances:
                for text in stage.record.get("warnings") or []:
                    kinds.setdefault(_NUMBER.sub("0", text), f"{stage.name}: {text}")
            yield from [text for text in kinds.values() if text not in said][:20]


def _failure(status: int, result: Run | None, lines: list[str]) -> Error:
    said = "\n".join(lines)
    if status == 2 and not result and "\ngoroutine " not in said:  # a crash of Go's has this status too
        return ConfigError(said)
    if status not in (1, 3) or not result:
        return Error(f"{said}\nrunner ended with status {status}".lstrip(), result)
    records = [result.manifest["stages"][instance] for instance in result.manifest["order"]]
    records.sort(key=lambda record: record.get("unexpected", False))
    errors = [_TEMPORARY.sub("config", record["error"]) for record in records if record.get("error")]
    if len(errors) > 5:
        errors[5:] = [f"{len(errors) - 5} more failed; the manifest in {result.folder} says why"]
    return (CheckError if status == 3 else StageError)("\n".join(errors) or said, result)


@contextmanager
def _config_file(config: _Path | Mapping[Any, Any]) -> Iterator[Path]:
    """A dict is written in the working folder, since paths start from the config's. The manifest keeps its text."""
    if not isinstance(config, Mapping):
        yield Path(config).expanduser()
        return
    writer = Writer(lambda frame, where: _frames.save(frame, where).as_posix(), references=True)
    text = writer.block({**config, "name": config.get("name") or "pipeline"}, "config")
    file = Path(f".knoxflow-{uuid.uuid4().hex}.yaml").absolute()
    try:
        file.write_text(text, encoding="utf-8")
        yield Path(file.name)
    finally:
        file.unlink(missing_ok=True)


def _set_flags(settings: Mapping[str, Any], config_folder: Path) -> Iterator[str]:
    def store(frame: Any, where: str) -> str:
        path = _frames.save(frame, where)
        twin = config_folder / path  # the program refuses a relative path that could mean either
        return (path.absolute() if twin.exists() and not twin.samefile(path) else path).as_posix()

    for name, value in settings.items():
        if not isinstance(name, str) or "=" in name:
            raise ConfigError(f"set has the key {name!r}, which is no name of a parameter")
        if value is None:
            raise ConfigError(f"set[{name!r}] is None, and a parameter cannot be emptied; give a value, or omit it")
        yield f"--set={name}={Writer(store, references=False).flow(value, f'set[{name!r}]')}"
