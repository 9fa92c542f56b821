"""The table of trials, each with what was found in it and whether it is used."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from decoding.artifacts.verdicts import TrialVerdict
from decoding.blocks import Trial
from widgets.controls import plain_tip
from widgets.theme import Tone

COLUMNS = {"Trial": 52, "Cue": 86, "Use": 96, "Reason": 0, "Channel": 76, "Over limit": 84}


@dataclass(frozen=True)
class TrialRow:
    block: int
    index: int
    trial: Trial
    verdict: TrialVerdict

    @property
    def cue(self) -> str:
        if self.trial.catch:
            return "Stay still" if self.trial.still else "No cue"
        return f"{self.trial.side.capitalize()} arm" if self.trial.side else "Move"

    @property
    def use(self) -> tuple[str, Tone]:
        if self.verdict.by_hand:
            return ("Dropped", Tone.BAD) if self.verdict.dropped else ("Kept", Tone.GOOD)
        return ("Flagged", Tone.WARNING) if self.verdict.dropped else ("Clean", Tone.GOOD)


class TrialTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, len(COLUMNS))
        self.rows: Sequence[TrialRow] = ()
        self.setAccessibleName("Trials")
        self.setHorizontalHeaderLabels(list(COLUMNS))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setFixedWidth(620)
        self.verticalHeader().hide()
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        for number, width in enumerate(COLUMNS.values()):
            if width:
                self.setColumnWidth(number, width)
            else:
                self.horizontalHeader().setSectionResizeMode(number, QHeaderView.ResizeMode.Stretch)

    @property
    def current(self) -> TrialRow | None:
        chosen = self.selectionModel().selectedRows()
        return self.rows[chosen[0].row()] if chosen else None

    def show_rows(self, rows: Sequence[TrialRow], chosen: TrialRow | None = None) -> None:
        """Select the `chosen` trial, or else the first that needs a look. Emits no change of selection."""
        self.blockSignals(True)
        self.rows = rows
        self.setRowCount(len(rows))
        several_blocks = any(entry.block for entry in rows)
        for number, entry in enumerate(rows):
            verdict, (use, tone) = entry.verdict, entry.use
            cells = (
                f"{entry.block + 1}.{entry.index + 1}" if several_blocks else str(entry.index + 1),
                entry.cue,
                f"{tone.sign} {use}",
                verdict.reason,
                verdict.channel,
                f"{verdict.margin:.1f} ×" if verdict.margin else "",
            )
            for place, text in enumerate(cells):
                item = QTableWidgetItem(text)
                item.setToolTip(plain_tip(text))
                if place == 2:
                    item.setForeground(QColor(tone.colour))
                self.setItem(number, place, item)
        wanted = [(e.block, e.index) == (chosen.block, chosen.index) if chosen else e.verdict.dropped for e in rows]
        self.selectRow(wanted.index(True) if any(wanted) else 0)
        self.blockSignals(False)
