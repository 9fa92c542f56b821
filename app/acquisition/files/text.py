"""Samples as text, one row each: a table with a time column, our own export among them, or OpenBCI's file."""

import re
from dataclasses import replace
from itertools import chain, groupby, islice
from pathlib import Path

import numpy as np

from app.acquisition.files.recording import Recording
from app.acquisition.files.text_cells import TextColumn, fill, is_number, open_text, split
from app.acquisition.files.text_times import TIME_TITLE, Times, times_of
from app.acquisition.files.through_mne import foreign_recording, read_by_library
from app.acquisition.limits import check_loaded_whole, check_shape
from app.acquisition.markers import marker_name
from app.acquisition.names import role_in
from app.acquisition.packet_counter import PacketCounter
from app.acquisition.setup import ChannelSetup, Declared
from app.acquisition.units import voltage_unit
from decoding.blocks import Event
from decoding.errors import InputError
from paradigms.cells import bare

_HEADER_WITHIN_ROWS = 50
_EVENT_TITLE = re.compile(r"(event|marker|annotation|label|trigger|stimulus|cue|class|trialtype)s?(id|code|name|\d)?")
_NOT_SIGNALS = re.compile(r"pmove|artifacts|active|deviceon|epoch|index|sample|event(date|duration)")
_WITH_UNIT = re.compile(r"(.+?)\s*(?:[(\[]([^)\]]*)[)\]]|[_ ]([uµμm]V))")
_SIMULATED = "simulated"  # the event by which our export says so


def open_text_recording(path: Path, setup: ChannelSetup | None) -> Recording:
    check_loaded_whole(path)
    with read_by_library(path, "a table of samples"):
        comments, columns, warnings = _read_columns(path)
        if "openbci" in comments.lower():
            times = _openbci_times(path, comments, columns)
            columns.append(columns.pop(0))  # the index goes last, so that the first electrode is Ch1
            declared = list(map(_openbci_channel, columns))
        else:
            clock = next(column for column in columns if TIME_TITLE.fullmatch(bare(column.title)))
            is_ours = clock is columns[0] and clock.title == "time" and any(c.title == "event" for c in columns)
            columns.remove(clock)
            times, declared = times_of(clock, path.name), [_channel(column.title, is_ours) for column in columns]
    rows, channels, events = [], [], []
    for column, channel in zip(columns, declared, strict=True):
        numbers = column.numbers()
        if _EVENT_TITLE.fullmatch(bare(column.title)) and (numbers is None or np.isnan(numbers).any()):
            events += _events(column.texts, times.sfreq)
        elif channel and numbers is not None:
            rows.append(numbers)
            channels.append(channel)
        elif channel:
            warnings.append(f"The column '{column.title[:40]}' holds text, and was not read.")
    values, simulated = np.array(rows), Event(_SIMULATED, 0.0) in events
    timeline = [event for event in events if event.name != _SIMULATED], times.gaps
    warnings += times.warnings
    recording = foreign_recording(
        path,
        channels,
        times.sfreq,
        values.shape[-1],
        lambda start, stop: values[:, start:stop],
        timeline,
        setup,
        warnings,
    )
    return replace(recording, simulated=simulated)


def _read_columns(path: Path) -> tuple[str, list[TextColumn], list[str]]:
    """The comments above the header, the columns, and any warnings."""
    with open_text(path) as file:
        top = list(islice(file, _HEADER_WITHIN_ROWS))
        comments = "".join(line for line in top if line.startswith("%"))
        n_above, delimiter, titles = _openbci_header(top) if "openbci" in comments.lower() else _header(path, top)
        check_shape(path.name, len(titles) - 1, 1)
        columns = [TextColumn(title, bool(_EVENT_TITLE.fullmatch(bare(title)))) for title in titles]
        lines = chain(top[n_above:], file)
        cut: list[str] = []

        def is_whole(line: str) -> bool:
            if not line.endswith("\n") and line.strip() and line.count(delimiter) < len(titles) - 1:
                cut.append("The file is cut within its last row; everything before that was read.")
            return not cut

        fill(columns, split(filter(is_whole, lines), delimiter), path.name)
    return comments, columns, cut


def _header(path: Path, top: list[str]) -> tuple[int, str, list[str]]:
    """How many lines come before the samples, their delimiter, and the columns' titles."""
    candidates = [
        (number, delimiter, [title.strip().removeprefix("'") for title in next(split([line.lstrip("#% ")], delimiter))])
        for number, line in enumerate(top, 1)
        for delimiter in ",;\t "
        if delimiter in line.strip() and (delimiter != " " or not set(line) & set(",;\t"))
    ]
    timed = [found for found in candidates if any(TIME_TITLE.fullmatch(bare(title)) for title in found[2])]
    if not timed:
        raise InputError(
            f"{path.name} has no time column, so its rate is unknown: give it a header with a column named time, "
            "in seconds, and one for each channel."
        )
    return max(timed, key=lambda found: (found[1] != " ", len(found[2]), found[0]))


def _channel(title: str, is_ours: bool) -> Declared | None:
    if not title or title.startswith("Unnamed:") or TIME_TITLE.fullmatch(bare(title)):  # the first two number the rows
        return None
    if _NOT_SIGNALS.fullmatch(bare(title)):
        return Declared(title, "misc")
    if _EVENT_TITLE.fullmatch(bare(title)):
        return Declared(title, "trigger")
    stated = None if is_ours else _WITH_UNIT.fullmatch(title)
    if stated and (unit := voltage_unit(stated[2] or stated[3] or "")):
        return Declared(stated[1], unit=unit)
    return Declared(title, unit="µV" if is_ours and role_in(title) in (None, "emg", "eog") else "")


def _events(cells: list[str], sfreq: float) -> list[Event]:
    """A label that is repeated down the rows is one event, which lasts as long."""
    events, sample = [], 0
    for text, run in groupby(cells):
        length = sum(1 for _ in run)
        names = (marker_name(name) for name in text.removeprefix("'").split("; "))
        duration = length / sfreq if length > 1 else 0.0
        events += [
            Event(name, sample / sfreq, duration) for name in names if name.lower() not in ("", "0", "n/a", "nan")
        ]
        sample += length
    return events


def _openbci_header(top: list[str]) -> tuple[int, str, list[str]]:
    """Before version 5 its program wrote no titles: an index, 4, 8 or 16 channels, an accelerometer and the time."""
    number, line = next((number, line) for number, line in enumerate(top) if line.strip() and line[0] != "%")
    delimiter = max(",;\t", key=line.count)
    cells = [cell.strip() for cell in next(split([line], delimiter))]
    if not is_number(cells[0]):
        return number + 1, delimiter, cells
    stated = re.search(r"Number of channels\s*=\s*(\d{1,3})", "".join(top[:number]), re.IGNORECASE)
    n_numbers = next((at for at, cell in enumerate(cells) if not is_number(cell)), len(cells)) - 1
    n_eeg = int(stated[1]) if stated else max(count for count in (4, 8, 16) if count <= max(n_numbers, 4))
    titles = ["Sample Index", *["EXG"] * n_eeg, "Accel X", "Accel Y", "Accel Z", *["Timestamp"] * len(cells)]
    return number, delimiter, titles[: len(cells)]


def _openbci_times(path: Path, comments: str, columns: list[TextColumn]) -> Times:
    """Its stamps tell only when the radio's bursts arrived, so losses are found by the sample index."""
    if not (rate := re.search(r"Sample Rate\s*=\s*(\d+(?:\.\d+)?)", comments, re.IGNORECASE)):
        raise InputError(f"{path.name} does not state its rate: add a line such as '%Sample Rate = 250 Hz' at its top.")
    check_shape(path.name, 1, float(rate[1]))
    index = columns[0].numbers() if "index" in columns[0].title.lower() else None
    # The first row is often all zeros, from before the board began to count.
    gaps = [] if index is None else [at + 1 for at in PacketCounter().gaps(index[1:])]
    return Times(float(rate[1]), gaps, [])


def _openbci_channel(column: TextColumn) -> Declared | None:
    """It does not record where the electrodes were, so they come without names."""
    if re.match(r"e[xe]g", column.title, re.IGNORECASE):
        return Declared("", "EEG", "µV")
    return None if re.match(r"time|other|not used|$", column.title, re.IGNORECASE) else _channel(column.title, False)
