"""A signal unlike the calibration's, on a real recording: the simulated head is too symmetric to have sides."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from app.cli.main import main
from app.engine.recordings.blocks import load_block
from app.records.model_file import save_model
from app.records.recorder import Recorder
from benchmarks.bursts import Bursts, decide, with_bursts
from benchmarks.signal_changes import CHANGES, with_change
from decoding.artifacts.fitting import fit_artifact_model
from decoding.artifacts.kinds import WITHHOLDING, Artifact
from decoding.artifacts.model import ArtifactModel
from decoding.artifacts.monitor import ArtifactMonitor, block_bits
from decoding.blocks import Block
from decoding.errors import InputError
from decoding.features.montage import SENSORIMOTOR
from decoding.pipeline import Pipeline
from tests.support.bench import good_model
from tests.support.simulated import simulated_block

CAUSES = {
    "Gain 0.5": "much weaker",
    "Gain 2": "much stronger",
    "Gain 0.5 at C3": "C3 has another size",
    "Band-pass 1-15 Hz": "a filter",
    "High-pass 10 Hz": "a filter",
    "Average reference": "the reference",
    "C3 bridged": "C3 and CP3 carry",
    "Reverse order": "another order",
    "Sides swapped": "left and right",
    "White noise, 2 µV": "nobody",
    "Slow noise, 20 µV": "nobody",
    "Mains only": "nobody",
}


@pytest.fixture(scope="module")
def runs(real_data):
    return [load_block(real_data / "eegmmidb" / f"S001R{run}.edf", ("T1", "T2")) for run in ("03", "11")]


@pytest.fixture(scope="module")
def fitted(runs):
    return fit_artifact_model(runs[:1], SENSORIMOTOR)


@pytest.fixture(scope="module")
def later(runs):
    return Block(runs[1].data[:, : 24 * 160], runs[1].layout)


@pytest.mark.parametrize("change", CAUSES)
def test_each_change_is_withheld_and_named(fitted, later, change):
    monitor = ArtifactMonitor(fitted, later.layout)
    bits = monitor.push(with_change(later, CHANGES[change]).data)
    assert (bits[160:] & WITHHOLDING.value > 0).mean() > 0.9
    assert CAUSES[change] in monitor.change


def test_half_the_gain_is_caught_within_a_second_of_coming_in(fitted, later):
    changed = np.flatnonzero(block_bits(fitted, with_change(later, CHANGES["Gain 0.5"], 10)) & Artifact.CHANGED.value)
    assert 10 < changed[0] / 160 <= 11
    assert changed.size > 0.95 * 13 * 160


def test_a_higher_rate_another_order_a_notch_and_bursts_are_no_change(fitted, later):
    backwards = replace(later.layout, channels=later.layout.channels[::-1], sfreq=480.0)
    faster = Block(resample_poly(later.data[::-1], 3, 1, axis=1), backwards)
    bursts = [with_bursts(later, Bursts(kind, 80), ())[0] for kind in ("muscle", "sway")]
    for block in (later, faster, with_change(later, CHANGES["Mains notch (harmless)"]), *bursts):
        monitor = ArtifactMonitor(fitted, block.layout)
        assert (monitor.push(block.data) & Artifact.CHANGED.value > 0).mean() < 0.02
        assert monitor.change == ""


def test_chunks_change_no_verdict(fitted, later):
    block = with_change(later, CHANGES["Gain 0.7"], 7)  # near the limit, so that the verdict comes and goes
    cuts = np.sort(np.random.default_rng(0).integers(0, block.data.shape[1], 150))
    monitor = ArtifactMonitor(fitted, block.layout)
    bits = np.concatenate([monitor.push(chunk) for chunk in np.split(block.data, cuts, axis=1)])
    assert (bits & Artifact.CHANGED.value).any()
    assert np.array_equal(bits, block_bits(fitted, block))


@pytest.mark.parametrize("ch_names", [("C3",), ("C3", "C4"), ("F3", "C3", "P3")])
def test_a_few_channels_are_enough(runs, later, ch_names):
    few = fit_artifact_model(runs[:1], ch_names)
    untouched, third = (block_bits(few, block) for block in (later, with_change(later, CHANGES["Gain 1/3"])))
    assert (untouched & Artifact.CHANGED.value > 0).mean() < 0.05
    assert (third[160:] & Artifact.CHANGED.value).all()


def test_a_signature_for_other_channels_is_refused(fitted):
    stored = fitted.to_dict()
    assert ArtifactModel.from_dict(stored) == fitted
    stored["signature"]["typical"].pop()
    with pytest.raises(InputError, match="damaged"):
        ArtifactModel.from_dict(stored)


@pytest.mark.parametrize("released", [False, True])
def test_decode_withholds_half_the_gain_and_says_why(tmp_path, capsys, released):
    model, block = good_model(), simulated_block(seed=1, n_trials=2)
    if released:
        model = replace(model, cleaning=model.cleaning.model_copy(update={"signature": None}))
    assert not (Pipeline(model, block.layout).push(block.data).artifacts & Artifact.CHANGED.value).any()
    halved = with_change(block, CHANGES["Gain 0.5"])
    assert decide(model, halved).flagged.all()
    recorder = Recorder(tmp_path / "halved.vhdr", block.layout)
    recorder.append(halved.data.astype(np.float32))
    recorder.close({})
    save_model(model, tmp_path / "a.model")
    files = [str(tmp_path / name) for name in ("halved.vhdr", "a.model", "out.csv")]
    assert main(["decode", files[0], "--model", files[1], "--out", files[2]]) == 0
    assert "much weaker" in capsys.readouterr().err
