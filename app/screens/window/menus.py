"""The menu bar."""

import platform
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QUrl, Signal
from PySide6.QtGui import QAction, QDesktopServices
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox, QWidget

from app import __version__
from app.records.error_log import log_path
from app.records.names import longest_path
from app.records.places import check_room, make_folder
from app.screens.app_state import AppState
from app.screens.window.guide import GuideDialog
from paradigms.documents import replace_file
from paradigms.file_problems import check_depth
from widgets.controls import show_dialog
from widgets.file_dialogs import ask_for_folder, ask_to_save
from widgets.theme import Tone

ABOUT = (
    f"Reachloop {__version__}\n\nResearch software, under the MIT licence. It is not a certified medical device, and "
    "has been tried neither on patients nor on real hardware.\n\nIt uses Qt, under the GNU LGPL version 3."
)


class Menus(QObject):
    records_changed = Signal()  # a dialog may have added patients or visits

    def __init__(self, app_state: AppState, window: QMainWindow) -> None:
        super().__init__(window)
        self._app_state, self._window = app_state, window
        self._locked = False
        self.actions: dict[str, QAction] = {}
        self._add(
            "&File",
            {
                "Show the records folder": self._show_folder,
                "Use another records folder…": self._choose_folder,
                "Quit": window.close,
            },
        )
        self._research = self._add(
            "&Research",
            {
                "Import recordings…": self._import_recordings,
                "Protocol editor…": self._edit_protocol,
                "Blinded trial…": self._blinded_trial,
                "Study…": self._study,
            },
        )
        self._add(
            "&Help",
            {
                "Therapist's guide": lambda: show_dialog(GuideDialog(window)),
                "Save the error log…": lambda: save_error_log(app_state, window),
                "About": lambda: show_dialog(QMessageBox(QMessageBox.Icon.NoIcon, "About", ABOUT, parent=window)),
            },
        )
        app_state.changed.connect(self._refresh)
        self._refresh()

    def lock(self, locked: bool) -> None:
        self._locked = locked
        self._refresh()

    def _add(self, title: str, entries: dict[str, Callable[[], object]]) -> QMenu:
        menu = self._window.menuBar().addMenu(title)
        for label, act in entries.items():
            self.actions[label] = menu.addAction(label, act)
        return menu

    def _refresh(self) -> None:
        self._research.menuAction().setVisible(self._app_state.research)
        # An open menu would swallow a click on Stop.
        reason = "Pause the block first." if self._app_state.runner.running else "Close the dose first." * self._locked
        self._window.menuBar().setEnabled(not reason)
        self._window.menuBar().setToolTip(reason)

    def _show_folder(self) -> None:
        with self._app_state.showing_errors():
            QDesktopServices.openUrl(QUrl.fromLocalFile(make_folder(self._app_state.store.root)))

    def _choose_folder(self) -> None:
        ask_for_folder(self._window, "Records folder", self._use_folder)

    def _use_folder(self, folder: Path) -> None:
        with self._app_state.showing_errors():
            check_depth(folder, longest_path())
            check_room(folder)
            self._app_state.preferences = self._app_state.preferences.remember(data_dir=str(folder))
            self._app_state.say(f"From the next start, records are kept in {folder}. None have been moved.", Tone.INFO)

    def _edit_protocol(self) -> None:
        from app.screens.protocol_editor import ProtocolEditor

        editor = ProtocolEditor(self._window)
        editor.saved.connect(self._protocol_saved)
        show_dialog(editor)

    def _protocol_saved(self) -> None:
        self._app_state.protocols_edited += 1
        self._app_state.changed.emit()

    def _import_recordings(self) -> None:
        from app.screens.imported.dialog import ImportedRecordingsDialog

        dialog = ImportedRecordingsDialog(self._app_state.store, self._window)
        dialog.finished.connect(self.records_changed)
        show_dialog(dialog)

    def _blinded_trial(self) -> None:
        from app.screens.clinical_trial.dialog import ClinicalTrialDialog

        dialog = ClinicalTrialDialog(self._app_state.store, self._window)
        dialog.changed.connect(self._app_state.changed)
        dialog.changed.connect(self.records_changed)
        show_dialog(dialog)

    def _study(self) -> None:
        from app.screens.summary.study_dialog import StudyDialog

        show_dialog(StudyDialog(self._app_state.store, self._window))


def save_error_log(app_state: AppState, parent: QWidget) -> None:
    def save(path: Path) -> None:
        errors = log_path().read_bytes() if log_path().exists() else b"No errors have been logged.\n"
        system = f"Reachloop {__version__}, Python {platform.python_version()}, {platform.platform()}\n"
        with app_state.showing_errors():
            replace_file(path, system.encode() + errors)
            app_state.say(f"The log is saved as {path}. It holds no patient details.", Tone.GOOD)

    ask_to_save(parent, "Save the error log", "reachloop-errors.txt", save)
