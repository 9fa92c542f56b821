import pytest
from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QScrollArea, QWidget

from widgets.controls import NEVER_COVERED, Button, column, fit_dialog, keep_clear_of_stop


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


@pytest.mark.parametrize(("width", "is_moved"), [(1250, True), (500, False)])
def test_a_dialog_opens_clear_of_stop(qtbot, width, is_moved):
    window, screen = QWidget(), QRect(0, 0, 1366, 768)
    qtbot.addWidget(window)
    window.setGeometry(screen)
    stop = Button("Stop")
    stop.setParent(window)
    stop.setObjectName(NEVER_COVERED)
    stop.setGeometry(1190, 28, 160, 44)
    dialog = QDialog(window)
    dialog.setLayout(column(QWidget()))
    dialog.resize(width, 710)
    keep_clear_of_stop(dialog, screen)
    assert (dialog.y() >= 72 and screen.contains(dialog.frameGeometry())) == is_moved == (dialog.height() < 710)
