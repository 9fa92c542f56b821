"""BrainVision's header, read so that a cut or oddly saved one still gives what it holds."""

import re

from app.event_files import unescaped


def header_value(header: str, key: str) -> str | None:
    found = re.search(rf"^{key}[ \t]*=(.*)$", header, re.MULTILINE | re.IGNORECASE)
    return found[1].strip() if found else None


def channel_fields(header: str) -> dict[int, list[str]]:
    """Each channel's name, reference, resolution and unit, by its number."""
    section = re.search(r"^\[Channel Infos\](.*?)(?=^\[|\Z)", header, re.MULTILINE | re.DOTALL | re.IGNORECASE)
    lines = re.findall(r"^Ch(\d{1,9})[ \t]*=(.*)$", section[1] if section else "", re.MULTILINE | re.IGNORECASE)
    return {int(number): [unescaped(field) for field in f"{text},,,".split(",")[:4]] for number, text in lines}
