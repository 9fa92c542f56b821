"""What to calibrate on, and how. Cheap to import."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from app.acquisition.setup import ChannelSetup
from decoding.artifacts.kinds import RejectMethod
from decoding.channels import Hemisphere, Side
from decoding.decoders.settings import Band, Classifier, DecoderSettings
from decoding.errors import InputError
from decoding.model import TriggerSignal
from paradigms.trials import check_attempt_length

Alignment = Literal["cue", "onset", "marker"]
"""Time zero of a trial: its cue, its measured movement onset, or an event that itself marks a self-paced onset."""

Comparison = Literal["decoder", "hemisphere", "window", "reject", "artifact", "movement", "cue", "planning"]

SHORT_CALIBRATION_TRIALS = 10  # what a returning patient does, after a minute of quiet rest
MAX_CONSECUTIVE = 5
COMPARED_WINDOWS_S = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0)


@dataclass(frozen=True)
class CalibrationRequest:
    files: tuple[Path, ...]
    rest_files: tuple[Path, ...] = ()
    earlier_files: tuple[Path, ...] = ()  # cued blocks of earlier visits; those in one folder are one visit
    decoder: str = "riemann"
    hemisphere: Hemisphere = "both"
    reject: RejectMethod | None = None  # None for every check that the montage allows
    move_events: tuple[str, ...] = ()
    align: Alignment = "cue"
    arm: Side | None = None
    bad_channels: tuple[str, ...] = ()
    patient: str = ""
    window_s: float | None = None
    classifier: Classifier = "lda"
    band: Band = "both"
    planning_extension_s: float = 0.6
    false_positive_rate: float | None = None  # of rest windows; sets the default threshold as Muralidharan et al. did
    consecutive: int | None = None
    outliers: bool = False  # also drop trials by the outlier rule of López-Larraz et al. 2014
    leave_one_trial_out: bool = False
    setup: ChannelSetup | None = None  # overrides the files' names, roles and units
    still_events: tuple[str, ...] = ()  # the cues to stay still in foreign files
    attempt_s: float | None = None  # how long each attempt lasts; None leaves it to the events
    try_other_hemispheres: bool = True  # where a one-sided model leaves room for another to do better
    signal: TriggerSignal = "eeg"  # what drives the device
    muscles: tuple[str, ...] = ()  # the EMG channels that may; none for all of the trained arm's

    def __post_init__(self) -> None:
        check_attempt_length(self.attempt_s)
        if self.signal not in get_args(TriggerSignal):
            raise InputError(f"There is no signal named {self.signal}: choose {', '.join(get_args(TriggerSignal))}.")
        if self.muscles and self.signal == "eeg":
            raise InputError("Muscles are chosen, but only the EEG drives the device: use --signal emg or eeg+emg.")
        if self.consecutive is not None and not 1 <= self.consecutive <= MAX_CONSECUTIVE:
            raise InputError(f"A run of {self.consecutive} detections is not possible: use 1 to {MAX_CONSECUTIVE}.")
        if self.false_positive_rate is not None and not 0 < self.false_positive_rate <= 0.5:
            raise InputError(
                f"A false-positive rate of {self.false_positive_rate:g} is not possible: use a share above 0 and "
                "up to 0.5, such as 0.05."
            )

    @property
    def settings(self) -> DecoderSettings:
        return DecoderSettings(
            self.decoder, self.hemisphere, self.window_s, self.classifier, self.band, self.planning_extension_s
        )
