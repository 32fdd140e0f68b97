"""Run Knoxflow pipelines, and read their results. The program `runner` does all the computing."""

from importlib import metadata

from ._errors import CheckError, ConfigError, Error, MissingError, RunWarning, StageError
from ._results import Run, Stage, open
from ._running import knox, run
from ._tensors import Dataset, Tensor

__version__ = metadata.version("knoxflow")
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
