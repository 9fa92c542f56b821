"""What the rules that reject whole trials learn at calibration. Plain data, and cheap to import."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field

from decoding.artifacts.kinds import RejectMethod
from decoding.channels import Side

Number = Annotated[float, Field(ge=-1e12, le=1e12)]
Limit = Annotated[float, Field(gt=0, le=1e18)]
Matrix = tuple[tuple[Number, ...], ...]


class Fitted(BaseModel):
    """Values that are stored with a model: finite, and never changed."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class MuscleLimits(Fitted):
    """One EMG channel's limits of waveform length, in µV over 200 ms."""

    name: str
    arm: Side | None
    live: Limit
    trial: Limit | None = None  # None where there were too few trials to tell


class OutlierLimit(Fitted):
    """The mean and standard deviation, across trials, of one of `rules.outlier_measures`."""

    measure: str
    mean: float
    sd: Limit


class RejectionThresholds(Fitted):
    """The EOG regression and the thresholds of López-Larraz et al. (2014, 2018)."""

    ch_names: tuple[str, ...] = Field(max_length=512)  # none where only muscles are read
    method: RejectMethod = "none"
    arm: Side | None = None  # the trained arm
    eog_names: tuple[str, ...] = ()
    eog_regression: Matrix = ()
    emg: tuple[MuscleLimits, ...] = ()
    emg_sfreq: float = Field(default=500, ge=50, le=500)
    motion_power: Limit | None = None  # in µV²
    muscle_power: Limit | None = None
    usual_motion: tuple[Limit, ...] = ()  # each channel's power at rest, to name the one that stands out
    usual_muscle: tuple[Limit, ...] = ()
    outliers: tuple[OutlierLimit, ...] = ()  # empty unless the outlier rule is on

    @property
    def eog_weights(self) -> NDArray[np.float64]:
        """Shape (n_ch_names, n_eog): the corrected EEG is `eeg - eog_weights @ eog`."""
        return np.array(self.eog_regression, dtype=float).reshape(len(self.ch_names), len(self.eog_names))
