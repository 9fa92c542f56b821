"""The therapist's guide, inside the application."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextDocument
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from assets import ASSETS
from widgets.controls import STRETCH, Button, column, named, row

PICTURE_WIDTH = 860


def guide_path() -> Path:
    """An installed copy carries the guide among its assets; a checkout has it with the other docs."""
    installed = ASSETS / "docs" / "therapist.md"
    return installed if installed.exists() else ASSETS.parent / "docs" / "therapist.md"


class _Page(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return None
        picture = QImage(guide_path().parent / QUrl(name).path())
        return picture.scaledToWidth(PICTURE_WIDTH, Qt.TransformationMode.SmoothTransformation)


class GuideDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Therapist's guide")
        self.page = named("Therapist's guide", _Page(openLinks=False))
        self.page.document().setDocumentMargin(20)
        self.page.setMarkdown(guide_path().read_text(encoding="utf-8"))
        self.setLayout(column(self.page, row(STRETCH, Button("Close", self.accept, "primary")), margin=12))
        self.resize(PICTURE_WIDTH + 90, 660)
