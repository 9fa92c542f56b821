"""What people type in a cell of a conditions table or of the editor. Each reader raises ValueError with the cure."""

import re
import unicodedata
from collections.abc import Mapping
from typing import TypeVar

from paradigms.movements import MOVEMENTS

Value = TypeVar("Value")

_TIME = re.compile(r"\+?(\d[\d.,' ’]*?|[.,]\d+)(e[+-]?\d{1,2})?\s*(ms|msecs?|milliseconds?|s|secs?|seconds?|mins?)?\.?")
_THOUSANDS = re.compile(r"[1-9]\d?([.,' ’])\d{3}(?:(?!\1)[.,]\d+)?")
_TO = r"\s*(?:(?<!e)-|–|—|−|~|;|\.{2,3}|…|to|and|bis|,\s)\s*"
_BRACKETED = re.compile(r"[\[(]\s*(.*?)\s*[\])]\s*([a-z]*)")
_BLANKS = {"", "-", "–", "none", "na", "n/a", "#n/a", "nan", "null"}


def spellings(meanings: Mapping[Value, str]) -> dict[str, Value]:
    return {word: value for value, words in meanings.items() for word in words.split()}


_ARMS = spellings(
    {
        "affected": "affected paretic impaired",
        "healthy": "healthy unaffected nonparetic",
        "left": "left l lh lefthand leftarm links izquierda",
        "right": "right r rh righthand rightarm rechts derecha",
        "alternating": "alternating",
    }
)
_MOVEMENTS = spellings(
    {
        "grasp": "openclose openandclose grasping grip handgrasp",
        "hand-open": "open openhand handopening",
        "reach": "reaching",
        "forearm-supination": "supination",
        "wrist-extension": "wristext",
    }
)
_MOVEMENTS |= {"".join(reversed(movement.split("-"))): movement for movement in MOVEMENTS}
_MOVEMENTS |= {movement.replace("-", ""): movement for movement in MOVEMENTS}
_TRUTHS = spellings(
    {True: "1 true yes y t x wahr ja verdadero si sí vrai", False: "0 false no n f falsch nein falso faux"}
)
_ORDERS = spellings({"shuffled": "shuffled shuffle random", "listed": "listed aslisted sequential"})
_TARGETS = spellings({1: "left", 2: "middle centre center", 3: "right", None: "any free chosen"})


def _plain(text: str) -> str:
    """In lower case, with single spaces, and with an Asian keyboard's wide characters as ordinary ones."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def bare(text: str) -> str:
    """Without letter case, spaces or punctuation."""
    return "".join(filter(str.isalnum, _plain(text)))


def hyphenated(text: str) -> str:
    """`Wrist Extension` and `wrist_extension` are `wrist-extension`."""
    return re.sub(r"[\s_–]+", "-", _plain(text).rstrip("."))


def is_blank(text: str) -> bool:
    return text.strip().casefold() in _BLANKS


def _one_of(text: str, meanings: Mapping[str, Value], cure: str) -> Value:
    if bare(text) not in meanings:
        raise ValueError(cure)
    return meanings[bare(text)]


def read_arm(text: str) -> str:
    return _one_of(text, _ARMS, "write affected, healthy, left, right or alternating")


def read_movement(text: str) -> str:
    return _one_of(text, _MOVEMENTS, f"write one of {', '.join(MOVEMENTS)}")


def read_order(text: str) -> str:
    return _one_of(text, _ORDERS, "write shuffled or listed")


def read_truth(text: str) -> bool:
    return not is_blank(text) and _one_of(re.sub(r"[.,]0+$", "", text), _TRUTHS, "write yes or no")


def read_tracking(text: str) -> bool:
    return bare(text) == "tracking" if bare(text) in ("static", "tracking") else read_truth(text)


def read_count(text: str) -> int:
    if not (match := re.fullmatch(r"\+?(\d{1,9})(?:[.,]0{1,2})?", text.strip())):
        raise ValueError("write a whole number")
    return int(match[1])


def read_target(text: str) -> int | None:
    if is_blank(text):
        return None
    if text[0].isdigit():
        return read_count(text) or None
    return _one_of(text, _TARGETS, "write 1, 2 or 3, or nothing to let the patient pick")


def read_seconds(text: str, unit: str = "s") -> tuple[float, float] | None:
    """`4`, `4,5`, `4-5`, `4 to 5 s`, `[4, 5]` or `3,000 ms`. A blank or zero is None."""
    if is_blank(text):
        return None
    parts = _bounds(_plain(text))
    bounds = [match for part in parts if (match := _TIME.fullmatch(part))]
    if not len(parts) == len(bounds) <= 2:
        dated = "; a spreadsheet makes a date of 4-5, but not of 4 to 5" if re.match(r"\d{4}-\d\d-", text) else ""
        raise ValueError(f"write seconds as 4 or 4 to 5{dated}")
    unit = bounds[-1][3] or bounds[0][3] or unit
    shortest, longest = (_seconds(bound[1], bound[2] or "", bound[3] or unit) for bound in (bounds[0], bounds[-1]))
    return (shortest, longest) if shortest or longest else None


def _bounds(text: str) -> list[str]:
    """Within brackets a lone comma or a space parts two times. Elsewhere a comma is a decimal comma."""
    if not (inside := _BRACKETED.fullmatch(text)):
        return re.split(_TO, text.removeprefix("between ").removeprefix("from "))
    parts = re.split(_TO, inside[1])
    return [part + inside[2] for part in (parts if len(parts) > 1 else re.split(r"[, ](?=\d)", inside[1]))]


def _seconds(digits: str, exponent: str, unit: str) -> float:
    in_milliseconds = unit.startswith(("ms", "milli"))
    if in_milliseconds and (grouped := _THOUSANDS.fullmatch(digits)):  # as a decimal it would be too short for a phase
        digits = digits.replace(grouped[1], "")
    try:
        number = float(digits.replace(",", ".") + exponent)
    except ValueError:
        raise ValueError("write seconds as 4 or 4 to 5") from None
    return number / 1000 if in_milliseconds else number * (60 if unit.startswith("min") else 1)


def write_seconds(seconds: tuple[float, float] | None) -> str:
    return " to ".join(f"{bound:.10g}" for bound in dict.fromkeys(seconds or ()))
