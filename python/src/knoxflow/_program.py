"""Finds, starts and stops the program."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from ._errors import Error


def version() -> str:
    try:
        return metadata.version("knoxflow")
    except metadata.PackageNotFoundError:  # imported from a clone
        return "0+unknown"


def find() -> str:
    """Return KNOXFLOW_RUNNER, or else the program that came in this wheel. The PATH may hold another version."""
    if own := os.environ.get("KNOXFLOW_RUNNER"):
        if not os.path.isfile(own):
            raise Error(f"KNOXFLOW_RUNNER is {own}, which is not a file; give the program's path, or unset it")
        return os.path.abspath(own)
    name = "runner.exe" if os.name == "nt" else "runner"
    places = [Path(__file__).parents[1] / "bin" / name]  # after pip install --target, whose record is wrong
    with suppress(metadata.PackageNotFoundError):
        places += [Path(file.locate()) for file in metadata.files("knoxflow") or [] if file.name == name]
    for place in places:
        if place.is_file():
            return str(place.resolve())
    raise Error(f"the program {name} is missing from this installation; install knoxflow again")


def call(args: Sequence[str], echo: bool) -> tuple[int, bytes, list[str]]:
    """Return the exit status, the standard output and the lines of standard error. An exception stops the program."""
    command = [find(), *args]
    if os.name == "posix":
        # Ctrl-C may reach the program as well as Python, and a second SIGINT would kill it before it had
        # stopped its scripts and jobs. Started with SIGINT ignored, it heeds the first and ignores the rest.
        command = ["/bin/sh", "-c", 'trap "" INT; exec "$@"', "sh", *command]
    lines = []
    with (
        tempfile.TemporaryFile() as output,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE) as process,
    ):
        try:
            for raw in process.stderr or ():
                line = raw.decode(errors="replace").rstrip("\r\n")
                lines.append(line)
                if echo and not line.startswith("warning: "):
                    print(line, file=sys.stderr, flush=True)
            process.wait()
        except BaseException:
            _stop(process)
            raise
        output.seek(0)
        return process.returncode, output.read(), lines


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Interrupt the program, and wait for it. A second Ctrl-C kills it."""
    try:
        if os.name != "posix":  # only the console can interrupt it
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=2)
            return
        while process.poll() is None:  # a signal is lost if the program has yet to listen
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=0.2)
    finally:
        process.kill()
        process.wait()
