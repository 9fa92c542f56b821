"""How much we take in. Each limit is checked on the header, before any memory is set aside."""

from pathlib import Path

from decoding.errors import InputError

MAX_CHANNELS = 1024
MAX_SFREQ = 50_000.0
MAX_LIVE_VALUES_PER_S = 10_000_000  # 1,000 channels at 10 kHz
MAX_HOURS = 48
MAX_EVENTS = 200_000
MAX_WHOLE_FILE_BYTES = 1_000_000_000  # for the formats that cannot be read in pieces
PIECE_VALUES = 4_000_000  # files are read this many values at a time


def check_shape(name: str, n_channels: int, sfreq: float) -> None:
    if not 1 <= n_channels <= MAX_CHANNELS:
        raise InputError(f"{name} claims {n_channels:,} channels, but 1 to {MAX_CHANNELS:,} are allowed: check it.")
    if not 0.1 <= sfreq <= MAX_SFREQ:
        raise InputError(
            f"{name} claims {sfreq:g} samples a second, but 0.1 to {MAX_SFREQ:,.0f} are allowed: check its rate."
        )


def check_live(name: str, n_channels: int, sfreq: float) -> None:
    check_shape(name, n_channels, sfreq)
    if n_channels * sfreq > MAX_LIVE_VALUES_PER_S:
        raise InputError(
            f"{name} sends {n_channels} channels at {sfreq:g} Hz, which is over {MAX_LIVE_VALUES_PER_S:,} values "
            "a second: lower its rate."
        )


def check_loaded_whole(path: Path) -> None:
    if path.stat().st_size > MAX_WHOLE_FILE_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_WHOLE_FILE_BYTES / 1e9:g} GB, the most for its format: cut it into parts, "
            "or save it as EDF or BrainVision."
        )


def check_file(name: str, n_channels: int, sfreq: float, n_samples: int) -> None:
    check_shape(name, n_channels, sfreq)
    if n_samples / sfreq > MAX_HOURS * 3600:
        raise InputError(f"{name} claims to last over {MAX_HOURS} hours: check it, or cut it into parts.")
