"""The exceptions, and the warning."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._results import Run


class Error(Exception):
    """Any failure of Knoxflow. If a run had started, `run` holds the stages that finished."""

    def __init__(self, message: str, run: Run | None = None) -> None:
        super().__init__(message)
        self.run = run

    def __str__(self) -> str:  # KeyError's would quote the message
        return str(self.args[0])


class ConfigError(Error):
    """The config, a value or an option was refused, and nothing ran."""


class StageError(Error):
    """A stage failed."""


class CheckError(Error):
    """A `check` stage found a result other than the one it expects, and nothing else failed."""


class MissingError(Error, KeyError):
    """The run folder has no such stage, instance or output."""


class RunWarning(UserWarning):
    """A warning from the program."""
