"""Where records and settings are kept, and how files are made there: for their owner's eyes only."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import platformdirs

from decoding.errors import InputError
from paradigms.file_problems import cannot_save, check_name, retry_while_held

MIN_FREE_BYTES = 500_000_000  # ten minutes of 80 channels at 2500 Hz


def default_data_dir() -> Path:
    home = os.environ.get("REACHLOOP_HOME")
    return (Path(home) if home else platformdirs.user_data_path("Reachloop", appauthor=False)) / "records"


def settings_dir() -> Path:
    """The folder exists when this returns."""
    home = os.environ.get("REACHLOOP_HOME")
    return make_folder(Path(home) / "settings" if home else platformdirs.user_config_path("Reachloop", appauthor=False))


def make_folder(folder: Path) -> Path:
    """Make it and any missing parents private. Folders that exist keep their permissions."""
    check_name(folder)
    try:
        for missing in reversed([place for place in (folder, *folder.parents) if not place.is_dir()]):
            missing.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made ({error.strerror}): use another folder.") from None
    return folder


def create_file(path: Path) -> BinaryIO:
    """Open a new, private file. Raises FileExistsError sooner than overwrite one."""
    check_name(path)
    return open(path, "xb", opener=_private)


def append_lines(path: Path, heading: bytes, lines: bytes) -> None:
    """Add to a private log, starting a new line if a crash has cut the last one."""
    try:
        with open(path, "a+b", opener=_private) as file:
            if file.tell() == 0:
                file.write(heading)
            else:
                file.seek(-1, os.SEEK_END)
                lines = lines if file.read(1) == b"\n" else b"\n" + lines
            file.write(lines)
    except OSError as error:
        raise cannot_save(path, error) from None


def _private(name: str, flags: int) -> int:
    return os.open(name, flags, 0o600)


def partial_path(target: Path) -> Path:
    return target.with_name(f"{target.name}.part")


@contextlib.contextmanager
def whole_file(target: Path) -> Iterator[BinaryIO]:
    """A new, private file that gets its name only when it is complete, and never replaces another."""
    check_name(target)
    if target.exists():
        raise InputError(f"{target} already exists, and is never overwritten: choose another name.")
    partial = partial_path(target)
    try:
        partial.unlink(missing_ok=True)
        with create_file(partial) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        retry_while_held(lambda: partial.rename(target))
    except OSError as error:
        raise cannot_save(target, error) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def sync_folder(folder: Path) -> None:
    """Make new names outlast a power cut. Windows does so by itself, and cannot open a folder."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def check_room(folder: Path, needed_bytes: int = MIN_FREE_BYTES) -> None:
    """Prove by a real write that the folder can take a recording."""
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(bytes(4096))
        free = shutil.disk_usage(folder).free
    except OSError as error:
        raise InputError(
            f"Nothing can be saved in {folder} ({error.strerror}): make it writable or use another folder."
        ) from None
    if free < needed_bytes:
        raise InputError(
            f"The disk that holds {folder} has {free // 10**6} MB free and {needed_bytes // 10**6} MB are needed: "
            "free some space."
        )
