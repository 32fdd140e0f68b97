"""Puts the program and the licences into the wheel.

The program is built for this Python's platform, unless KNOXFLOW_WHEEL_PROGRAM names one that was
built for GOOS and GOARCH, as scripts/release does.
"""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The program is static, so it suits either C library. Go 1.26 needs macOS 12.
TAGS = {
    "linux/amd64": "manylinux_2_17_x86_64.musllinux_1_2_x86_64",
    "linux/arm64": "manylinux_2_17_aarch64.musllinux_1_2_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


def own_target() -> tuple[str, str]:
    machine = platform.machine().lower()
    return platform.system().lower(), {"x86_64": "amd64", "aarch64": "arm64", "i686": "386"}.get(machine, machine)


class ProgramHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name != "wheel":
            sys.exit("Knoxflow has no source distribution, as it needs the whole repository; build with --wheel")
        if not shutil.which("go"):
            sys.exit(
                "Go is not on the PATH, and building Knoxflow needs it; "
                "install Go 1.26 or later, or install a wheel from a release, which needs no Go"
            )
        built = os.environ.get("KNOXFLOW_WHEEL_PROGRAM")
        system, arch = (os.environ["GOOS"], os.environ["GOARCH"]) if built else own_target()
        tag = TAGS.get(f"{system}/{arch}")
        if built and not tag:
            sys.exit(f"no wheel tag is known for {system}/{arch}; add it to TAGS in python/hatch_build.py")

        self.work = tempfile.TemporaryDirectory()
        repository = Path(self.root).resolve().parent
        env = {**os.environ, "CGO_ENABLED": "0", "GOOS": system, "GOARCH": arch}
        name = "runner.exe" if system == "windows" else "runner"
        program = built or os.path.join(self.work.name, name)
        if not built:
            build = ["go", "build", "-trimpath", "-ldflags=-s -w", "-o", program, "./cmd/runner"]
            subprocess.run(build, cwd=repository, env=env, check=True)
        licences = Path(self.work.name, "THIRD-PARTY-LICENSES")
        licences.write_bytes(subprocess.check_output([sys.executable, repository / "python/licences.py"], env=env))

        build_data["tag"] = "py3-none-" + (tag or re.sub(r"[-.]", "_", sysconfig.get_platform()))
        build_data["pure_python"] = False
        build_data["shared_scripts"][program] = name
        for file in (repository / "LICENSE", licences):
            build_data["force_include"][str(file)] = f"knoxflow-{self.metadata.version}.dist-info/licenses/{file.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.work.cleanup()
