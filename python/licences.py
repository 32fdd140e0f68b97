"""Prints the licences of Go and of every module in the program, for GOOS and GOARCH."""

import subprocess
import sys
from pathlib import Path


def go(*args: str) -> str:
    return subprocess.check_output(["go", *args], cwd=Path(__file__).resolve().parents[1], encoding="utf-8")


if __name__ == "__main__":
    template = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}"
    modules = sorted(set(go("list", "-trimpath", "-deps", "-f", template, "./cmd/runner").splitlines()) - {""})
    for line in ["Go " + go("env", "GOROOT").strip(), *modules]:
        module, folder = line.split(" ", 1)
        for file in sorted(Path(folder).iterdir()):
            if file.is_file() and file.name.lower().startswith(("licence", "license", "copying", "notice")):
                sys.stdout.buffer.write(f"\n===== {module}: {file.name} =====\n\n".encode() + file.read_bytes())
