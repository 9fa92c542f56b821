"""Edit, import, preview and save a protocol."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QMessageBox, QWidget

from app.records.places import settings_dir
from app.screens.job_bar import JobBar
from app.screens.protocol_editor.form import ProtocolForm
from app.screens.protocol_editor.preview import Preview
from decoding.errors import InputError
from decoding.progress import Progress
from paradigms.conditions import ImportedProtocol
from paradigms.protocol import TABLE_SUFFIXES, Protocol, load_protocol, open_protocol, protocol_choices
from paradigms.schedule import make_schedule, spoken_duration
from widgets.controls import STRETCH, Button, Card, Choice, Status, Text, column, row
from widgets.file_dialogs import ask_to_open
from widgets.theme import Tone
from widgets.timeline import ScheduleTimeline


def own_protocols() -> Path:
    return settings_dir() / "protocols"


def _open_in_job(path: Path, progress: Progress) -> ImportedProtocol:
    return open_protocol(str(path))


class ProtocolEditor(QDialog):
    saved = Signal(object)  # the file's Path

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Protocol editor")
        self.question: QMessageBox | None = None
        self._path: Path | None = None  # the file of ours that is open
        self._unsaved = False
        self.template = Choice("Start from", protocol_choices(own_protocols()))
        self.import_button = Button("Import a table or protocol…", self._choose_file)
        self.save_button = Button("Save", self._save, "primary")
        self.close_button = Button("Close", self.reject)
        self.form, self.preview, self.timeline = ProtocolForm(), Preview(), ScheduleTimeline()
        self.total = Text("", "heading", wrap=False)
        self.status, self.job = Status(), JobBar()
        self._arrange()
        self.template.activated.connect(lambda: self._unless_unsaved(self._open_template))
        self.form.edited.connect(self._edited)
        self.preview.arm.currentIndexChanged.connect(self._check)
        self.preview.showing.connect(self.timeline.mark)
        self.timeline.cue_clicked.connect(self.preview.go_to)
        self.job.finished.connect(self._imported)
        self.job.failed.connect(self._refuse)
        self._open_template()

    def import_file(self, path: Path) -> None:
        self._unless_unsaved(lambda: self.job.start(partial(_open_in_job, path), "Reading…"))

    def reject(self) -> None:
        self._unless_unsaved(lambda: self.done(QDialog.DialogCode.Rejected))

    def done(self, result: int) -> None:
        self.job.cancel()
        self.preview.show_schedule(None)
        super().done(result)

    def _arrange(self) -> None:
        self.template.setFixedWidth(400)
        preview = Card("", self.preview)
        preview.setMinimumWidth(300)
        self.setLayout(
            column(
                row(Text("Start from", wrap=False), self.template, self.import_button, STRETCH),
                (row((self.form, 5), (preview, 2)), 1),
                Card("", self.total, self.timeline),
                row((column(self.status, self.job), 1), self.close_button, self.save_button),
                gap=10,
                margin=14,
            )
        )
        self.resize(1220, 670)

    def _open_template(self) -> None:
        choice = self.template.value()
        try:
            self._show(load_protocol(choice), Path(choice) if Path(choice).parent == own_protocols() else None)
        except InputError as error:
            self._refuse(str(error))

    def _show(self, protocol: Protocol, path: Path | None) -> None:
        self.form.show_protocol(protocol)
        self._path, self._unsaved = path, False

    def _choose_file(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in (*TABLE_SUFFIXES, ".json"))
        ask_to_open(self, "Import", f"Conditions tables and protocols ({patterns})", self.import_file)

    def _imported(self, imported: ImportedProtocol) -> None:
        if not imported.protocol.has_trials:
            self._refuse(f"A {imported.protocol.kind} protocol has no trials to edit: choose another file.")
            return
        self._show(imported.protocol, None)
        self._unsaved = True
        self.template.setCurrentIndex(-1)
        self.status.say(" ".join(("Imported.", *imported.notes)), Tone.WARNING if imported.notes else Tone.GOOD)

    def _edited(self) -> None:
        self._unsaved = True
        self._check()

    def _check(self) -> None:
        try:
            protocol = self.form.protocol()
        except InputError as error:
            schedule = None
            self._refuse(str(error))
            self.total.setText("No schedule")
            self.save_button.block(str(error))
        else:
            schedule = make_schedule(protocol, 0, self.preview.arm.value())
            visit = protocol.blocks * (schedule.duration + protocol.break_s) - protocol.break_s
            blocks = f" All {protocol.blocks} with breaks: {spoken_duration(visit)}." if protocol.blocks > 1 else ""
            self.total.setText(f"One block: {schedule.summary()}{blocks}")
            self.status.say("The protocol can run. Click the timeline to see any cue.")
            self.save_button.block(None)
        self.timeline.show_cues(schedule.cues if schedule else ())
        self.preview.show_schedule(schedule)

    def _save(self) -> None:
        protocol = self.form.protocol()
        # The prefix keeps names such as "con" legal on Windows.
        stem = re.sub(r"[\W_]+", "-", protocol.name.casefold()).strip("-")[:50]
        path = own_protocols() / f"protocol-{stem}.json"
        taken = {title.casefold() for title, choice in protocol_choices(own_protocols()) if choice != str(self._path)}
        if protocol.title.casefold() in taken or (path.exists() and path != self._path):
            self._refuse("Another protocol has this name already: change Name, then save.")
            return
        try:
            own_protocols().mkdir(parents=True, exist_ok=True)
            protocol.save(path)
        except InputError as error:
            self._refuse(str(error))
        except OSError as error:
            self._refuse(f"{own_protocols()} cannot be made ({error.strerror}): check the disk.")
        else:
            self._path, self._unsaved = path, False
            self.template.set_options(protocol_choices(own_protocols()), str(path))
            self.status.say(f"Saved as {path.name}. It can now be prescribed.", Tone.GOOD)
            self.saved.emit(path)

    def _refuse(self, sentence: str) -> None:
        self.status.say(sentence, Tone.BAD)

    def _unless_unsaved(self, go_on: Callable[[], object]) -> None:
        if not self._unsaved:
            go_on()
            return
        buttons = QMessageBox.StandardButton
        text = "This protocol has changes that are not saved."
        self.question = QMessageBox(
            QMessageBox.Icon.Question, "Protocol editor", text, buttons.Discard | buttons.Cancel, self
        )
        self.question.button(buttons.Discard).clicked.connect(lambda: go_on())
        self.question.open()
