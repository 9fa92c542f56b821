"""EEGLAB, Neuroscan, ANT and BCI2000 files, through MNE's readers and ANT's own."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from app.acquisition.files.recording import Recording, middle_sample
from app.acquisition.files.through_mne import (
    declared_by,
    foreign_recording,
    namesake,
    read_by_library,
    recording_of,
    values_of,
)
from app.acquisition.limits import check_loaded_whole
from app.acquisition.markers import marker_name
from app.acquisition.setup import MICROVOLTS_IN, ChannelSetup, Declared
from app.acquisition.units import is_believable, typical_size, voltage_unit
from decoding.blocks import Event
from decoding.errors import InputError

_BCI2000_HEADER_BYTES = 2_000_000


def open_eeglab(path: Path, setup: ChannelSetup | None) -> Recording:
    from mne.io import read_raw_eeglab

    check_loaded_whole(path)
    with read_by_library(path, "an EEGLAB data set"):
        try:
            raw = read_raw_eeglab(path, verbose="error")
        except FileNotFoundError:
            raise InputError(f"{path.name} needs the .fdt file with its samples: put it in the same folder.") from None
        except TypeError as error:
            if "number of trials" not in str(error):
                raise
            raise InputError(f"{path.name} is cut into epochs: give the continuous data set instead.") from None
    warnings: list[str] = []
    if (stated := Path(raw.filenames[0])).suffix.lower() == ".fdt":
        samples, warnings = namesake(path, stated, ".fdt")
        if samples.stat().st_size != 4 * raw.n_times * len(raw.ch_names):
            raise InputError(f"{samples.name} is not as long as {path.name} says: copy the two again, together.")
        raw.filenames = [samples]
    return recording_of(raw, path, setup, warnings)


def open_cnt(path: Path, setup: ChannelSetup | None) -> Recording:
    """Two makers use this ending, for formats that have nothing in common."""
    from mne.io import read_raw_cnt

    with path.open("rb") as file:
        start = file.read(16)
    if start.startswith((b"RIFF", b"RF64")):
        return _open_ant(path, int.from_bytes(start[4 : 8 if start.startswith(b"RIFF") else 12], "little"), setup)
    with read_by_library(path, "a Neuroscan or ANT recording"):
        try:
            return recording_of(read_raw_cnt(path, verbose="error"), path, setup)
        except RuntimeError:  # Neuroscan's count of samples is often wrong, and nothing else gives their width
            raws = {
                bits: read_raw_cnt(path, data_format=f"int{bits}", recompute_n_samples=True, verbose="error")
                for bits in (16, 32)
            }
    wide = raws[32]
    size = typical_size(middle_sample(values_of(wide, path), len(wide.ch_names), wide.n_times, wide.info["sfreq"]))
    bits = 32 if size and is_believable(size, "V") else 16
    guess = f"The header does not give the samples' width, so {bits} bits is a guess from their size: check the signal."
    return recording_of(raws[bits], path, setup, [guess])


def _open_ant(path: Path, stated_bytes: int, setup: ChannelSetup | None) -> Recording:
    """Not through MNE, which asks for the patient's date of birth: the maker's library crashes where there is none."""
    from antio import parser, read_cnt

    with read_by_library(path, "an ANT recording"):
        if stated_bytes > path.stat().st_size:
            raise ValueError("it is shorter than its header says")
        cnt = read_cnt(path)
        labels, units, *_ = parser.read_info(cnt, encoding="latin-1")
        onsets, lengths, names, _, disconnections = parser.read_triggers(cnt)
        sfreq, n_samples = cnt.get_sample_frequency(), cnt.get_sample_count()
        events = [
            Event(marker_name(name), onset / sfreq, length / sfreq if length > 1 else 0.0)
            for name, onset, length in zip(names, onsets, lengths, strict=True)
        ]

    def read_values(start: int, stop: int) -> Any:
        with read_by_library(path, "complete"):
            return parser.read_data(cnt, start, stop)

    declared = [Declared(label, unit=unit) for label, unit in zip(labels, units, strict=True)]
    gaps = [*disconnections["start"], *disconnections["stop"]]
    gaps += [onset for name, onset in zip(names, onsets, strict=True) if name == "impedance"]  # it pauses to measure
    return foreign_recording(path, declared, sfreq, n_samples, read_values, (events, gaps), setup)


def open_bci2000(path: Path, setup: ChannelSetup | None) -> Recording:
    """MNE gives the amplifier's bare counts, so their names, gains and offsets are taken from the header's text."""
    from mne.io import read_raw_bci2k

    check_loaded_whole(path)
    with read_by_library(path, "a BCI2000 recording"):
        with path.open("rb") as file:
            header = file.read(_BCI2000_HEADER_BYTES).decode("latin-1")
        length = re.match(r"[^\n]*HeaderLen\s*=\s*(\d+)", header)
        if not length or int(length[1]) > path.stat().st_size:
            raise ValueError("it does not begin with a whole BCI2000 header")
        header = header[: int(length[1])]
        raw = read_raw_bci2k(path, preload=True, verbose="error")
        names, gains, offsets = (
            _parameter(header, name) for name in ("ChannelNames", "SourceChGain", "SourceChOffset")
        )
        declared, zeros = declared_by(raw), np.zeros((len(raw.ch_names), 1))
        for row, channel in enumerate(declared):
            if channel.type == "trigger":
                declared[row] = replace(channel, label="StimulusCode")
                continue
            gain = _microvolts(gains.get(row, ""))
            declared[row] = Declared(names.get(row, ""), unit="µV" if gain else "", scale=gain or 1.0)
            zeros[row] = _microvolts(offsets.get(row, "")) or 0.0

    def read_values(start: int, stop: int) -> Any:
        return values_of(raw, path)(start, stop) - zeros

    unread = re.search(r"^TargetCode ", header, re.MULTILINE)
    warnings = ["Events are read from the state StimulusCode only, not from TargetCode."] if unread else []
    return foreign_recording(path, declared, raw.info["sfreq"], raw.n_times, read_values, ([], []), setup, warnings)


def _parameter(header: str, name: str) -> dict[int, str]:
    """The entries of a list, which begins with its length or with its labels in braces."""
    found = re.search(rf"\s{name}=[ \t]*(?:(\d+)|\{{([^}}]*)\}})([^\n]*)", header)
    entries = found[3].split()[: int(found[1] or len(found[2].split()))] if found else []
    return {row: unquote(entry) for row, entry in enumerate(entries) if entry != "%"}


def _microvolts(text: str) -> float | None:
    found = re.fullmatch(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)(\w*)", text)
    return float(found[1]) * MICROVOLTS_IN[voltage_unit(found[2]) or "µV"] if found else None
