"""Set up Reachloop and run it, with nothing but Python.

python run.py             open the application
python run.py test        run the tests; further arguments go to pytest
python run.py benchmark   run the benchmarks, or those that are named
python run.py add EXTRA   add an optional part: brainflow
python run.py package     build the Windows installer into dist/
python run.py ...         anything else goes to the `reachloop` command
"""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
EXTRAS = ("brainflow",)

# The library that Qt loads, and the Debian package that has it.
OFFSCREEN_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
XCB_PARTS = {"cursor": 0, "icccm": 4, "image": 0, "keysyms": 1, "randr": 0, "render-util": 0, "render": 0}
XCB_PARTS |= {"shape": 0, "shm": 0, "sync": 1, "util": 1, "xfixes": 0, "xkb": 1}
WINDOW_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    **{f"libxcb-{part}.so.{version}": f"libxcb-{part}{version}" for part, version in XCB_PARTS.items()},
}


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"Reachloop needs Python 3.11 or newer, and this is {sys.version.split()[0]}: install a newer one.")
    command, rest = (arguments[0], arguments[1:]) if arguments else ("", [])
    if command == "add" and (len(rest) != 1 or rest[0] not in EXTRAS):
        say(f"Name the part to add: {', '.join(EXTRAS)}.")
        return 2
    if command == "package" and (problem := why_no_installer(rest)):
        say(problem)
        return 2
    install_system_packages(missing_system_packages(window=has_display() or command == "benchmark"))
    install_pins("app")
    if command == "add":
        install_pins(rest[0])
        return 0
    if command == "test":
        install_pins("test")
        return run_tests(rest)
    if command == "benchmark":
        install_pins("benchmarks")
        return hand_over(["-m", "benchmarks", *rest], ROOT)
    if command == "package":
        install_system_packages([] if shutil.which("makensis") else ["nsis"])
        install_pins("package")
        return hand_over([str(ROOT / ".ci" / "windows" / "package.py")])
    if arguments in ([], ["demo"]) and not has_display():
        say("There is no display, so the window cannot open. Running the headless demo instead.")
        arguments = ["demo", "--headless"]
    return hand_over(["-P", "-m", "app", *arguments])


def say(sentence: str) -> None:
    print(sentence, file=sys.stderr, flush=True)


def why_no_installer(arguments: list[str]) -> str | None:
    if arguments:
        return "The command 'package' takes no arguments: run it alone to build the Windows installer into dist/."
    if not is_debian():
        return "The installer is built with Debian's 64-bit NSIS: build it on Debian or Ubuntu, which WSL can provide."
    if not shutil.which("micromamba"):
        return "Python for Windows is fetched with micromamba, which was not found: install it and put it on the PATH."
    return None


def is_debian() -> bool:
    return Path("/etc/debian_version").exists()


def has_display() -> bool:
    return sys.platform != "linux" or any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY"))


def missing_system_packages(window: bool) -> list[str]:
    if not is_debian():
        return []
    libraries = OFFSCREEN_LIBRARIES | (WINDOW_LIBRARIES if window else {})
    missing = [package for library, package in libraries.items() if not loads(library)]
    if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        missing.append("fonts-dejavu-core")
    if not PYTHON.exists() and not importlib.util.find_spec("ensurepip"):
        missing.append(f"python3.{sys.version_info.minor}-venv")
    return missing


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_system_packages(packages: list[str]) -> None:
    if not packages:
        return
    install = f"apt-get update -qq; apt-get install -y -qq --no-install-recommends {' '.join(packages)}"
    as_root = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]
    if not as_root or (shutil.which("sudo") and succeeds([*as_root, "true"], quietly=True)):
        say(f"Installing the system packages that are missing: {', '.join(packages)}.")
        if succeeds([*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "sh", "-c", install]):
            return
    sys.exit(
        f"Some system packages are missing. Install them with this command, then try again:\nsudo sh -c '{install}'"
    )


def install_pins(group: str) -> None:
    """Install one file of pinned versions, unless this environment already has it."""
    pins = ROOT / ".pins" / f"{group}.txt"
    done = ENVIRONMENT / f"installed-{group}"
    fingerprint = hashlib.sha256(pins.read_bytes() + os.fsencode(ROOT)).hexdigest()
    if PYTHON.exists() and done.exists() and done.read_text() == fingerprint:
        return
    say(f"Installing the {group} packages into {ENVIRONMENT}. This takes a few minutes, once.")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
    steps = [[*pip, "--no-compile", "--requirement", str(pins)]]
    if group == "app":
        steps = [[sys.executable, "-m", "venv", str(ENVIRONMENT)], *steps]
        steps.append([*pip, "--no-build-isolation", "--editable", str(ROOT)])
    if not all(succeeds(step) for step in steps):
        sys.exit("The installation failed: see the messages above, check the network connection and try again.")
    compile_bytecode()
    done.write_text(fingerprint)


def compile_bytecode() -> None:
    """On every core, where pip would use one. Some packages ship templates that do not compile, which is no failure."""
    folders = [ENVIRONMENT, *(path.parent for path in ROOT.glob("*/__init__.py"))]
    succeeds([str(PYTHON), "-m", "compileall", "-qq", "--workers=0", *map(str, folders)], quietly=True)


def succeeds(command: list[str], quietly: bool = False) -> bool:
    output = subprocess.DEVNULL if quietly else sys.stderr  # standard output is kept for the command's own result
    return subprocess.call(command, stdout=output, stderr=output) == 0


def run_tests(arguments: list[str]) -> int:
    """Most tests share the cores. Those on the real clock mostly wait, so they run in twos, and a few run alone."""
    pytest = [str(PYTHON), "-m", "pytest", "-q"]
    if arguments:
        return subprocess.call([*pytest, *arguments], cwd=ROOT)
    by_file = ["-n", "auto", "--dist=loadfile"]
    rounds = (
        ["-m", "not realtime and not alone", *by_file, "--maxprocesses=4"],
        ["-m", "realtime", *by_file, "--maxprocesses=2", "--no-loadscope-reorder"],
        ["-m", "alone"],
    )
    statuses = [subprocess.call([*pytest, *chosen], cwd=ROOT) for chosen in rounds]
    return next(filter(None, statuses), 0)


def hand_over(arguments: list[str], folder: Path | None = None) -> int:
    """Become the program, so that a signal meant for it reaches it and it can switch the device off."""
    if folder:
        os.chdir(folder)
    if os.name != "nt":
        os.execv(PYTHON, [str(PYTHON), *arguments])
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows has no exec, and sends Ctrl+C to the program too
    return subprocess.call([str(PYTHON), *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
