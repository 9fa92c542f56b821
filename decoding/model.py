"""A trained decoder with all that is needed to run it. Plain data, and cheap to import."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from decoding.decoders.settings import DecoderSettings

if TYPE_CHECKING:
    from typing import Any

    from numpy.typing import NDArray

    from decoding.artifacts.cleaning import ArtifactModel

Arrays: TypeAlias = "Mapping[str, NDArray[Any]]"
"""All that a decoder has learned, by name."""


@dataclass(frozen=True)
class OperatingPoint:
    """One position of the sensitivity slider, and what it did on trials that had no part in choosing it."""

    threshold: float
    consecutive: int
    hit_rate: float
    false_trigger_rate: float
    delay_s: float | None  # None where nothing was detected


@dataclass(frozen=True)
class Verdict:
    """Whether the decoder may drive a device, in the therapist's words."""

    ready: bool
    headline: str
    advice: tuple[str, ...] = ()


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
    ch_names: tuple[str, ...]  # the EEG that it needs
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

    @property
    def decoder_name(self) -> str:
        return self.settings.name
