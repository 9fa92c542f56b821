"""A drawing of where one channel's pads commonly go. It is an example, and no clinical advice."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QTransform
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QWidget

from assets import ASSETS
from decoding.channels import Side
from widgets.theme import ACCENT, CARD, MUTED

PICTURE = QRectF(0, 0, 360, 130)
PURPOSES = ("to open the fingers", "to lift the thumb")  # of the first and the second channel
PADS = (
    (QRectF(56, 46, 42, 40), QRectF(122, 66, 36, 30)),
    (QRectF(158, 45, 24, 20), QRectF(194, 51, 24, 20)),
)
LANDMARKS = {"elbow": QRectF(0, 114, 60, 16), "wrist": QRectF(198, 100, 60, 16), "palm down": QRectF(270, 112, 90, 18)}


class PadDrawing(QWidget):
    """`place` is 0 for the first channel and 1 for the second. The pads carry the channel's number."""

    def __init__(self, place: int, channel: int, arm: Side | None) -> None:
        super().__init__()
        self._pads, self._channel = PADS[place], channel
        self._arm = QSvgRenderer(str(ASSETS / "pictures" / "forearm.svg"), self)
        self._turn = QTransform(-1, 0, 0, 1, PICTURE.width(), 0) if arm == "left" else QTransform()
        self.setMinimumSize(PICTURE.size().toSize())
        self.setAccessibleName(f"Two pads on the back of the forearm, {PURPOSES[place]}")

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(QRectF(self.rect()).center() - PICTURE.center())
            painter.save()
            painter.setTransform(self._turn, combine=True)
            self._arm.render(painter, PICTURE)
            painter.restore()
            painter.setBrush(QColor(ACCENT))
            painter.setPen(QColor(CARD))
            for pad in map(self._turn.mapRect, self._pads):
                painter.drawRoundedRect(pad, 5, 5)
                painter.drawText(pad, Qt.AlignmentFlag.AlignCenter, str(self._channel))
            painter.setPen(QColor(MUTED))
            for name, spot in LANDMARKS.items():
                painter.drawText(self._turn.mapRect(spot), Qt.AlignmentFlag.AlignCenter, name)
