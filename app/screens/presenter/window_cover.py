"""With one monitor: the patient's view over the whole window, with Stop where it always is."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.screens.app_state import AppState
from app.screens.device.current import CurrentControl
from app.screens.window.safety_net import ASSIST_KEY_NAME
from widgets.controls import STRETCH, Button, column, row
from widgets.patient_view.layout import palette_of
from widgets.theme import Tone

BACK = "Back to the controls"


class WindowCover(QWidget):
    """A part of the window and not one of its own, so Esc and the window's other safeguards work as ever.

    It comes when a block starts or resumes, stays for the block's result, and goes whenever the therapist is needed.
    """

    def __init__(self, app_state: AppState, window: QWidget) -> None:
        super().__init__(window)
        self._app_state = app_state
        self._wanted = False
        self._state_before = Qt.WindowState.WindowNoState
        self.view = app_state.presenter.make_view()
        self.back_button = Button(BACK, self.leave)
        self.assist_button = Button(f"Assist  ({ASSIST_KEY_NAME})", app_state.runner.assist)
        self.assist_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # or Space, after a click, would move the hand
        self.current = CurrentControl(app_state.engine)
        self.assist_button.setToolTip("Gives the movement during a cue to move. It does not count as detected.")
        self.pause_button = Button("Pause", app_state.runner.pause)
        self.stop_button = Button("■  Stop", kind="danger")
        self.stop_button.setAccessibleName("Stop")
        self.stop_button.setStyleSheet("font-size: 18px; min-height: 42px; min-width: 130px")
        self.stop_button.pressed.connect(app_state.stop)  # not on release, which may come late or elsewhere
        buttons = row(self.back_button, STRETCH, self.assist_button, self.pause_button, self.current, self.stop_button)
        buttons.setContentsMargins(16, 6, 16, 0)
        self.setLayout(column(buttons, (self.view, 1), gap=0))
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.hide()
        window.installEventFilter(self)
        app_state.changed.connect(self._follow_block)
        app_state.stopped.connect(self.leave)
        app_state.crashed.connect(self.leave)
        app_state.said.connect(self._said)

    def leave(self) -> None:
        if self.isVisible():
            self.hide()
            minimised = self.window().windowState() & Qt.WindowState.WindowMinimized
            self.window().setWindowState(self._state_before | minimised)

    def _enter(self) -> None:
        if not self.isVisible():
            window = self.window()
            self._state_before = window.windowState()
            self.back_button.setText(BACK)
            self.setGeometry(window.rect())
            self.raise_()
            self.show()
            self.setFocus()  # so that no key presses a button that cannot be seen
            window.setWindowState(self._state_before | Qt.WindowState.WindowFullScreen)

    def _follow_block(self) -> None:
        presenter, runner, engine = self._app_state.presenter, self._app_state.runner, self._app_state.engine
        chosen = presenter.covers_window and presenter.embedded
        was_wanted, self._wanted = self._wanted, chosen and runner.running
        self.pause_button.setVisible(runner.running)
        self.assist_button.setVisible(runner.running and runner.task == "feedback")
        self.current.setVisible(runner.task == "feedback")
        if not chosen or runner.paused or engine.problem or engine.device_in_doubt:
            self.leave()
        elif self._wanted and not was_wanted:
            self._enter()

    def _said(self, message: str, tone: Tone) -> None:
        """A message is not for the patient's eyes, and a mild one is no reason to disturb the block."""
        if message and tone is Tone.BAD:
            self.leave()
        self.back_button.setText(f"{BACK}: there is a message" if message else BACK)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.setGeometry(self.window().rect())
        return False

    def focusNextPrevChild(self, next: bool) -> bool:
        """Tab stays among the buttons that can be seen."""
        buttons = [button for button in self.findChildren(Button) if button.isVisible() and button.isEnabled()]
        if not buttons:  # Qt also asks as the cover is hidden
            return False
        now = [index for index, button in enumerate(buttons) if button.hasFocus()] or [-1]
        buttons[(now[0] + (1 if next else -1)) % len(buttons)].setFocus()
        return True

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(palette_of(self.view.scene).page))
