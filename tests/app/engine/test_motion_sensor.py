"""A self-paced visit with a motion sensor and no EMG, on the simulated patient."""

from dataclasses import replace

from app.acquisition.simulator.montages import MONTAGES
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate
from app.records.model_file import save_model
from tests.support.bench import Bench
from tests.support.simulated import record_simulated, self_paced_cues

FULL = MONTAGES["lopez-larraz-2014"]
WITHOUT_EMG = replace(FULL, channels=tuple(channel for channel in FULL.channels if channel.role != "emg"), sfreq=160.0)


def test_the_sensors_onsets_calibrate_a_decoder_that_moves_the_device(tmp_path):
    recorded = record_simulated(tmp_path / "calibration.vhdr", cues=self_paced_cues(16), montage=WITHOUT_EMG)
    calibration = calibrate(CalibrationRequest((recorded,), arm="right"))
    assert calibration.evaluation.self_paced
    assert calibration.model.verdict.ready
    save_model(calibration.model, tmp_path / "decoder.model")

    bench = Bench(tmp_path, montage=WITHOUT_EMG)
    try:
        bench.start(tmp_path / "decoder.model", uncued=True)
        assert not bench.run(4).any()
        assert bench.try_unasked().any()
    finally:
        bench.loop.close()
