"""What calibration learns about one patient's clean signal. Plain data, cheap to import, stored with the model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from decoding.artifacts.kinds import Artifact, RejectMethod
from decoding.artifacts.verdicts import TrialVerdict
from decoding.blocks import Block
from decoding.channels import Side
from decoding.errors import InputError

Number = Annotated[float, Field(ge=-1e12, le=1e12)]
Limit = Annotated[float, Field(gt=0, le=1e18)]
Matrix = tuple[tuple[Number, ...], ...]


class _Learned(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class BandLimits(_Learned):
    """Normal rest in one frequency band, and how far from it the live EEG may stray."""

    whitener: Matrix  # turns rest into uncorrelated components of unit power, the strongest first
    quick: tuple[Limit, Limit, Limit]  # for each of `scores.band_views`, over a few hundredths of a second
    sustained: tuple[Limit, Limit, Limit]  # the same over a few tenths


class MuscleLimits(_Learned):
    """One EMG channel's limits of waveform length, in µV over 200 ms."""

    name: str
    arm: Side | None
    live: Limit
    trial: Limit | None = None  # None where there were too few trials to tell


class OutlierLimit(_Learned):
    measure: str
    mean: float
    sd: Limit


class ArtifactModel(_Learned):
    version: Literal[1] = 1
    ch_names: tuple[str, ...] = Field(min_length=1, max_length=512)
    method: RejectMethod = "none"
    arm: Side | None = None  # the trained arm
    eog_names: tuple[str, ...] = ()
    eog_regression: Matrix = ()
    motion: BandLimits
    muscle: BandLimits
    flat_uv: tuple[Limit, ...]  # a channel whose samples move by less than this is flat
    emg: tuple[MuscleLimits, ...] = ()
    emg_sfreq: float = Field(default=500, ge=50, le=500)
    motion_power: Limit | None = None  # the trial rules' thresholds, in µV²
    muscle_power: Limit | None = None
    usual_motion: tuple[Limit, ...] = ()  # each channel's power at rest, to name the one that stands out
    usual_muscle: tuple[Limit, ...] = ()
    outliers: tuple[OutlierLimit, ...] = ()  # empty unless the outlier rule is on
    unchecked: tuple[str, ...] = ()  # what the montage cannot show, as sentences
    blink_pattern: tuple[Number, ...] = ()  # a blink's relative size on each channel; empty where blinks get no leeway

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        n = len(self.ch_names)
        square = all([len(row) for row in band.whitener] == [n] * n for band in (self.motion, self.muscle))
        eyes = [len(row) for row in self.eog_regression] == [len(self.eog_names)] * (n if self.eog_names else 0)
        usual = (self.motion_power, self.muscle_power) == (None, None) or (
            len(self.usual_motion) == len(self.usual_muscle) == n
        )
        blinks = not self.blink_pattern or (len(self.blink_pattern) == n and any(self.blink_pattern))
        if not (square and eyes and usual and blinks and len(self.flat_uv) == n):
            raise ValueError("the sizes do not match the channels")
        return self

    @property
    def eog_weights(self) -> NDArray[np.float64]:
        """Shape (n_ch_names, n_eog): the corrected EEG is `eeg - eog_weights @ eog`."""
        return np.array(self.eog_regression, dtype=float).reshape(len(self.ch_names), len(self.eog_names))

    @property
    def rejecting(self) -> Artifact:
        """The live monitor's kinds that keep a window out of training. ARM_TENSE counts only at rest."""
        from_emg = Artifact.ARM_TENSE | Artifact.OTHER_ARM if "emg" in self.method else Artifact.NONE
        from_eeg = Artifact.MOTION | Artifact.MUSCLE | Artifact.ELECTRODE if "eeg" in self.method else Artifact.NONE
        return from_emg | from_eeg

    def judge(self, block: Block) -> list[TrialVerdict]:
        """One verdict for each of the block's trials."""
        from decoding.artifacts.judging import judge  # the window holds models, and must not load the filters

        return judge(self, block)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> ArtifactModel:
        try:
            return cls.model_validate(stored)
        except ValidationError as error:
            raise InputError("The model's artifact limits are damaged or too new: calibrate again.") from error


Cleaning = ArtifactModel  # its released name
