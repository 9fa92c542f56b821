"""One page at a time."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QScrollArea, QWidget


class PageStack(QScrollArea):
    """A page fills the room that there is, and scrolls only on a screen too small for it."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._ground = QWidget()
        self._page: QWidget | None = None
        self.setWidget(self._ground)

    def add_page(self, page: QWidget) -> None:
        page.hide()
        page.setParent(self._ground)
        page.installEventFilter(self)

    def show_page(self, page: QWidget) -> None:
        if page.parent() is not self._ground:
            self.add_page(page)
        if self._page and self._page is not page:
            if self.isAncestorOf(self.window().focusWidget() or self.window()):
                self.setFocus()  # or Qt would pass it to the window's first button, which Space would then press
            self._page.hide()
        self._page = page
        self._fit()
        page.show()

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._fit()
        return super().viewportEvent(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest and watched is self._page:
            self._fit()
        return super().eventFilter(watched, event)

    def _fit(self) -> None:
        """Qt's own fitting would scroll as soon as a page with wrapping text could use more room."""
        if self._page:
            size = self.viewport().size().expandedTo(self._page.minimumSizeHint())
            self._page.resize(size)
            self._ground.resize(size)
