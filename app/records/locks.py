"""Locks that the operating system lifts when their holder dies, so that a crash leaves none behind."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from decoding.errors import InputError

if TYPE_CHECKING:
    from filelock import BaseFileLock


def try_lock(path: Path, wait_s: float = 0.0) -> BaseFileLock | None:
    """The lock, which the caller must `release`, or None if someone else holds it."""
    from filelock import FileLock, Timeout  # brings asyncio, which the window's start-up can do without

    lock = FileLock(path, mode=0o600, thread_local=False)
    try:
        lock.acquire(timeout=wait_s)
    except Timeout:
        return None
    except OSError as error:
        raise InputError(
            f"Nothing can be saved in {path.parent} ({error.strerror}): make it writable or use another folder."
        ) from None
    return lock
