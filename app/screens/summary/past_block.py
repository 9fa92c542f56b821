"""A recorded block, to look at again and to export."""

import json
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialog, QPlainTextEdit, QTabWidget, QWidget

from app.engine.recordings.timeline import Timeline, find_artifacts, read_timeline
from app.records.block_record import BlockRecord
from app.records.readers import count_samples, read_block_record
from app.records.store import locate
from app.reports.wording import block_names
from app.screens.job_bar import JobBar
from app.screens.patient import words
from app.screens.patient.block_traces import BlockTraces
from app.screens.patient.files import WritingBar
from decoding.errors import InputError
from decoding.progress import Progress
from widgets.controls import STRETCH, Button, Status, Text, column, row
from widgets.file_dialogs import ask_to_save
from widgets.theme import Tone

_TELLING = ("model", "operating_point", "sham_seed")  # of a block from before the enrolment, too


def block_title(path: Path) -> str:
    """Such as "Training block 2", as the visit's summary counts them."""
    place = locate(path)
    return block_names(place[2].blocks() if place and place[2] else ()).get(path.resolve(), path.stem)


class PastBlockDialog(QDialog):
    def __init__(self, path: Path, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._path = path
        self.setWindowTitle(block_title(path))
        self.resize(1180, 660)
        self.traces: BlockTraces | None = None
        self.tabs = QTabWidget()
        self.about = Text(kind="hint")
        self.status = Status()
        self.artifact_bar = JobBar()
        self.export_bar = WritingBar()
        self.edf_button = Button("Export as EDF+", partial(self._ask_where, "EDF+", ".edf"))
        self.csv_button = Button("Export as CSV", partial(self._ask_where, "CSV", ".csv"))
        heading = column(Text(block_title(path), "title"), self.about, gap=0)
        top = row((heading, 1), self.edf_button, self.csv_button, Button("Close", self.accept), gap=8)
        self.setLayout(
            column(top, self.status, self.export_bar, (self.tabs, 100), STRETCH, self.artifact_bar, gap=8, margin=14)
        )
        self.export_bar.finished.connect(self._exported)
        self.export_bar.failed.connect(lambda message: self.status.say(message, Tone.BAD))
        self.artifact_bar.failed.connect(
            lambda message: self.status.say(f"Artifacts are not shown. {message}", Tone.WARNING)
        )
        try:
            self._show(read_block_record(path))
        except (InputError, OSError) as error:
            self.status.say(f"This block cannot be opened. {error}", Tone.BAD)
            self.tabs.hide()
            for button in (self.edf_button, self.csv_button):
                button.block("This block cannot be opened.")

    def done(self, result: int) -> None:
        self.artifact_bar.cancel()
        self.export_bar.cancel()
        super().done(result)

    def _show(self, record: BlockRecord) -> None:
        duration = count_samples(self._path, record) / record.signal.sfreq
        timeline = read_timeline(self._path, duration)
        place = locate(self._path)
        self.about.setText(_about(record, duration, place[1].code if place else "", timeline.blinded))
        self.traces = BlockTraces(self._path, record, timeline)
        self.tabs.addTab(self.traces, "Signal")
        self.traces.position.setFocus()
        self.tabs.addTab(_page("Device log", _device_log(timeline)), "Device log")
        settings = record.model_dump(mode="json", exclude={"signal", "format_version"})
        if timeline.blinded:
            settings["settings"] = {key: value for key, value in settings["settings"].items() if key not in _TELLING}
        self.tabs.addTab(_page("Settings", json.dumps(settings, indent=2, ensure_ascii=False)), "Settings")
        if not len(timeline.decisions) and record.signal.layout.names("eeg"):
            self.artifact_bar.finished.connect(self.traces.show_artifacts)
            self.artifact_bar.start(partial(find_artifacts, self._path), "Looking for artifacts")

    def _ask_where(self, format_name: str, suffix: str) -> None:
        def export(target: Path) -> None:
            self.status.say("")
            self.export_bar.write(target, partial(_export, self._path, target))

        ask_to_save(self, f"Export as {format_name}", self._path.stem + suffix, export, overwrites=False)

    def _exported(self, result: tuple[Path, list[str]]) -> None:
        target, losses = result
        self.status.say(" ".join([f"Saved as {target}.", *losses]), Tone.WARNING if losses else Tone.GOOD)


def _export(source: Path, target: Path, progress: Progress) -> tuple[Path, list[str]]:
    from app.engine.recordings.export import export_recording  # only the job's process needs the file readers

    return target, export_recording(source, target, progress)


def _about(record: BlockRecord, duration: float, code: str, blinded: bool) -> str:
    started, (minutes, seconds) = record.started.astimezone(), divmod(round(duration), 60)
    parts = (
        code,
        f"{words.day(started)}, {started:%H:%M}",
        f"{minutes} min {seconds} s",
        "Simulated or replayed" if record.signal.simulated else "",
        "Blinded trial: the detection is hidden" if blinded else "",
        "" if record.closed else "Cut short by a crash or a failed write",
    )
    return " · ".join(filter(None, parts))


def _device_log(timeline: Timeline) -> str:
    lines = (f"{entry.time:.3f} s\t{entry.kind}\t{entry.text}" for entry in timeline.device_log)
    return "\n".join(lines) or "No device was used in this block."


def _page(name: str, text: str) -> QPlainTextEdit:
    page = QPlainTextEdit(text, readOnly=True, tabStopDistance=110)
    page.setAccessibleName(name)
    return page
