import pytest
from PySide6.QtCore import QSize, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QScrollArea, QWidget

from widgets.controls import Button, column, fit_dialog


@pytest.mark.parametrize(("kind", "expected"), [("primary", 1), ("plain", 2), ("danger", 2)])
def test_a_double_click_takes_the_next_action_only_once(qtbot, kind, expected):
    clicks = []
    button = Button("Pause", lambda: clicks.append(kind), kind)
    qtbot.addWidget(button)
    button.show()
    QTest.mouseDClick(button.windowHandle(), Qt.MouseButton.LeftButton)
    assert len(clicks) == expected


@pytest.mark.parametrize(("least", "scrolls"), [(QSize(300, 200), False), (QSize(1200, 650), True)])
def test_a_dialog_fits_a_scaled_screen_and_its_last_button_can_be_reached(qtbot, least, scrolls):
    dialog, form, room = QDialog(), QWidget(), QSize(1085, 530)
    qtbot.addWidget(dialog)
    form.setMinimumSize(least)
    dialog.setLayout(column(form, save := Button("Save", dialog.accept)))
    dialog.resize(1220, 670)
    fit_dialog(dialog, room)
    dialog.show()
    area = dialog.findChild(QScrollArea)
    assert dialog.size() == room and bool(area) == scrolls
    if area:
        area.ensureWidgetVisible(save)
    QTest.mouseClick(dialog.windowHandle(), Qt.MouseButton.LeftButton, pos=save.mapTo(dialog, save.rect().center()))
    assert dialog.result() == QDialog.DialogCode.Accepted
