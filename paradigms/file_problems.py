"""Why a file cannot be saved, and what to do about it: mostly the ways of Windows."""

import errno
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from time import perf_counter, sleep
from typing import TypeVar

from decoding.errors import InputError

ON_WINDOWS = sys.platform == "win32"
PATIENCE_S = 2.0
MAX_NAME = 255
MAX_PATH = 259  # characters, on a Windows without long paths

_DEVICE_NAME = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9¹²³]) *(\..*)?", re.IGNORECASE | re.DOTALL)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_HELD_ERRORS = (32, 33)  # Windows' sharing and lock violations

Result = TypeVar("Result")


def retry_while_held(action: Callable[[], Result], patience_s: float = PATIENCE_S) -> Result:
    """A virus scanner or a backup holds a file for a moment, during which Windows refuses to rename or replace it."""
    deadline = perf_counter() + patience_s
    while True:
        try:
            return action()
        except PermissionError:
            if perf_counter() >= deadline:
                raise
        sleep(0.02)


def cannot_save(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be saved ({error.strerror}): {cure_for(error, path)}.")


def cure_for(error: OSError, path: Path) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "free some space or use another folder"
    if error.errno == errno.ENAMETOOLONG or len(path.name) > MAX_NAME or _excess(path, 0) > 0:
        return "use a shorter name, or a folder with a shorter path"
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        return "name a file, not a folder"
    if error.errno in (errno.ENOENT, errno.ENOTDIR):
        return "check the path"
    # Windows also says "access denied" of a file that is open elsewhere.
    denied = isinstance(error, PermissionError)
    if getattr(error, "winerror", None) in _HELD_ERRORS or (denied and os.access(path, os.W_OK)):
        return "close it in any other program that has it open, such as Excel, and try again"
    if denied or error.errno == errno.EROFS:
        return "check its permissions or use another folder"
    return "check the disk or use another folder"


def check_name(path: Path) -> None:
    """On Windows, COM3.csv would be written to a serial port, and a:b.csv to a hidden part of the file a."""
    if not ON_WINDOWS:
        return
    for name in path.parts[bool(path.anchor) :]:
        if _DEVICE_NAME.fullmatch(name):
            raise InputError(f"Windows keeps the name {name} for a device: choose another name.")
        if sign := _FORBIDDEN.search(name):
            raise InputError(f"Windows does not allow {sign[0]!r} in the name {name!r}: choose another name.")


def check_depth(folder: Path, n_below: int) -> None:
    """Refuse a folder whose files, with paths of `n_below` characters within it, would be beyond Windows' reach."""
    if (excess := _excess(folder, 1 + n_below)) > 0:
        raise InputError(
            f"The path of {folder} is too long for Windows to hold records in it: "
            f"use a folder whose path is at least {excess} characters shorter."
        )


def _excess(path: Path, n_more: int) -> int:
    if not _paths_are_limited() or str(path).startswith("\\\\?\\"):  # that prefix lifts the limit
        return 0
    return len(str(path.absolute()).encode("utf-16-le", errors="replace")) // 2 + n_more - MAX_PATH


@cache
def _paths_are_limited() -> bool:
    if sys.platform != "win32":
        return False
    import winreg

    try:
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\FileSystem") as key:
            return not winreg.QueryValueEx(key, "LongPathsEnabled")[0]
    except OSError:
        return True
