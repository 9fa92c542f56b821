"""A scrolling view with its controls."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QListView, QListWidget, QListWidgetItem, QWidget

from decoding.channels import Layout, Role
from widgets.controls import STRETCH, Button, Card, Choice, Text, column, named, row, show_dialog
from widgets.traces.view import Display, TraceView

Band = tuple[float, float | None]
EEG_BANDS: dict[str, Band] = {"1–40 Hz": (1, 40), "8–30 Hz": (8, 30), "0.1–5 Hz": (0.1, 5), "Over 0.1 Hz": (0.1, None)}
EMG_BANDS: dict[str, Band] = {"Over 20 Hz": (20, None), "Over 10 Hz": (10, None), "Over 0.1 Hz": (0.1, None)}
SCALES_UV = (10, 20, 50, 100, 200, 500, 1000, 5000)
SPANS_S = (2, 5, 10, 20)


class TraceViewer(Card):
    """Shows the channels that have one of `roles`."""

    def __init__(self, title: str, roles: tuple[Role, ...], bands: dict[str, Band], uv_per_row: int) -> None:
        self.view = TraceView()
        self.span = Choice("Time span", ((f"{span} s", span) for span in SPANS_S), 10)
        self.scale = Choice("Scale", ((f"{scale} µV", scale) for scale in SCALES_UV), uv_per_row)
        self.band = Choice("Display filter", bands.items())
        self.notch = QCheckBox("Hide hum")
        self.notch.setChecked(True)
        self.notch.setToolTip("Hides mains hum on the screen only (a notch filter).")
        self.channels_button = Button("Channels…", self._choose_channels)
        self.freeze = Button("Freeze")
        self.freeze.setCheckable(True)
        self._roles = roles
        self._offered: tuple[str, ...] = ()
        self._controls = QWidget()
        self._controls.setLayout(
            row(self.span, self.scale, self.band, self.notch, self.channels_button, self.freeze, gap=6)
        )
        self._nothing = Text(f"This amplifier has no {title} channels. The visit can go on without them.", "hint")
        heading = row(Text(title, "heading", wrap=False), STRETCH, self._controls)
        super().__init__("", heading, (self.view, 1), self._nothing)
        self.view.setAccessibleName(f"Live {title}")
        for choice in (self.span, self.scale, self.band):
            choice.activated.connect(self._apply_controls)
        self.notch.toggled.connect(self._apply_controls)
        self.freeze.toggled.connect(self.view.set_frozen)

    def set_signal(self, layout: Layout) -> None:
        self._offered = layout.names(*self._roles)
        self.freeze.setChecked(False)
        self.view.set_signal(layout, self._chosen_display(self._offered))
        self.view.setVisible(bool(self._offered))
        self._controls.setVisible(bool(self._offered))
        self._nothing.setVisible(not self._offered)

    def _chosen_display(self, ch_names: tuple[str, ...]) -> Display:
        return Display(ch_names, self.span.value(), self.scale.value(), self.band.value(), self.notch.isChecked())

    def _apply_controls(self) -> None:
        self.view.set_display(self._chosen_display(self.view.display.ch_names))

    def _choose_channels(self) -> None:
        dialog = ShownChannelsDialog(self._offered, self.view.display.ch_names, self)
        dialog.accepted.connect(lambda: self.view.set_display(replace(self.view.display, ch_names=dialog.ticked())))
        show_dialog(dialog)


class ShownChannelsDialog(QDialog):
    def __init__(self, offered: tuple[str, ...], shown: tuple[str, ...], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Channels to show")
        self.list = named("Channels", QListWidget())
        self.list.setFlow(QListView.Flow.TopToBottom)
        self.list.setWrapping(True)
        self.list.setSelectionMode(QListView.SelectionMode.NoSelection)
        self._items = [QListWidgetItem(name, self.list) for name in offered]
        self.show_button = Button("Show these", self.accept, "primary")
        self.none_button = Button("None", lambda: self._tick(()))
        self._tick(shown)
        self.list.itemChanged.connect(self._check_choice)
        buttons = row(Button("All", lambda: self._tick(offered)), self.none_button, STRETCH, self.show_button)
        self.setLayout(column(Text("Every channel is still recorded.", "hint"), self.list, buttons, margin=16))
        self.resize(640, 460)

    def ticked(self) -> tuple[str, ...]:
        return tuple(item.text() for item in self._items if item.checkState() == Qt.CheckState.Checked)

    def _tick(self, names: tuple[str, ...]) -> None:
        for item in self._items:
            item.setCheckState(Qt.CheckState.Checked if item.text() in names else Qt.CheckState.Unchecked)

    def _check_choice(self) -> None:
        self.show_button.block(None if self.ticked() else "Tick at least one channel.")
