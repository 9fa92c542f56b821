"""The head from above, with the state of each electrode."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from decoding.electrodes import ElectrodeStatus
from widgets.controls import plain_tip
from widgets.theme import CARD, LINE, MUTED, Tone

CHIP_HEIGHT = 22
CHIP_ROWS = 4  # when a head is shown above them
LEGEND = 22
LARGEST_RADIUS = 21.0


def tone_of(status: ElectrodeStatus) -> Tone:
    return Tone.GOOD if status.state == "good" else Tone.WARNING if status.usable else Tone.BAD


def describe(status: ElectrodeStatus) -> str:
    impedance = "" if status.impedance_kohm is None else f" Impedance: {status.impedance_kohm:.0f} kΩ."
    return (status.advice or f"{status.name} is good.") + impedance


class HeadMap(QWidget):
    """Good electrodes are pale circles; faulty ones are solid, and square if unusable. Others are listed below."""

    electrode_clicked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.statuses: tuple[ElectrodeStatus, ...] = ()
        self._places: dict[str, QRectF] = {}
        self._centre, self._radius = QPointF(), 0.0
        self.setAccessibleName("Electrodes on the head")
        self.setMinimumSize(260, 260)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def sizeHint(self) -> QSize:
        return QSize(380, 420)

    def show_statuses(self, statuses: Sequence[ElectrodeStatus]) -> None:
        before, self.statuses = self.statuses, tuple(statuses)
        if [(s.name, s.state) for s in before] != [(s.name, s.state) for s in self.statuses]:
            self.setAccessibleDescription(" ".join(status.advice for status in self.statuses if status.advice))
            self._arrange()
        self.update()

    def place_of(self, name: str) -> QRectF:
        return self._places[name]

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if status := self._status_at(event.position()):
            QToolTip.showText(event.globalPosition().toPoint(), plain_tip(describe(status)), self)
            self.electrode_clicked.emit(status.name)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            status = self._status_at(QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), plain_tip(describe(status)) if status else "", self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if not self.statuses:
                painter.setPen(QColor(MUTED))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Waiting for the first seconds of signal…")
                return
            if self._radius:
                self._paint_head(painter)
            for status in sorted(self.statuses, key=lambda status: status.state != "good"):
                if place := self._places.get(status.name):
                    _paint_electrode(painter, place, tone_of(status), status.name, _impedance(status))
            self._paint_legend(painter)

    def _status_at(self, point: QPointF) -> ElectrodeStatus | None:
        return next((s for s in self.statuses if self._places.get(s.name, QRectF()).contains(point)), None)

    def _arrange(self) -> None:
        on_head = {status.name: status.position for status in self.statuses if status.position}
        others = [status for status in self.statuses if not status.position]
        self._places = {}
        room = self.height() - LEGEND
        chips = self._arrange_chips(others, room, CHIP_ROWS if on_head else room // CHIP_HEIGHT) if others else 0
        self._radius = 0.0
        if on_head:
            self._arrange_head(on_head, room - chips)

    def _arrange_chips(self, statuses: list[ElectrodeStatus], bottom: int, most_rows: int) -> int:
        """Returns the height taken. Where they do not all fit, the faulty ones are shown first."""
        width = min(max(len(status.name) for status in statuses) * 7 + 10, 100)
        columns = max(1, self.width() // width)
        if len(statuses) > columns * most_rows:
            statuses = sorted(statuses, key=lambda status: status.state == "good")[: columns * most_rows]
        rows = math.ceil(len(statuses) / columns)
        columns = math.ceil(len(statuses) / max(rows, 1))
        left, top = (self.width() - columns * width) / 2, bottom - rows * CHIP_HEIGHT
        for index, status in enumerate(statuses):
            x, y = left + index % columns * width, top + index // columns * CHIP_HEIGHT
            self._places[status.name] = QRectF(x + 2, y + 1, width - 4, CHIP_HEIGHT - 4)
        return rows * CHIP_HEIGHT + 4

    def _arrange_head(self, positions: dict[str, tuple[float, float]], height: int) -> None:
        points = list(positions.values())
        nearest = sorted(min((math.dist(a, b) for b in points if b != a), default=1.0) for a in points)
        size = min(0.52 * nearest[len(nearest) // 5], 0.13)  # an electrode's radius; a few may overlap a little
        reach = max(0.9, *(math.hypot(*point) for point in points)) + size
        scale = min(self.width() / 2 - 4, height / 2 - 4) / (reach * 1.07)
        self._centre, self._radius = QPointF(self.width() / 2, height / 2 + 0.03 * scale), scale * min(reach, 1.0)
        radius = min(max(size * scale, 3.0), LARGEST_RADIUS)
        for name, (x, y) in positions.items():
            corner = self._centre + QPointF(x * scale - radius, -y * scale - radius)
            self._places[name] = QRectF(corner.x(), corner.y(), 2 * radius, 2 * radius)

    def _paint_head(self, painter: QPainter) -> None:
        centre, radius = self._centre, self._radius
        painter.setPen(QPen(QColor(LINE).darker(115), 2))
        painter.setBrush(QColor(CARD))
        painter.drawPolygon([centre + QPointF(x, y) * radius for x, y in ((-0.12, -0.98), (0, -1.1), (0.12, -0.98))])
        for side in (-1, 1):
            painter.drawEllipse(centre + QPointF(side * radius, 0), 0.06 * radius, 0.17 * radius)
        painter.drawEllipse(centre, radius, radius)
        _set_size(painter, 12)
        painter.setPen(QColor(MUTED))
        corners = QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 20)
        painter.drawText(corners, Qt.AlignmentFlag.AlignLeft, "Left")
        painter.drawText(corners, Qt.AlignmentFlag.AlignRight, "Right")

    def _paint_legend(self, painter: QPainter) -> None:
        tones = [tone_of(status) for status in self.statuses]
        words = {Tone.GOOD: "good", Tone.WARNING: "to improve", Tone.BAD: "unusable"}
        labels = {tone: f"{tones.count(tone)} {word}" for tone, word in words.items()}
        _set_size(painter, 12)
        widths = {tone: painter.fontMetrics().horizontalAdvance(label) + 26 for tone, label in labels.items()}
        x, top = (self.width() - sum(widths.values()) + 10) / 2, self.height() - LEGEND + 4
        for tone, label in labels.items():
            _paint_electrode(painter, QRectF(x, top + 2, 12, 12), tone)
            painter.setPen(QColor(MUTED))
            painter.drawText(QRectF(x + 16, top, widths[tone], 16), Qt.AlignmentFlag.AlignVCenter, label)
            x += widths[tone]


def _impedance(status: ElectrodeStatus) -> str:
    return "" if status.impedance_kohm is None else f"{status.impedance_kohm:.0f}k"


def _paint_electrode(painter: QPainter, place: QRectF, tone: Tone, name: str = "", below: str = "") -> None:
    good = tone is Tone.GOOD
    painter.setPen(QPen(QColor(tone.colour), 1))
    painter.setBrush(QColor(tone.tint if good else tone.colour))
    corner = 2 if tone is Tone.BAD else place.height() / 2
    painter.drawRoundedRect(place, corner, corner)
    if not name or place.height() < 16:
        return
    _set_size(painter, 11 if place.width() > 29 else 9 if place.width() > 21 else 8)
    text = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, round(place.width()) + 4)
    painter.setPen(QColor(tone.colour).darker(130) if good else QColor(CARD))
    lines = f"{text}\n{below}" if below and place.height() > 30 else text
    painter.drawText(place.adjusted(-4, 0, 4, 0), Qt.AlignmentFlag.AlignCenter, lines)


def _set_size(painter: QPainter, pixels: int) -> None:
    font = painter.font()
    font.setPixelSize(pixels)
    painter.setFont(font)
