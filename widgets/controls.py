"""The small parts that every screen is built from."""

from collections.abc import Callable, Iterable
from html import escape
from typing import Any, Literal, TypeVar

from PySide6.QtCore import QPoint, QRect, QSize, Qt
from PySide6.QtGui import QGuiApplication, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDialog,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from widgets.page_stack import PageStack
from widgets.theme import GAP, INK, Tone

WINDOW_FRAME = QSize(8, 36)  # the title bar and borders
NEVER_COVERED = "never-covered"  # the object name of a button that dialogs keep clear of
STRETCH = None
Item = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""A widget or layout, the same with its share of the spare room, or STRETCH."""

Box = TypeVar("Box", bound=QBoxLayout)
Widget = TypeVar("Widget", bound=QWidget)


def row(*items: Item, gap: int = GAP, margin: int = 0) -> QHBoxLayout:
    return _fill(QHBoxLayout(), items, gap, margin)


def column(*items: Item, gap: int = GAP, margin: int = 0) -> QVBoxLayout:
    return _fill(QVBoxLayout(), items, gap, margin)


def _fill(box: Box, items: Iterable[Item], gap: int, margin: int) -> Box:
    box.setSpacing(gap)
    box.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        part, share = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, share)
        else:
            box.addWidget(part, share)
    return box


def named(name: str, widget: Widget) -> Widget:
    """Give it the name that a screen reader speaks."""
    widget.setAccessibleName(name)
    return widget


def plain_tip(text: str) -> str:
    """A tool tip that shows `text` as it stands, even if it looks like markup."""
    return f"<qt>{escape(text)}</qt>" if text else ""


def show_dialog(dialog: QDialog, modal: bool = True) -> None:
    """Without a loop of its own, so that the window goes on running; it is freed when it closes."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if QGuiApplication.platformName() != "offscreen":  # whose screen's size means nothing
        fit_dialog(dialog, room_on_screen(dialog))
        keep_clear_of_stop(dialog, dialog.screen().availableGeometry())
    (dialog.open if modal else dialog.show)()


def room_on_screen(window: QWidget) -> QSize:
    """Display scaling leaves a laptop as little as 1085 by 530 pixels."""
    return window.screen().availableSize() - WINDOW_FRAME


def keep_clear_of_stop(dialog: QDialog, screen: QRect) -> None:
    """One that would open over the main window's Stop opens below it."""
    window = parent = dialog.parentWidget()
    while window and window.parentWidget():
        window = window.parentWidget()
    if not (parent and window and (stop := window.findChild(QPushButton, NEVER_COVERED))):
        return
    button = QRect(stop.mapToGlobal(QPoint()), stop.size())
    frame = QRect(QPoint(), _opening_size(dialog).expandedTo(dialog.minimumSizeHint()) + WINDOW_FRAME)
    frame.moveCenter(parent.window().frameGeometry().center())
    if frame.intersects(button) and 2 * (below := screen.bottom() - button.bottom()) > screen.height():
        fit_dialog(dialog, QSize(screen.width(), below) - WINDOW_FRAME)
        dialog.move(max(screen.left(), min(frame.left(), screen.right() - frame.width())), button.bottom() + 1)


def _opening_size(dialog: QDialog) -> QSize:
    return dialog.size() if dialog.testAttribute(Qt.WidgetAttribute.WA_Resized) else dialog.sizeHint()


def fit_dialog(dialog: QDialog, room: QSize) -> None:
    """Shrink it to the room. What cannot shrink so far scrolls, so that its buttons stay within reach."""
    layout = dialog.layout()
    if not layout or isinstance(dialog, QFileDialog | QMessageBox):
        return
    wanted = _opening_size(dialog)
    least = dialog.minimumSizeHint().expandedTo(dialog.minimumSize())
    if least.boundedTo(room) != least:
        content, pages = QWidget(), PageStack()
        content.setLayout(layout)
        pages.show_page(content)
        dialog.setLayout(column(pages))
        dialog.setMinimumSize(dialog.minimumSize().boundedTo(room))
        scroll_bar = pages.verticalScrollBar().sizeHint().width()
        wanted = wanted.expandedTo(least + QSize(scroll_bar, scroll_bar))
    if wanted.boundedTo(room) != wanted:
        dialog.resize(wanted.boundedTo(room))


class Text(QLabel):
    """A label that never reads its text as markup."""

    def __init__(
        self, text: str = "", kind: Literal["body", "title", "heading", "hint", "figure"] = "body", wrap: bool = True
    ) -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.setProperty("kind", kind)


class OneLine(Text):
    """Ends in an ellipsis rather than widen the window."""

    def __init__(self, kind: Literal["title", "hint"]) -> None:
        super().__init__(kind=kind, wrap=False)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), shown)


class Button(QPushButton):
    """A button that says why whenever it is disabled."""

    def __init__(
        self,
        text: str,
        on_click: Callable[[], object] | None = None,
        kind: Literal["plain", "primary", "danger"] = "plain",
    ) -> None:
        super().__init__(text)
        self.setProperty("kind", kind)
        self.setAutoDefault(False)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        if on_click:
            self.clicked.connect(lambda: on_click())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """A click often changes what the next action is, so the second half of a double click must not take it."""
        if self.property("kind") != "primary":
            super().mouseDoubleClickEvent(event)

    def set_primary(self, primary: bool) -> None:
        """For a button that is the obvious next action only some of the time."""
        if self.property("kind") != (kind := "primary" if primary else "plain"):
            self.setProperty("kind", kind)
            self.style().polish(self)

    def block(self, reason: str | None) -> None:
        """Disable it for this reason, or enable it with None."""
        self.setEnabled(not reason)
        self.setToolTip(plain_tip(reason or ""))
        self.setAccessibleDescription(reason or "")


class Choice(QComboBox):
    """A drop-down list of values, each with its label."""

    def __init__(self, name: str, options: Iterable[tuple[str, Any]] = (), value: Any = None) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._values: list[Any] = []  # kept here, since Qt would turn tuples into lists
        self.set_options(options, value)

    def set_options(self, options: Iterable[tuple[str, Any]], value: Any = None) -> None:
        listed = list(options)
        self.clear()
        self._values = [option for _, option in listed]
        self.addItems([label for label, _ in listed])
        self.choose(value)

    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def choose(self, value: Any) -> None:
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))


class Card(QFrame):
    """A white panel, with a heading if it is given one."""

    def __init__(self, heading: str, *items: Item) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self.setLayout(column(*([Text(heading, "heading")] if heading else []), *items, gap=8, margin=GAP))


class Status(QFrame):
    """A sign and a sentence on a tinted ground: the one way to tell the user. Hidden while it has nothing to say."""

    def __init__(self, text: str = "", tone: Tone = Tone.INFO, wrap: bool = True) -> None:
        super().__init__()
        self.tone: Tone | None = None
        self._sign = Text(wrap=False)
        self._sign.setFixedSize(22, 22)
        self._sign.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._text = Text(text, wrap=wrap)
        self.setLayout(row(self._sign, (self._text, 1), gap=8, margin=7))
        self._set_tone(tone)
        if not text:
            self.hide()

    def text(self) -> str:
        return self._text.text()

    def say(self, text: str, tone: Tone = Tone.INFO) -> None:
        self._text.setText(text)
        self._set_tone(tone)
        if self.parent() or not text:
            self.setVisible(bool(text))
        else:  # shown now, it would flash up as a window; this way it appears with the screen that it joins
            self.setAttribute(Qt.WidgetAttribute.WA_WState_ExplicitShowHide, False)

    def _set_tone(self, tone: Tone) -> None:
        if tone is not self.tone:  # restyling is slow, and live displays repeat themselves
            self.tone = tone
            self._sign.setText(tone.sign)
            self._sign.setStyleSheet(f"background: {tone.colour}; color: white; border-radius: 11px; font-weight: 700")
            self.setStyleSheet(f"Status {{ background: {tone.tint}; color: {INK}; border-radius: 6px }}")
