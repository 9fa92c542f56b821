"""A lamp for each kind of artifact, each beside its own lane of the last half minute."""

from collections import deque

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from decoding.artifacts.advice import ADVICE, remedy
from decoding.artifacts.kinds import WITHHOLDING, Artifact
from widgets.controls import Button, Choice, Text, column, plain_tip, row
from widgets.theme import CARD, INK, MUTED, PAGE, SERIES

ARTIFACT_COLOURS = {
    Artifact.EYES: SERIES[5],
    Artifact.MOTION: SERIES[4],
    Artifact.MUSCLE: SERIES[1],
    Artifact.ARM_TENSE: SERIES[2],
    Artifact.OTHER_ARM: SERIES[3],
    Artifact.ELECTRODE: SERIES[6],
    Artifact.CHANGED: SERIES[0],
    Artifact.TRUNK: "#8c564b",
}
OF_THE_EEG = Artifact.EYES | Artifact.MOTION | Artifact.MUSCLE | Artifact.CHANGED
SENSITIVITIES = (("Lenient checks", 0.5), ("Normal checks", 1.0), ("Strict checks", 1.5))

HISTORY_S = 30.0
GLOW_S = 0.6  # a lamp stays lit this long, so that a brief artifact is seen and nothing flickers
ADVICE_S = 3.0  # long enough to read
LANE = 16
LABELS = 138


class ArtifactTimeline(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._now: float | None = None
        self._bits = 0
        self._spans: dict[Artifact, deque[list[float]]] = {kind: deque() for kind in ARTIFACT_COLOURS}
        self._flags: deque[float] = deque(maxlen=100)
        self.setAccessibleName(f"Artifacts in the last {HISTORY_S:.0f} seconds")
        self.set_unchecked(Artifact.TRUNK)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def set_unchecked(self, kinds: Artifact, hidden: Artifact = Artifact.NONE) -> None:
        """Few set-ups have a sensor on the trunk, and only training has a calibration to differ from."""
        self.unchecked = kinds
        without_lane = hidden | kinds & (Artifact.TRUNK | Artifact.CHANGED)
        self._lanes = [kind for kind in self._spans if kind not in without_lane]
        self.setMinimumSize(LABELS + 120, LANE * len(self._lanes))
        self.update()

    def add(self, time: float, bits: int) -> None:
        if self._now is not None and time < self._now:
            self.clear()
        for kind, spans in self._spans.items():
            if bits & kind and self._bits & kind and spans:
                spans[-1][1] = time
            elif bits & kind:
                spans.append([time, time])
            while spans and spans[0][1] < time - HISTORY_S:
                spans.popleft()
        self._now, self._bits = time, bits
        if any(self._spans.values()) or self._flags:
            self.update()

    def clear(self) -> None:
        for spans in self._spans.values():
            spans.clear()
        self._flags.clear()
        self._now, self._bits = None, 0
        self.update()

    def mark_flag(self) -> None:
        if self._now is not None:
            self._flags.append(self._now)
            self.update()

    def seen_within(self, seconds: float) -> Artifact:
        since = (self._now or 0) - seconds
        return Artifact(sum(kind for kind, spans in self._spans.items() if spans and spans[-1][1] >= since))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            kind = self._lanes[min(max(event.pos().y() // LANE, 0), len(self._lanes) - 1)]
            QToolTip.showText(event.globalPos(), plain_tip(self._explain(kind)), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            font = painter.font()
            font.setPixelSize(12)
            lit = self.seen_within(GLOW_S)
            for index, kind in enumerate(self._lanes):
                font.setBold(kind in lit)
                painter.setFont(font)
                self._paint_lamp(painter, kind, index * LANE, kind in lit)
                self._paint_lane(painter, kind, QRectF(LABELS, index * LANE + 1, self.width() - LABELS, LANE - 2))
            painter.setPen(QPen(QColor(INK), 2))
            for x in map(self._x, self._flags):
                if x > LABELS:
                    painter.drawLine(QPointF(x - 1, 0), QPointF(x - 1, self.height()))

    def _explain(self, kind: Artifact) -> str:
        if kind in self.unchecked:
            return "Not checked: no channel would show it, now or in the calibration."
        effect = "This keeps the device off." if kind & WITHHOLDING else "This never keeps the device off."
        return f"{ADVICE[kind].cause.capitalize()}. {effect} {ADVICE[kind].remedy}"

    def _paint_lamp(self, painter: QPainter, kind: Artifact, top: int, lit: bool) -> None:
        colour = QColor(ARTIFACT_COLOURS[kind])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(MUTED), 1, Qt.PenStyle.DotLine) if kind in self.unchecked else QPen(colour, 1.5))
        painter.setBrush(colour if lit else QColor(CARD))
        painter.drawEllipse(QPointF(8, top + LANE / 2), 6, 6)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(QColor(INK if lit else MUTED))
        painter.drawText(QRectF(20, top, LABELS - 20, LANE), Qt.AlignmentFlag.AlignVCenter, ADVICE[kind].name)

    def _paint_lane(self, painter: QPainter, kind: Artifact, lane: QRectF) -> None:
        painter.fillRect(lane, QColor(PAGE))
        if kind in self.unchecked:
            painter.drawText(lane, Qt.AlignmentFlag.AlignCenter, "not checked")
        for start, stop in self._spans[kind]:
            span = QRectF(self._x(start) - 2, lane.top(), self._x(stop) - self._x(start) + 2, lane.height())
            painter.fillRect(span.intersected(lane), QColor(ARTIFACT_COLOURS[kind]))

    def _x(self, time: float) -> float:
        return self.width() - ((self._now or 0) - time) / HISTORY_S * (self.width() - LABELS)


class ArtifactPanel(QWidget):
    """The lamps, what to tell the patient, and the button that flags the current trial."""

    flag_clicked = Signal()
    sensitivity_changed = Signal(float)

    def __init__(self, adjustable: bool = False) -> None:
        super().__init__()
        self.timeline = ArtifactTimeline()
        self._hidden = Artifact.NONE
        self._never_checked = Artifact.NONE if adjustable else Artifact.CHANGED  # only training's panel is adjustable
        self.advice = Text(kind="hint")
        self.advice.setFixedHeight(36)  # the panel must not jump as advice comes and goes
        self.flag_button = Button("Flag this trial", self._flag)
        self.sensitivity = Choice("How strict the artifact checks are", SENSITIVITIES, 1.0)
        self.sensitivity.currentIndexChanged.connect(lambda: self.sensitivity_changed.emit(self.sensitivity.value()))
        self.setLayout(column(self.timeline, row((self.advice, 1), self.sensitivity, self.flag_button, gap=8), gap=6))
        self.sensitivity.setVisible(adjustable)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.clear()

    @property
    def lit(self) -> Artifact:
        return self.timeline.seen_within(GLOW_S)

    def add(self, time: float, bits: int) -> None:
        """The artifacts at this time, in seconds on any clock. Leave ARM_TENSE out while the patient should move."""
        bits &= ~self._hidden.value
        self.timeline.add(time, bits)
        recent = self.timeline.seen_within(ADVICE_S) & ~Artifact.EYES  # everybody blinks
        self.advice.setText(remedy(bits & ~Artifact.EYES.value) or remedy(recent) or "Nothing disturbs the signal.")

    def clear(self) -> None:
        self.timeline.clear()
        self.advice.setText("Whatever disturbs the signal shows here.")

    def set_unchecked(self, kinds: int, reads_eeg: bool = True) -> None:
        """Where the EEG plays no part, its artifacts get no lamp and no advice."""
        self._hidden = Artifact.NONE if reads_eeg else OF_THE_EEG
        self.timeline.set_unchecked(Artifact(kinds) | self._never_checked, self._hidden)

    def _flag(self) -> None:
        self.timeline.mark_flag()
        self.flag_clicked.emit()
