"""`python run.py benchmark [NAME...]`: each benchmark in a process of its own, on a virtual screen if need be."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

USUAL = (
    "loop",
    "viewer",
    "launch",
    "scaling",
    "verdict",
    "acquisition",
    "cues",
    "safety",
    "records",
    "contingency",
    "decoders",
    "artifacts",
    "muscle",
    "signal_changes",
    "brain_maps",
)
ON_REQUEST = ("soak",)  # it takes over half an hour
SCREEN = "-screen 0 3290x1080x24"  # room for the operator's window and the patient's view


def main(names: list[str]) -> int:
    if unknown := sorted(set(names) - {*USUAL, *ON_REQUEST}):
        sys.exit(f"There is no benchmark called {unknown[0]}: choose from {', '.join(USUAL + ON_REQUEST)}.")
    launcher: list[str] = []
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        if not shutil.which("xvfb-run"):
            sys.exit("The benchmarks need a display: install the packages xvfb and xauth.")
        launcher = ["xvfb-run", "--auto-servernum", f"--server-args={SCREEN}"]
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", REACHLOOP_LSL_NETWORK="0")
    print(f"{_processor()}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}")
    failed = False
    for name in names or USUAL:
        print(f"\n# {name}\n", flush=True)
        failed |= subprocess.call([*launcher, sys.executable, "-m", f"benchmarks.{name}"]) != 0
    return int(failed)


def _processor() -> str:
    facts = Path("/proc/cpuinfo").read_text().splitlines() if sys.platform == "linux" else []
    return next((line.partition(":")[2].strip() for line in facts if "model name" in line), platform.processor())


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
