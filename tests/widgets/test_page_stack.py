from PySide6.QtWidgets import QWidget

from widgets.controls import Button, column
from widgets.page_stack import PageStack


def test_turning_the_page_does_not_hand_the_keyboard_to_a_button_outside_it(qtbot):
    window, outside, stack, first = QWidget(), Button("Patient"), PageStack(), Button("Next")
    window.setLayout(column(outside, stack))
    qtbot.addWidget(window)
    stack.show_page(first)
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    first.setFocus()
    stack.show_page(QWidget())
    assert stack.hasFocus()

    outside.setFocus()
    stack.show_page(first)
    assert outside.hasFocus()
