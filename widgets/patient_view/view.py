"""The widget that shows a scene."""

from time import perf_counter

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QRegion, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from widgets.patient_view.layers import Layer, rendered
from widgets.patient_view.layout import lay_out, palette_of
from widgets.patient_view.scene import Scene
from widgets.patient_view.words import cue_words


class PatientView(QWidget):
    """Repaints only the parts that changed, and nothing while it is hidden."""

    def __init__(self) -> None:
        super().__init__()
        self.scene = Scene()
        self.painted_at = 0.0  # when its last paint ended, by perf_counter
        self._layers: tuple[Layer, ...] = ()
        self.setAccessibleName("The patient's view")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(200, 150)

    def sizeHint(self) -> QSize:
        return QSize(480, 360)

    def show_scene(self, scene: Scene, at_once: bool = False) -> None:
        """With `at_once`, the paint is over when this returns."""
        before, self.scene = self.scene, scene
        if not self.isVisible():
            return
        changed = self._lay_out()
        if palette_of(scene) is not palette_of(before):
            changed = QRegion(self.rect())
        if at_once:
            self.repaint(changed)
        else:
            self.update(changed)

    def rehearse(self, scene: Scene) -> None:
        """Draw a scene out of sight, so that it appears without delay when its time comes."""
        if self.isVisible():
            for layer in lay_out(scene, self.width(), self.height()):
                rendered(layer, self.devicePixelRatioF())

    def _lay_out(self) -> QRegion:
        """Returns the region that changed."""
        before, self._layers = self._layers, lay_out(self.scene, self.width(), self.height())
        self.setAccessibleDescription(". ".join(cue_words(self.scene)))
        changed = QRegion()
        for layer in set(before).symmetric_difference(self._layers):
            changed += layer.rect
        return changed

    def showEvent(self, event: QShowEvent) -> None:
        self._lay_out()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(palette_of(self.scene).page))
            for layer in self._layers:
                if event.region().intersects(layer.rect):
                    painter.drawImage(layer.rect.topLeft(), rendered(layer, self.devicePixelRatioF()))
        self.painted_at = perf_counter()
