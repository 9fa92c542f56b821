"""Calibrations of the simulated patient, each made once."""

from functools import cache

from app.engine.calibration.loading import Recordings
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate_on
from tests.support.simulated import simulated_block


def recordings(*blocks, earlier=()):
    return Recordings(blocks, earlier, {}, ())


def request(**choices):
    return CalibrationRequest((), **{"arm": "right"} | choices)


@cache
def calibrated(decoder="riemann", profile="good", montage="headset", n_trials=12, **choices):
    blocks = [simulated_block(profile, seed, n_trials, montage=montage) for seed in (1, 2)]
    return calibrate_on(recordings(*blocks), request(decoder=decoder, **choices))
