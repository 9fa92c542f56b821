"""A calibration's verdict at a glance: its tier, and how often the device would fire."""

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QFrame, QSizePolicy, QWidget

from decoding.evaluation.uncertainty import likely_range
from decoding.evaluation.wording import in_ten
from decoding.model import Model, Tier
from widgets.controls import Text, column, row
from widgets.theme import ACCENT, CARD, MUTED, SERIES, Tone

TIERS: dict[Tier, tuple[str, Tone]] = {
    "good": ("Ready", Tone.GOOD),
    "weak": ("Weak but usable", Tone.WARNING),
    "not ready": ("Not ready", Tone.BAD),
}
WIDEST_MARK_PX = 30


class TierSign(QWidget):
    """A disc with a tick, a triangle with an exclamation mark, or a square with a cross."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.tier: Tier = "not ready"
        self.setFixedSize(size, size)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(self.width() / 20, self.height() / 20)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(TIERS[self.tier][1].colour))
            if self.tier == "good":
                painter.drawEllipse(QRectF(0, 0, 20, 20))
                strokes = [[(5.5, 10.5), (8.7, 13.7), (14.5, 7.0)]]
            elif self.tier == "weak":
                painter.drawPolygon(_polygon([(10, 0.5), (20, 19), (0, 19)]))
                strokes = [[(10.0, 7.5), (10.0, 12.3)], [(10.0, 15.9), (10.0, 16.0)]]
            else:
                painter.drawRoundedRect(QRectF(1, 1, 18, 18), 2, 2)
                strokes = [[(6.0, 6.0), (14.0, 14.0)], [(14.0, 6.0), (6.0, 14.0)]]
            painter.setPen(QPen(QColor(CARD), 2.2, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
            for stroke in strokes:
                painter.drawPolyline(_polygon(stroke))


class OutOfTen(QWidget):
    """Ten marks, filled for those that fire, over a bracket for the likely range. Mistakes are diamonds."""

    def __init__(self, mistakes: bool, height: int) -> None:
        super().__init__()
        self.filled, self.likely = 0.0, (0, 0)
        self._mistakes = mistakes
        self.setFixedHeight(height)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def minimumSizeHint(self) -> QSize:
        return QSize(120, self.height())

    def show_rate(self, rate: float, n_trials: int) -> None:
        """As `in_ten` words it: a rare failure is half a mark, and is never rounded away."""
        rounded = int(rate * 10 + 0.5)
        self.filled = min(max(rounded, 0.5), 9.5) if 0 < rate < 1 else rounded
        low, high = (round(10 * edge) for edge in likely_range(rate, n_trials))
        self.likely = (min(low, 9), max(high, 1)) if n_trials else (0, 0)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        pitch = min(self.width() / 10, WIDEST_MARK_PX)
        size = min(pitch - 3, self.height() - 10)
        colour = QColor(SERIES[1] if self._mistakes else ACCENT)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index in range(10):
                box = QRectF((index + 0.5) * pitch - size / 2, 1, size, size)
                mark, share = self._mark(box), min(max(self.filled - index, 0), 1)
                painter.fillPath(mark, QColor(CARD))
                painter.save()
                painter.setClipRect(box.adjusted(0, 0, (share - 1) * size, 0))
                painter.fillPath(mark, colour)
                painter.restore()
                painter.strokePath(mark, QPen(colour if share else QColor("#8493a0"), 1.2))
            low, high = self.likely
            if high:
                left, right, y = max((low - 0.5) * pitch, 1), (high - 0.5) * pitch, size + 7
                painter.setPen(QPen(QColor(MUTED), 1.5))
                painter.drawPolyline(_polygon([(left, y - 3), (left, y), (right, y), (right, y - 3)]))

    def _mark(self, box: QRectF) -> QPainterPath:
        path, x, y = QPainterPath(), box.center().x(), box.center().y()
        if self._mistakes:
            path.addPolygon(_polygon([(x, box.top()), (box.right(), y), (x, box.bottom()), (box.left(), y)]))
            path.closeSubpath()
        else:
            path.addEllipse(box)
        return path


class VerdictView(QFrame):
    """One that is not ready promises nothing, so it gives its reason in place of the figure. Hidden without a model."""

    def __init__(self, compact: bool = False) -> None:
        super().__init__()
        self._model: Model | None = None
        self._compact = compact
        self.sign, self.title = TierSign(20 if compact else 32), Text(kind="heading" if compact else "title")
        self.reason, self.hits_text, self.mistakes_text = Text(), Text(), Text()
        self.hits, self.mistakes = (OutOfTen(mistakes, 26 if compact else 32) for mistakes in (False, True))
        self._figure = QWidget()
        self._figure.setLayout(column(self.hits_text, self.hits, self.mistakes_text, self.mistakes, gap=2))
        heading = row(self.sign, (self.title, 1), gap=8)
        self.setLayout(column(heading, self.reason, self._figure, gap=6, margin=0 if compact else 10))
        self.hide()

    def text(self) -> str:
        return self._model.verdict.headline if self._model else ""

    def show_model(self, model: Model | None) -> None:
        if model is self._model:
            return
        self._model = model
        self.setVisible(model is not None)
        if not model:
            return
        verdict = model.verdict
        title, tone = TIERS[verdict.tier]
        self.sign.tier = verdict.tier
        self.sign.update()
        self.title.setText(title)
        self.setAccessibleName(verdict.headline)
        reason = verdict.headline.partition(": ")[2] or verdict.headline
        self.reason.setText(reason[:1].upper() + reason[1:])
        self.reason.setVisible(not verdict.ready)
        self._figure.setVisible(verdict.ready)
        self._show_figure(model)
        if not self._compact:
            self.setStyleSheet(f"VerdictView {{ background: {tone.tint}; border-radius: 8px }}")

    def _show_figure(self, model: Model) -> None:
        point = model.operating_points[model.default_point]
        still = "when still" if self._compact else "when asked to stay still"
        controls = "rests" if point.still_trigger_rate is None else still
        self.hits_text.setText(f"Fires in {in_ten(point.hit_rate)} attempts,")
        self.mistakes_text.setText(f"and in {in_ten(point.mistake_rate)} {controls}.")
        self.hits.show_rate(point.hit_rate, point.n_attempts)
        self.mistakes.show_rate(point.mistake_rate, point.n_controls)


def _polygon(points: list[tuple[float, float]]) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points])
