"""The caps that the simulated patient can wear: ours, those of the papers, a small headset, and none."""

from dataclasses import replace

from decoding.channels import Channel, Layout, Side
from decoding.errors import InputError

_MUSCLES = ("ext", "flex", "ulnar", "biceps", "triceps", "deltF", "deltL", "deltP")
_BOTH: tuple[Side, ...] = ("left", "right")
_MOTOR_ROWS = " ".join(f"{row}{place}" for row in ("FC", "C", "CP") for place in "531z246")
_EOG = (Channel("VEOG", "eog", "VEOG"), Channel("HEOG", "eog", "HEOG"))
_IMU = tuple(Channel(f"ACC_{axis}", "imu", f"ACC_{axis}", unit="g") for axis in "XYZ")
TRUNK_SENSOR = tuple(Channel(f"Trunk_ACC_{axis}", "imu", f"Trunk_ACC_{axis}", unit="g") for axis in "XYZ")


def _eeg(names: str) -> tuple[Channel, ...]:
    return tuple(Channel(name, "eeg", name) for name in names.split())


def _emg(arms: tuple[Side, ...], n_muscles: int) -> tuple[Channel, ...]:
    named = [(f"EMG_{arm[0].upper()}_{muscle}", arm) for arm in arms for muscle in _MUSCLES[:n_muscles]]
    return tuple(Channel(name, "emg", name, arm) for name, arm in named)


MONTAGES = {
    "standard": Layout(_eeg(f"Fp1 Fp2 F3 Fz F4 {_MOTOR_ROWS} T7 T8 P3 Pz P4 Oz") + _EOG + _emg(_BOTH, 2), 250.0),
    "antelis": Layout(
        _eeg(
            f"Fp1 Fp2 AF7 AF3 AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT9 FT7 FT8 FT10 {_MOTOR_ROWS} T7 T8 "
            "TP9 TP7 TP8 TP10 P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz"
        )
        + _emg(_BOTH, 8),
        2500.0,
    ),
    "lopez-larraz-2018": Layout(
        _eeg("Fp1 Fp2 F3 Fz F4 T7 C3 Cz C4 T8 CP3 CP4 P3 Pz P4 Oz") + _EOG + _emg(_BOTH, 4), 500.0
    ),
    "lopez-larraz-2014": Layout(
        _eeg(f"AFz F3 F1 Fz F2 F4 {_MOTOR_ROWS} P3 P1 Pz P2 P4") + _emg(("right",), 8) + _IMU, 512.0
    ),
    "muralidharan": Layout(
        _eeg(
            "F3 F1 Fz F2 F4 FFC3h FFC1h FFC2h FFC4h FC3 FC1 FCz FC2 FC4 FCC3h FCC1h FCC2h FCC4h "
            "C3 C1 Cz C2 C4 CCP3h CCP1h CCP2h CCP4h CP3 CP1 CPz CP2 CP4"
        ),
        610.0,
        mains_hz=60.0,
    ),
    "headset": Layout(_eeg("FC3 FC4 C3 Cz C4 CP3 CP4 Pz"), 250.0),
    "no-cap": Layout(_emg(_BOTH, 1), 500.0),
}
DEFAULT_MONTAGE = "standard"


def find_montage(montage: str | Layout, trunk_sensor: bool = False) -> Layout:
    """A named cap can be worn with an accelerometer on the trunk: X points forward and Z up."""
    if isinstance(montage, Layout):
        return montage
    if montage not in MONTAGES:
        raise InputError(f"The simulated patient has no cap called '{montage}': choose from {', '.join(MONTAGES)}.")
    return replace(MONTAGES[montage], channels=MONTAGES[montage].channels + TRUNK_SENSOR * trunk_sensor)
