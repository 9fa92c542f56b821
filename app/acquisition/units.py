"""Units as amplifiers spell them, and as the size of the signal betrays them."""

import numpy as np

from app.acquisition.setup import MICROVOLTS_IN, Unit
from decoding.channels import Signal

BELIEVABLE_UV = (0.2, 2000.0)  # from an amplifier's own noise to a cap that is not yet gelled
_LARGEST_IN_VOLTS = 2e-3

_SPELLINGS: dict[Unit, tuple[str, ...]] = {
    "V": ("v", "volt"),
    "mV": ("mv", "millivolt"),
    "µV": ("uv", "µv", "μv", "muv", "microv", "microvolt", "mikrovolt", "âµv", "\ufffdv"),
    "nV": ("nv", "nanovolt"),
}
_UNSTATED = ("", "n/a", "na", "none", "unknown", "?", "-", "au", "a.u.", "raw", "count", "0")


def voltage_unit(text: str) -> Unit | None:
    plain = text.lower().replace(" ", "").replace("micro-", "micro").removesuffix("s")
    return next((unit for unit, spellings in _SPELLINGS.items() if plain in spellings), None)


def is_other_quantity(text: str) -> bool:
    """Whether a unit is stated, and is no voltage."""
    return voltage_unit(text) is None and text.lower().strip().removesuffix("s") not in _UNSTATED[1:] and bool(text)


def typical_size(signal: Signal) -> float | None:
    """The spread of a typical channel, whatever its offset. None if no channel varies."""
    finite = [row[np.isfinite(row)] for row in signal]
    spreads = [float(np.subtract(*np.percentile(row, (84, 16)))) / 2 for row in finite if row.size >= 8]
    varying = [spread for spread in spreads if spread > 0]
    return float(np.median(varying)) if varying else None


def is_believable(size: float, unit: Unit) -> bool:
    return BELIEVABLE_UV[0] <= size * MICROVOLTS_IN[unit] <= BELIEVABLE_UV[1]


def likeliest_unit(size: float) -> Unit:
    if size < _LARGEST_IN_VOLTS:
        return "V"
    return "mV" if size < BELIEVABLE_UV[0] else "µV"


def likeliest_mains(signal: Signal, sfreq: float) -> float | None:
    """50 or 60 Hz, whichever hum stands out. None if neither does."""
    usable = signal[np.isfinite(signal).all(axis=1)]
    second = round(sfreq)
    if sfreq <= 122 or usable.shape[1] < second or not len(usable):
        return None
    seconds = usable[:, : usable.shape[1] // second * second].reshape(-1, second)
    centred = seconds - seconds.mean(axis=1, keepdims=True)
    power = np.mean(np.abs(np.fft.rfft(centred * np.hanning(second))) ** 2, axis=0)  # in steps of 1 Hz
    prominence = {hz: power[hz] / np.median(power[hz - 5 : hz + 6]) for hz in (50, 60)}
    clearest = max(prominence, key=lambda hz: prominence[hz])
    return clearest if prominence[clearest] > 1.3 + 5 / np.sqrt(len(seconds)) else None
