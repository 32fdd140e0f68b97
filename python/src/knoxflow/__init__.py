"""Run Knoxflow pipelines, and read their results. The program `runner` does all the computing."""

from ._errors import CheckError, ConfigError, Error, MissingError, RunWarning, StageError
from ._outputs import Dataset, Tensor
from ._program import version as _version
from ._results import Run, Stage, open
from ._running import knox, run

__version__ = _version()
__all__ = [
    "CheckError",
    "ConfigError",
    "Dataset",
    "Error",
    "MissingError",
    "Run",
    "RunWarning",
    "Stage",
    "StageError",
    "Tensor",
    "knox",
    "open",
    "run",
]
