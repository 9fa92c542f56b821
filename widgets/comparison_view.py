"""A comparison: each choice's score with its interval against chance, and a button that takes it."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from decoding.evaluation.comparison import (
    CORRECT_AXIS,
    Estimate,
    chance_band,
    comparison_table,
    correct,
    how_to_read,
    name_in_words,
)
from decoding.evaluation.results import Contender
from widgets.controls import Button, Text, column
from widgets.theme import ACCENT, GAP, INK, LINE, MUTED

_LOWEST = 20  # percent, at the axis's left end
_INSET = 14  # pixels, so that the end labels fit
_ROW_HEIGHT = 46


class ComparisonView(QWidget):
    """The plot is a column of the table, so that each interval stands beside its own name and figures."""

    chosen = Signal(str)  # a contender's label

    def __init__(self, what: str, contenders: Sequence[Contender], in_use: str | None, choosable: bool) -> None:
        super().__init__()
        self.use_buttons: dict[str, Button] = {}
        chance, grid = chance_band(contenders), QGridLayout()
        grid.setHorizontalSpacing(GAP)
        grid.setVerticalSpacing(0)
        grid.setColumnStretch(1, 1)
        for down, (name, *scores) in enumerate(comparison_table(what, contenders)):
            for across, cell in ((0, name), *enumerate(scores, start=2)):
                grid.addWidget(Text(cell, "body" if down else "hint", wrap=False), down, across)
        last_column = grid.columnCount()
        grid.addWidget(_ChanceLabel(chance), 0, 1)
        for down, one in enumerate(contenders, start=1):
            grid.addWidget(_Interval(chance, correct(one.evaluation) if one.evaluation else None), down, 1)
            if one.label == in_use:
                grid.addWidget(Text("✓ In use", wrap=False), down, last_column)
            elif choosable and one.evaluation and one.n_draws == 1:
                button = self.use_buttons[one.label] = Button("Use this", partial(self.chosen.emit, one.label))
                button.setAccessibleName(f"Use {name_in_words(what, one)}")
                grid.addWidget(button, down, last_column)
        grid.addWidget(_Axis(chance), len(contenders) + 1, 1)
        problems = [Text(f"{name_in_words(what, one)}: {one.problem}", "hint") for one in contenders if one.problem]
        self.setLayout(column(grid, Text(how_to_read(what, contenders), "hint"), *problems, gap=8))


class _OnTheScale(QWidget):
    def __init__(self, chance: Estimate | None, height: int) -> None:
        super().__init__()
        self._chance = chance
        self.setMinimumSize(200, height)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def _x(self, percent: float) -> float:
        return _INSET + max(percent - _LOWEST, 0) / (100 - _LOWEST) * (self.width() - 2 * _INSET)

    def _paint_chance(self, painter: QPainter) -> QRectF:
        low, high = (self._chance.low, self._chance.high) if self._chance else (50, 50)
        painter.fillRect(band := QRectF(self._x(low), 0, self._x(high) - self._x(low), self.height()), QColor(LINE))
        return band


class _ChanceLabel(_OnTheScale):
    def __init__(self, chance: Estimate | None) -> None:
        super().__init__(chance, 26)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            room = self._paint_chance(painter).adjusted(-40, 0, 40, 0)
            painter.setPen(QColor(INK))
            painter.drawText(room, Qt.AlignmentFlag.AlignCenter, "Chance")


class _Interval(_OnTheScale):
    def __init__(self, chance: Estimate | None, score: Estimate | None) -> None:
        super().__init__(chance, _ROW_HEIGHT)
        self._score = score

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._paint_chance(painter)
            if self._score:
                y = self.height() / 2
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(QColor(ACCENT), 2))
                painter.setBrush(QColor(ACCENT))
                painter.drawLine(QPointF(self._x(self._score.low), y), QPointF(self._x(self._score.high), y))
                painter.drawEllipse(QPointF(self._x(self._score.value), y), 5, 5)


class _Axis(_OnTheScale):
    def __init__(self, chance: Estimate | None) -> None:
        super().__init__(chance, 46)
        self.setAccessibleName(CORRECT_AXIS)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(QColor(MUTED))
            painter.drawLine(QPointF(self._x(_LOWEST), 0), QPointF(self._x(100), 0))
            for percent in range(_LOWEST, 101, 10 if self.width() > 320 else 20):
                x = self._x(percent)
                painter.drawLine(QPointF(x, 0), QPointF(x, 4))
                painter.drawText(QRectF(x - 20, 5, 40, 20), Qt.AlignmentFlag.AlignHCenter, str(percent))
            painter.setPen(QColor(INK))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, CORRECT_AXIS)
