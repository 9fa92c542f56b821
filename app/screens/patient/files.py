"""Writing a file in the background."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from app.records.places import partial_path
from app.screens.job_bar import JobBar


class WritingBar(JobBar):
    """Leaves no part of a file behind when its job is cancelled."""

    def __init__(self) -> None:
        super().__init__()
        self._target: Path | None = None

    def write(self, target: Path, work: Callable[..., Any]) -> None:
        self.start(work, "Exporting…")
        self._target = target

    def cancel(self) -> None:
        super().cancel()
        if self._target:
            with contextlib.suppress(OSError):
                partial_path(self._target).unlink()
            self._target = None
