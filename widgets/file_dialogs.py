"""Asking for a file or folder. Nothing here waits: `on_chosen` is called if and when the user chooses."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QStandardPaths
from PySide6.QtWidgets import QFileDialog, QWidget

from widgets.controls import show_dialog

OnChosen = Callable[[Path], object]


def ask_to_open(parent: QWidget, title: str, kinds: str, on_chosen: OnChosen) -> QFileDialog:
    """`kinds` is a filter such as "Models (*.model)"."""
    dialog = _dialog(parent, title, kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _ask(dialog, on_chosen)


def ask_to_open_several(
    parent: QWidget, title: str, kinds: str, on_chosen: Callable[[list[Path]], object], folder: Path | None = None
) -> QFileDialog:
    """Starts in `folder`, if that is still there."""
    dialog = _dialog(parent, title, kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    if folder and folder.is_dir():
        dialog.setDirectory(str(folder))
    dialog.filesSelected.connect(lambda names: names and on_chosen([Path(name) for name in names]))
    show_dialog(dialog)
    return dialog


def ask_to_save(parent: QWidget, title: str, name: str, on_chosen: OnChosen, overwrites: bool = True) -> QFileDialog:
    """Offers `name` and keeps its ending, so that no file of another kind can be written over."""
    suffix = Path(name).suffix
    dialog = _dialog(parent, title, f"{suffix[1:].upper()} (*{suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not overwrites)
    dialog.setDefaultSuffix(suffix)
    dialog.selectFile(name)
    return _ask(dialog, lambda path: on_chosen(path if path.suffix.lower() == suffix else Path(f"{path}{suffix}")))


def ask_for_folder(parent: QWidget, title: str, on_chosen: OnChosen) -> QFileDialog:
    dialog = _dialog(parent, title, "")
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    return _ask(dialog, on_chosen)


def _dialog(parent: QWidget, title: str, kinds: str) -> QFileDialog:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return QFileDialog(parent, title, documents, kinds)


def _ask(dialog: QFileDialog, on_chosen: OnChosen) -> QFileDialog:
    dialog.fileSelected.connect(lambda name: on_chosen(Path(name)))
    show_dialog(dialog)
    return dialog
