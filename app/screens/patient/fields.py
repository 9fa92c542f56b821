"""Fields with their names beside them."""

from PySide6.QtWidgets import QFormLayout, QLayout, QWidget

from widgets.controls import Text


def labelled(*fields: tuple[str, QWidget | QLayout]) -> QFormLayout:
    form = QFormLayout()
    form.setVerticalSpacing(8)
    for name, field in fields:
        label = Text(name, wrap=False)
        label.setMinimumSize(110, 34)
        if isinstance(field, QWidget):
            field.setAccessibleName(name)
        form.addRow(label, field)
    return form
