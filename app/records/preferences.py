"""What this computer remembers between visits."""

import contextlib
from pathlib import Path
from typing import Any, Self

from app.records.places import default_data_dir, settings_dir
from decoding.errors import InputError
from paradigms.documents import Document

FILE_NAME = "preferences.json"


class Preferences(Document):
    research_mode: bool = False
    amplifier: str = ""  # the last real one
    data_dir: str = ""  # empty for the usual place

    @classmethod
    def recall(cls) -> Self:
        """Damaged preferences must not keep the program shut; they are set aside, not overwritten."""
        path = settings_dir() / FILE_NAME
        try:
            return cls.load(path)
        except InputError:
            with contextlib.suppress(OSError):
                path.replace(path.with_suffix(".unreadable"))
            return cls()

    def remember(self, **changes: Any) -> Self:
        changed = self.model_copy(update=changes)
        changed.save(settings_dir() / FILE_NAME)
        return changed


def window_data_dir() -> Path:
    """The records folder that the window uses."""
    return Path(Preferences.recall().data_dir or default_data_dir())
