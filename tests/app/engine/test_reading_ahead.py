"""A calibration reads its files in pieces, once, and perhaps ahead of time. None of that may change a result."""

from dataclasses import replace

import numpy as np
import pytest

from app.acquisition.files import Recording
from app.engine.calibration.loading import Recordings
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate, calibrate_on, read_ahead
from app.engine.recordings.blocks import BlockOpener, load_block
from app.records.overrides import save_overrides
from decoding.artifacts.fitting import fit_artifact_model
from decoding.blocks import Overrides
from decoding.decoders.riemann import Riemann
from decoding.decoders.settings import DecoderSettings
from decoding.evaluation.trial_grid import TrialGrid
from decoding.stepping import FrontEnd
from tests.support.simulated import grasp_cues, record_simulated, simulated_block

PIECE = 3001


def test_reading_ahead_and_in_pieces_gives_what_whole_blocks_give(tmp_path, monkeypatch):
    files = tuple(record_simulated(tmp_path / f"{seed}.vhdr", cues=grasp_cues(8), seed=seed) for seed in (1, 2))
    request = CalibrationRequest(files, hemisphere="left", arm="right", try_other_hemispheres=False)
    reads, read, opener = [], Recording.read, BlockOpener()

    def noted(recording, *part):
        reads.append((recording.path, (data := read(recording, *part)).shape[1]))
        return data

    with monkeypatch.context() as patch:
        patch.setattr("app.engine.recordings.blocks.HELD_VALUES", 0)
        patch.setattr("decoding.artifacts.tracks.PIECE", PIECE)
        read_ahead(replace(request, files=files[:1]), opener)
        save_overrides(files[0], Overrides(dropped=frozenset({2})))  # a correction made afterwards must count
        patch.setattr(Recording, "read", noted)
        prepared = calibrate(request, opener=opener)
    blocks = tuple(map(load_block, files))
    whole = calibrate_on(Recordings(blocks, (), {}, ()), request)

    assert max(size for _, size in reads) <= PIECE
    assert sum(size for path, size in reads if path == files[0]) <= 2000  # to tell it from the other
    assert sum(size for path, size in reads if path == files[1]) < 2 * blocks[1].data.shape[1]  # once, and its checks
    assert prepared.evaluation.n_rejected == whole.evaluation.n_rejected > 0
    assert prepared.evaluation.trigger == whole.evaluation.trigger and prepared.model.verdict == whole.model.verdict
    assert prepared.model.arrays["weights"] == pytest.approx(whole.model.arrays["weights"], abs=1e-5)


@pytest.mark.parametrize("value", [np.nan, 1e8, 1e12])
def test_the_decoder_is_scored_on_what_its_live_front_end_gives(value):
    block = simulated_block(n_trials=12, montage="headset", seed=1)
    data = block.data.copy()
    data[block.layout.rows(["C3"]), 900:910] = value
    block = replace(block, data=data, gaps=(5001,))
    decoder = Riemann.design(DecoderSettings(), block.layout.names("eeg"))
    rows = block.layout.rows(decoder.ch_names)
    live = [FrontEnd(len(rows), block.layout.sfreq)(part) for part in np.split(data[rows], block.gaps, axis=1)]
    for scored, expected in zip(TrialGrid([block], decoder).working(decoder.ch_names), live, strict=True):
        assert np.array_equal(scored, expected)


def test_held_out_quiet_rest_does_not_reach_the_artifact_limits():
    block = replace(simulated_block(n_trials=12, seed=1), trials=())
    louder = block.data.copy()
    louder[:, round(30 * block.layout.sfreq) + 1 :] *= 3
    models = [
        fit_artifact_model([each], ("C3", "Cz", "C4"), excerpts=[(1.5, 30)])
        for each in (block, replace(block, data=louder))
    ]
    assert models[0] == models[1]
