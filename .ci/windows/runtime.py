"""Puts together Python for Windows with pinned wheels, on Linux: `runtime.py FOLDER GROUP...`."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PINS = ROOT / ".pins"
WORK = ROOT / "build" / "windows"
SITE = Path("Lib", "site-packages")

CONDA_PINS = (PINS / "windows-python.txt").read_text().split()
PYTHON_VERSION = next(match[1] for pin in CONDA_PINS if (match := re.match(r"python==(\d+\.\d+)", pin)))
PYTHON_NAME = f"python{PYTHON_VERSION.replace('.', '')}"

# Without _wmi, `platform` does without a Windows service that can hang. Windows resolves api-ms-* by itself.
UNUSED = shutil.ignore_patterns(
    *("__pycache__", "site-packages", "test", "idlelib", "lib2to3", "tkinter", "turtledemo"),
    *("_test*", "_ctypes_test*", "_tkinter*", "_wmi*", "api-ms-*"),
)

CondaPackage = dict[str, Any]


def build_runtime(folder: Path, groups: Iterable[str]) -> list[CondaPackage]:
    """Fill `folder` with Python and those files of pins. Returns conda's records of Python and its libraries."""
    conda = fetch_from_conda("python-for-windows", ["--platform=win-64", "--no-deps", *CONDA_PINS])
    shutil.rmtree(folder, ignore_errors=True)
    for name in ("DLLs", "Lib"):
        shutil.copytree(conda / name, folder / name, ignore=UNUSED)
    # Beside python.exe, Windows finds them with no conda environment on the PATH.
    for path in (*conda.glob("python*.exe"), *conda.glob("*.dll"), *conda.glob("Library/bin/*.dll")):
        if not UNUSED("", [path.name]):
            shutil.copy(path, folder)
    install_wheels(folder, [f"--requirement={PINS / group}.txt" for group in groups])
    return [json.loads(path.read_bytes()) for path in sorted(conda.glob("conda-meta/*.json"))]


def fetch_from_conda(name: str, arguments: list[str]) -> Path:
    prefix = WORK / name
    shutil.rmtree(prefix, ignore_errors=True)
    places = [f"--root-prefix={WORK / 'conda'}", f"--prefix={prefix}", "--override-channels", "--channel=conda-forge"]
    run("micromamba", "create", "--yes", "--quiet", *places, *arguments, CONDA_OVERRIDE_WIN="10")
    return prefix


def install_wheels(folder: Path, arguments: list[str]) -> None:
    """With uv, since pip would judge the pins' markers by this system and not by Windows."""
    for_windows = ["--python-platform=x86_64-pc-windows-msvc", f"--python-version={PYTHON_VERSION}"]
    exactly = ["--no-deps", "--only-binary=:all:", "--link-mode=copy", f"--target={folder / SITE}"]
    run(sys.executable, "-m", "uv", "--quiet", "pip", "install", *for_windows, *exactly, *arguments)
    shutil.rmtree(folder / SITE / "bin", ignore_errors=True)  # scripts that would start this system's Python


def run(*command: str | Path, **environment: str) -> None:
    if subprocess.call(command, env=os.environ | environment, stdout=sys.stderr):
        sys.exit(f"{Path(command[0]).name} failed: see the messages above, check the network connection and try again.")


if __name__ == "__main__":
    build_runtime(Path(sys.argv[1]), sys.argv[2:])
