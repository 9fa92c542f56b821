"""EDF, BDF and GDF. MNE reads them, once their headers have been found believable."""

import struct
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.acquisition.files.recording import ReadValues, Recording
from app.acquisition.files.through_mne import annotations_of, declared_by, foreign_recording, read_by_library, values_of
from app.acquisition.limits import PIECE_VALUES, check_shape
from app.acquisition.setup import ChannelSetup, Declared
from decoding.blocks import Event
from decoding.errors import InputError

_BLOCK = 256  # bytes of header for the file, and again for each signal
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_GDF_UNITS = {1e-6: "µV", 1e-3: "mV"}
_GDF_MEANINGS = {"1023": "BAD_1023", "32766": "boundary"}  # a rejected trial, and the start of a new run


@dataclass(frozen=True)
class _Header:
    is_bdf: bool
    may_have_breaks: bool
    is_cut: bool
    signals: list[tuple[str, str, int]]  # label, unit, samples in a record


def open_edf(path: Path, setup: ChannelSetup | None) -> Recording:
    from mne.io import read_raw_bdf, read_raw_edf

    with read_by_library(path, "an EDF or BDF file"):
        header = _read_header(path)
        if header.may_have_breaks:
            _refuse_breaks(path, header.is_bdf)
        read_raw = read_raw_bdf if header.is_bdf else read_raw_edf
        mixed_rates = len({n_samples for _, _, n_samples in header.signals}) > 1
        # MNE cuts the fraction off a trigger's value, so a code that EDF's scaling left at 1.9999 would be 1.
        options = {"stim_channel": "auto" if header.is_bdf or mixed_rates else None, "verbose": "error"}
        try:
            raw = read_raw(path, **options)
        except Exception:  # older programs write their annotations in Latin-1
            raw = read_raw(path, encoding="latin1", **options)
    declared = [
        Declared(label, unit=unit, scale=1 / factor) if factor else replace(by_mne, label=label)
        for (label, unit, _), factor, by_mne in zip(header.signals, _factors(raw), declared_by(raw), strict=True)
    ]
    warnings = ["The file is shorter than its header says; what it holds was read."] if header.is_cut else []
    read_values = values_of(raw, path)
    if mixed_rates:
        warnings.append(f"The channels have different rates, and were all brought to {raw.info['sfreq']:g} Hz.")
        read_values = _in_fixed_pieces(read_values, raw)
    return foreign_recording(
        path, declared, raw.info["sfreq"], raw.n_times, read_values, (annotations_of(raw), ()), setup, warnings
    )


def open_gdf(path: Path, setup: ChannelSetup | None) -> Recording:
    from mne.io import read_raw_gdf

    with read_by_library(path, "a GDF file"):
        with path.open("rb") as file:
            start = file.read(_BLOCK)
        if not start.startswith(b"GDF"):
            raise ValueError("it does not begin with GDF")
        check_shape(path.name, struct.unpack_from("<H" if float(start[4:8]) >= 1.9 else "<I", start, 252)[0], 1)
        raw = read_raw_gdf(path, verbose="error")
    declared = [
        Declared(by_mne.label, unit=_GDF_UNITS.get(factor, ""), scale=1 / factor) if factor else by_mne
        for by_mne, factor in zip(declared_by(raw), _factors(raw), strict=True)
    ]
    timeline = [Event(_GDF_MEANINGS.get(e.name, e.name), e.onset, e.duration) for e in annotations_of(raw)], ()
    return foreign_recording(path, declared, raw.info["sfreq"], raw.n_times, values_of(raw, path), timeline, setup)


def _factors(raw: Any) -> list[float | None]:
    """What MNE multiplied each channel by. It knows few spellings of a unit, so we undo this and read the unit anew.

    It keeps them in private. Should that change, its volts are taken as they come, and checked by their size.
    """
    try:
        return [float(factor) for _, factor in zip(raw.ch_names, raw._raw_extras[0]["units"], strict=True)]
    except (AttributeError, LookupError, TypeError, ValueError):
        return [None] * len(raw.ch_names)


def _read_header(path: Path) -> _Header:
    with path.open("rb") as file:
        start = file.read(_BLOCK)
        if len(start) < _BLOCK or start[0] not in b"0\xff":
            raise ValueError("it does not begin with a whole header")
        n_records, record_s, n_signals = _number(start[236:244]), _number(start[244:252]), int(_number(start[252:]))
        check_shape(path.name, n_signals, 1)
        fields = file.read(_BLOCK * n_signals)
    if len(fields) < _BLOCK * n_signals:
        raise ValueError("it ends within its header")

    def column(offset: int, width: int) -> list[bytes]:
        return [fields[offset * n_signals + width * row :][:width] for row in range(n_signals)]

    counts = [int(_number(text)) for text in column(216, 8)]
    described = zip(map(_text, column(0, 16)), map(_text, column(96, 8)), counts, strict=True)
    signals = [signal for signal in described if signal[0] not in _ANNOTATIONS]
    if not signals:
        raise InputError(f"{path.name} holds annotations but no signal: open the file that goes with it.")
    check_shape(path.name, len(signals), max(count for _, _, count in signals) / (record_s or 1))
    is_bdf = start[0] == 0xFF
    whole_records = (path.stat().st_size - _BLOCK * (n_signals + 1)) // (sum(counts) * (3 if is_bdf else 2))
    if whole_records < 1:
        raise InputError(f"{path.name} ends before its first whole record of samples: copy it again.")
    if is_bdf != (path.suffix.lower() == ".bdf"):
        raise InputError(f"{path.name} is named as the wrong format: end its name in {'.bdf' if is_bdf else '.edf'}.")
    return _Header(is_bdf, start[195:197] == b"+D", whole_records < n_records, signals)


def _text(field: bytes) -> str:
    try:
        return field.decode().strip("\0 ")
    except UnicodeDecodeError:
        return field.decode("latin-1").strip("\0 ")


def _number(field: bytes) -> float:
    return float(_text(field).replace(",", "."))


def _refuse_breaks(path: Path, is_bdf: bool) -> None:
    """MNE would join the parts and misplace every later event."""
    from edfio import read_bdf, read_edf

    if not (read_bdf(path) if is_bdf else read_edf(path)).is_continuous:
        raise InputError(f"{path.name} has breaks in time (EDF+D): export each part as a continuous file.")


def _in_fixed_pieces(read_values: ReadValues, raw: Any) -> ReadValues:
    """MNE resamples slower channels over just the stretch asked for, so a value would depend on how it was read."""
    length, margin = PIECE_VALUES // len(raw.ch_names), round(10 * raw.info["sfreq"])

    @lru_cache(maxsize=1)
    def piece(index: int) -> NDArray[Any]:
        start = max(0, index * length - margin)
        values = read_values(start, min((index + 1) * length + margin, raw.n_times))
        return values[:, index * length - start :][:, :length]

    def read(start: int, stop: int) -> NDArray[Any]:
        indices = range(start // length, (stop - 1) // length + 1)
        return np.hstack([piece(i)[:, max(0, start - i * length) : stop - i * length] for i in indices])

    return read
