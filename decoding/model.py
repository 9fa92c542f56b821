"""A trained decoder with all that is needed to run it. Plain data, and cheap to import."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import log
from typing import TYPE_CHECKING, Literal, TypeAlias

from decoding.decoders.settings import MUSCLE_ALONE, DecoderSettings

if TYPE_CHECKING:
    from typing import Any

    from numpy.typing import NDArray

    from decoding.artifacts.model import ArtifactModel

Arrays: TypeAlias = "Mapping[str, NDArray[Any]]"
"""All that a decoder has learned, by name."""

TriggerSignal = Literal["eeg", "emg", "eeg+emg"]
Tier = Literal["good", "weak", "not ready"]


def log_odds(probability: float) -> float:
    kept = min(max(probability, 1e-12), 1 - 1e-12)
    return log(kept / (1 - kept))


@dataclass(frozen=True)
class OperatingPoint:
    """One position of the sensitivity slider, and what thresholds chosen in the same way did on unseen trials."""

    threshold: float  # on `p_move`
    consecutive: int
    hit_rate: float
    false_trigger_rate: float  # in uncued rest
    delay_s: float | None  # None where nothing was detected
    still_trigger_rate: float | None = None  # None without still trials
    n_attempts: int = 0  # how many the hit rate rests on; 0 where that was not stored
    n_controls: int = 0  # the same for `mistake_rate`
    bound_margin: float | None = None  # see `bound`

    @property
    def bound(self) -> float | None:
        """What the evidence summed from a cue must pass, or None where cues use `threshold` too.

        It is stored relative to the threshold, so that a program that moves the threshold moves both.
        """
        return None if self.bound_margin is None else log_odds(self.threshold) + self.bound_margin

    @property
    def mistake_rate(self) -> float:
        """Of still trials or, where there were none, of rests."""
        return self.false_trigger_rate if self.still_trigger_rate is None else self.still_trigger_rate


@dataclass(frozen=True)
class Verdict:
    """Whether the decoder may drive a device, in the therapist's words."""

    ready: bool
    headline: str
    advice: tuple[str, ...] = ()
    weak: bool = False  # usable, but it misses many attempts or makes many mistakes

    @property
    def tier(self) -> Tier:
        return "not ready" if not self.ready else "weak" if self.weak else "good"


@dataclass(frozen=True)
class FeatureUse:
    """Something that the decoder reads. A negative weight means that a fall counts as movement."""

    channel: str  # an electrode, or a spatial filter such as "CSP 1"
    low_hz: float
    high_hz: float
    weight: float


@dataclass(frozen=True, eq=False)
class Model:
    settings: DecoderSettings
    ch_names: tuple[str, ...]  # the EEG that it needs: none where the muscle alone drives the device
    sfreq: float  # of the calibration; it runs at this rate or a higher one
    window_s: float  # how far back a decision looks
    step_s: float
    arrays: Arrays
    cleaning: ArtifactModel
    operating_points: tuple[OperatingPoint, ...]  # from cautious to eager
    default_point: int
    verdict: Verdict
    accuracy: float  # cross-validated
    chance: float
    features: tuple[FeatureUse, ...] = ()
    patient: str = ""
    simulated: bool = False
    signal: TriggerSignal = "eeg"
    muscles: tuple[str, ...] = ()  # the EMG channels in which a burst counts

    @property
    def decoder_name(self) -> str:
        return MUSCLE_ALONE if self.signal == "emg" else self.settings.name

    @property
    def needed_channels(self) -> tuple[str, ...]:
        """A fault in any of them withholds the device."""
        return (*self.ch_names, *self.muscles)
