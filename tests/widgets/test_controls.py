import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from widgets.controls import Button


@pytest.mark.parametrize(("kind", "expected"), [("primary", 1), ("plain", 2), ("danger", 2)])
def test_a_double_click_takes_the_next_action_only_once(qtbot, kind, expected):
    clicks = []
    button = Button("Pause", lambda: clicks.append(kind), kind)
    qtbot.addWidget(button)
    button.show()
    QTest.mouseDClick(button.windowHandle(), Qt.MouseButton.LeftButton)
    assert len(clicks) == expected
