"""A log of our own errors that can be sent to anyone: it says where they happened, and never with what."""

import logging
import re
from logging.handlers import RotatingFileHandler
from pathlib import Path

from app import __version__
from app.records.places import settings_dir

# An error's message and a file's folders can hold a patient's code or a user's name, so only these parts are kept.
_PLACE = re.compile(r'\s+File "(?:.*[/\\])?(?P<file>\w+\.py)", (?P<line>line \d+, in [\w<>]+)$')
_KIND = re.compile(r"(?P<kind>[\w.]*(?:Error|Exception|Lost|Warning))(?::|$)")


def log_path() -> Path:
    return settings_dir() / "errors.log"


def keep_error_log() -> logging.Handler:
    handler = RotatingFileHandler(log_path(), maxBytes=500_000, backupCount=1, encoding="utf-8", delay=True)
    handler.setFormatter(_WithoutDetails())
    logging.getLogger("app").addHandler(handler)
    return handler


class _WithoutDetails(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        lines = [f"{self.formatTime(record)} Reachloop {__version__} {record.name}, line {record.lineno}"]
        for line in super().format(record).splitlines():
            if place := _PLACE.match(line):
                lines.append(f"  {place['file']}, {place['line']}")
            elif kind := _KIND.match(line):
                lines.append(f"  {kind['kind']}")
        return "\n".join(lines)
