"""What calibration learns about one patient's clean signal. Plain data, cheap to import, stored with the model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from decoding.artifacts.kinds import N_ENDS, WITHHOLDING, Artifact, BandSet, Change
from decoding.artifacts.thresholds import Fitted, Limit, Matrix, Number, RejectionThresholds
from decoding.artifacts.verdicts import TrialVerdict
from decoding.blocks import Block
from decoding.errors import InputError


class BandLimits(Fitted):
    """Normal rest in one frequency band, and how far from it the live EEG may stray."""

    whitener: Matrix  # turns rest into uncorrelated components of unit power, the strongest first
    quick: tuple[Limit, Limit, Limit]  # for each of `scores.band_views`, over a few hundredths of a second
    sustained: tuple[Limit, Limit, Limit]  # the same over a few tenths


class Signature(Fitted):
    """What the calibration's EEG looked like, and how far the live EEG may stray from that. All in dB."""

    bands: BandSet = "own"
    typical: tuple[Number, ...]  # as `signature.describe` gives it
    quick: tuple[Limit, ...]  # for each kind of `Change`, over a second
    lasting: tuple[Limit, ...]  # the same over several


class ArtifactModel(RejectionThresholds):
    """The trial rules' thresholds and the live monitor's limits."""

    version: Literal[1] = 1
    motion: BandLimits
    muscle: BandLimits
    flat_uv: tuple[Limit, ...]  # a channel whose samples move by less than this is flat
    unchecked: tuple[str, ...] = ()  # what the montage cannot show, as sentences
    blink_pattern: tuple[Number, ...] = ()  # a blink's relative size on each channel; empty where blinks get no leeway
    signature: Signature | None = None
    upright: dict[str, Number] = Field(default_factory=dict)  # gravity's direction at rest, by the trunk sensor's axis

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        n = len(self.ch_names)
        square = all([len(row) for row in band.whitener] == [n] * n for band in (self.motion, self.muscle))
        eyes = [len(row) for row in self.eog_regression] == [len(self.eog_names)] * (n if self.eog_names else 0)
        usual = (self.motion_power, self.muscle_power) == (None, None) or (
            len(self.usual_motion) == len(self.usual_muscle) == n
        )
        blinks = not self.blink_pattern or (len(self.blink_pattern) == n and any(self.blink_pattern))
        signed = not self.signature or (
            len(self.signature.typical) == n * (n + 1) + N_ENDS
            and len(self.signature.quick) == len(self.signature.lasting) == len(Change)
        )
        if not (square and eyes and usual and blinks and signed and len(self.flat_uv) == n):
            raise ValueError("the sizes do not match the channels")
        return self

    @property
    def rejecting(self) -> Artifact:
        """The live monitor's kinds that keep a window out of training. ARM_TENSE counts only at rest."""
        from_emg = Artifact.ARM_TENSE | Artifact.OTHER_ARM if "emg" in self.method else Artifact.NONE
        from_eeg = WITHHOLDING & ~Artifact.OTHER_ARM if "eeg" in self.method else Artifact.NONE
        return from_emg | from_eeg

    def judge(self, block: Block) -> list[TrialVerdict]:
        """One verdict for each of the block's trials."""
        from decoding.artifacts.trial_rejection import judge  # the window holds models, and must not load SciPy

        return judge(self, block)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> ArtifactModel:
        try:
            return cls.model_validate(stored)
        except ValidationError as error:
            raise InputError("The model's artifact limits are damaged or too new: calibrate again.") from error
