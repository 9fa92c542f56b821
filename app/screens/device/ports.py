"""The list of serial ports."""

from concurrent.futures import Future, ThreadPoolExecutor

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from app.devices.drivers.wire import list_ports
from widgets.controls import Button, Choice, column, row


class PortPicker(QWidget):
    """It never picks a port by itself: bytes meant for one device must not reach another."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.port = ""
        self.choice = Choice("Port")
        self.choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.choice.activated.connect(self._picked)
        self.name_field = QLineEdit(placeholderText="Type the port's name, then press Enter", maxLength=260)
        self.name_field.setAccessibleName("Port name")
        self.name_field.returnPressed.connect(lambda: self._choose(self.name_field.text().strip()))
        self.search_button = Button("Search again", self.search)
        self.setLayout(column(row((self.choice, 1), self.search_button), self.name_field, gap=8))
        self._found: list[tuple[str, str]] = []
        self._failed = False
        self._search: Future[list[tuple[str, str]]] = Future()
        self._timer = QTimer(self, interval=30)
        self._timer.timeout.connect(self._collect)
        self.show_port("")

    def show_port(self, port: str) -> None:
        self.port = port
        prompt = "Choose the port…" if self._found else "No port found: plug the device in and search again"
        prompt = "The ports cannot be listed: choose Another port, and type it" if self._failed else prompt
        unlisted = [(port, port)] if port and port not in (name for _, name in self._found) else []
        self.choice.set_options([(prompt, ""), *self._found, *unlisted, ("Another port…", None)], port)
        self.name_field.hide()

    def search(self) -> None:
        searcher = ThreadPoolExecutor(1)  # Windows can take seconds over Bluetooth ports
        self._search = searcher.submit(list_ports)
        searcher.shutdown(wait=False)
        self._timer.start()

    def _collect(self) -> None:
        if self._search.done():
            self._timer.stop()
            failed = bool(self._search.exception())
            found = [] if failed else self._search.result()
            if (found, failed) != (self._found, self._failed):
                self._found, self._failed = found, failed
                self.show_port(self.port)

    def _picked(self) -> None:
        if self.choice.value() is None:
            self.name_field.show()
            self.name_field.setFocus()
        else:
            self._choose(self.choice.value())

    def _choose(self, port: str) -> None:
        self.show_port(port)
        self.chosen.emit(port)
