"""The streams that can be taken beside an amplifier."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from app.acquisition.live.lsl_search import Found
from app.acquisition.spec import Spec
from widgets.controls import Text, column

_ENTRY = Qt.ItemDataRole.UserRole  # "with" or "markers", a space, and the stream's spec


class ExtraStreams(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._ticked: dict[str, None] = {}
        self.streams = QListWidget()
        self.streams.setAccessibleName("Streams to take as well")
        self.streams.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.streams.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.streams.setFixedHeight(68)
        self.streams.itemChanged.connect(self._note)
        self.setLayout(column(Text("Take as well: muscle or motion sensors, markers", "hint"), self.streams, gap=2))

    @property
    def is_empty(self) -> bool:
        return not self.streams.count()

    def select(self, spec: Spec) -> None:
        self._ticked = dict.fromkeys(f"{use} {text}" for use in ("with", "markers") for text in spec.all(use))

    def offer(self, found: list[Found]) -> None:
        """Any signal may be a companion, since EMG amplifiers often call their stream EEG."""
        usable = sorted((stream for stream in found if stream.kind != "other"), key=lambda stream: stream.kind == "eeg")
        rows = {f"{'markers' if s.kind == 'markers' else 'with'} {s.spec}": s.title for s in usable}
        for entry in self._ticked:
            rows.setdefault(entry, f"{Spec.parse(entry.partition(' ')[2]).target} (not found yet)")
        self.streams.blockSignals(True)
        self.streams.clear()
        for entry, title in rows.items():
            item = QListWidgetItem(title, self.streams)
            item.setData(_ENTRY, entry)
            item.setCheckState(Qt.CheckState.Checked if entry in self._ticked else Qt.CheckState.Unchecked)
        self.streams.blockSignals(False)

    def joined(self, spec: Spec) -> Spec:
        entries = [entry.split(" ", 1) for entry in self._ticked]
        companions = [text for use, text in entries if use == "with" and text != str(spec)]
        return spec.joined_by(companions, [text for use, text in entries if use == "markers"])

    def _note(self, item: QListWidgetItem) -> None:
        self._ticked.pop(item.data(_ENTRY), None)
        if item.checkState() == Qt.CheckState.Checked:
            self._ticked[item.data(_ENTRY)] = None
