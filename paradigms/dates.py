"""Dates as people type them."""

import re
from datetime import date
from typing import Annotated, Any

from pydantic import BeforeValidator

_MONTHS = [
    "january januar enero",
    "february februar febrero",
    "march märz marzo",
    "april abril",
    "may mai mayo",
    "june juni junio",
    "july juli julio",
    "august agosto",
    "september septiembre",
    "october oktober octubre",
    "november noviembre",
    "december dezember diciembre",
]
_TIME_OF_DAY = re.compile(r"[t ,]+\d{1,2}:\d\d.*")
_FORM = "write the date with the year first, such as 2025-03-14"


def read_date(text: str) -> date:
    """`2025-03-14`, `14.3.2025`, `3/14/2025` or `14 March 2025`. Raises ValueError with the cure."""
    plain = _TIME_OF_DAY.sub("", text.strip().casefold())
    numbers = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", plain))
    named = [
        str(month)
        for word in re.findall(r"[^\W\d]{3,}", plain)
        for month, names in enumerate(_MONTHS, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    years, others = [n for n in numbers if len(n) == 4], [*named, *(n for n in numbers if len(n) != 4)]
    if len(years) != 1 or len(others) != 2 or len(named) > 1 or max(map(len, others)) > 2:
        raise ValueError(_FORM)
    year, month, day = map(int, (*years, *others))
    if not named and numbers[0] != years[0]:
        if month > 12 or "." in plain:  # with dots, the day always comes first
            month, day = day, month
        elif day <= 12 and day != month:
            raise ValueError(f"{text.strip()} has its day first or its month first; {_FORM}")
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(f"there is no such day; {_FORM}") from None


def _typed(value: Any) -> Any:
    return read_date(value) if isinstance(value, str) else value


TypedDate = Annotated[date, BeforeValidator(_typed)]
"""A field of a document that people edit."""
