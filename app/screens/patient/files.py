"""Choosing a file, and writing one in the background."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from app.records.places import partial_path
from app.screens.job_bar import JobBar


def ask_for_file(parent: QWidget, title: str, kind: str, on_chosen: Callable[[Path], None], new_name: str = "") -> None:
    """Ask for a file to open or, given `new_name`, for one to write."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    dialog = QFileDialog(parent, title, documents, kind)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if new_name:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)  # nothing is overwritten, whatever the answer
        dialog.setDefaultSuffix(Path(new_name).suffix)
        dialog.selectFile(new_name)
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.fileSelected.connect(lambda name: on_chosen(Path(name)))
    dialog.open()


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
