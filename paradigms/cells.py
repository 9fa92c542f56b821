"""What people type in a cell of a conditions table or of the editor. Each reader raises ValueError with the cure."""

import re
from collections.abc import Mapping
from typing import TypeVar

from paradigms.movements import MOVEMENTS

Value = TypeVar("Value")

_NUMBER = r"(\d+(?:[.,]\d*)?|[.,]\d+)(e[+-]?\d{1,2})?"
_UNIT = r"(ms|msec|s|sec|secs|seconds?)?"
_TIME = re.compile(rf"\+?{_NUMBER}\s*{_UNIT}(?:\s*(?:-|–|—|−|to|\.\.)\s*{_NUMBER}\s*{_UNIT})?")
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
_MOVEMENTS = spellings({"grasp": "openclose openandclose", "hand-open": "open openhand", "reach": "reaching"})
_MOVEMENTS |= {movement.replace("-", ""): movement for movement in MOVEMENTS}
_TRUTHS = spellings(
    {True: "1 true yes y t x wahr ja verdadero si sí vrai", False: "0 false no n f falsch nein falso faux"}
)
_TARGETS = spellings({1: "left", 2: "middle centre center", 3: "right", None: "any free chosen"})


def bare(text: str) -> str:
    """Without letter case, spaces or punctuation."""
    return "".join(filter(str.isalnum, text.casefold()))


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
    """`4`, `4,5`, `4-5`, `4 to 5 s` or `500 ms`. A blank or zero is None."""
    if is_blank(text):
        return None
    if not (match := _TIME.fullmatch(text.strip().casefold())):
        dated = "; a spreadsheet makes a date of 4-5, but not of 4 to 5" if re.match(r"\d{4}-\d\d-", text) else ""
        raise ValueError(f"write seconds as 4 or 4 to 5{dated}")

    def seconds(digits: str, exponent: str | None, its_unit: str) -> float:
        return float(digits.replace(",", ".") + (exponent or "")) / (1000 if its_unit.startswith("m") else 1)

    shortest = seconds(match[1], match[2], match[3] or match[6] or unit)
    longest = seconds(match[4], match[5], match[6] or match[3] or unit) if match[4] else shortest
    return (shortest, longest) if shortest or longest else None


def write_seconds(seconds: tuple[float, float] | None) -> str:
    return " to ".join(f"{bound:.10g}" for bound in dict.fromkeys(seconds or ()))
