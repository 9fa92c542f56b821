from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

from decoding.artifacts.advice import trial_problem, why_withheld
from decoding.artifacts.fitting import default_artifact_model, fit_artifact_model
from decoding.artifacts.kinds import WITHHOLDING, Artifact
from decoding.artifacts.monitor import ArtifactMonitor, block_bits
from decoding.blocks import Block
from decoding.channels import Channel, Layout
from decoding.errors import InputError
from tests.support.artifacts import EEG, OTHER, TRAINED, hiss, noise_block, sine, with_added, with_blinks, with_values

SPREAD = np.linspace(0.4, 0.1, len(EEG))
FAULTS = {
    "clench": (lambda block: with_added(block, EEG, 4, 6, hiss(80)), Artifact.MUSCLE, 0.04),
    "sway": (lambda block: with_added(block, EEG, 4, 6, sine(2, 100)), Artifact.MOTION, 0.08),
    "other arm": (lambda block: with_added(block, [OTHER], 4, 6, hiss(40)), Artifact.OTHER_ARM, 0.04),
    "pop": (lambda block: with_added(block, ["C3"], 4, 6, sine(3, 400)), Artifact.ELECTRODE, 0.1),
    "flat": (lambda block: with_values(block, "C3", 4, 6, 0), Artifact.ELECTRODE, 0.08),
    "missing": (lambda block: with_values(block, "C3", 4, 6, np.nan), Artifact.ELECTRODE, 0),
    "absurd": (lambda block: with_values(block, "C3", 4, 6, 1e300), Artifact.ELECTRODE, 0),
    "other arm missing": (lambda block: with_values(block, OTHER, 4, 6, np.inf), Artifact.ELECTRODE, 0),
}


@pytest.fixture(scope="module")
def cleaning():
    return fit_artifact_model([noise_block()], EEG, "none", "right")  # the monitor is on whatever the method


@pytest.fixture(scope="module")
def calm():
    return noise_block(2, seed=5)


def times_of(kinds, cleaning, block, sensitivity=1.0):
    return np.flatnonzero(block_bits(cleaning, block, sensitivity) & kinds.value) / block.layout.sfreq


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_at_once_and_then_forgotten(cleaning, calm, fault):
    spoil, kind, within_s = FAULTS[fault]
    named, withheld = (times_of(kinds, cleaning, spoil(calm)) for kinds in (kind, WITHHOLDING))
    assert 4 <= withheld[0] <= named[0] <= 4 + within_s
    assert len(named) > 0.85 * 2 * 250
    assert withheld[-1] < 8


def test_the_faulty_electrode_is_named(cleaning, calm):
    monitor = ArtifactMonitor(cleaning, calm.layout)
    monitor.push(FAULTS["pop"][0](calm).data)
    assert monitor.suspect == "C3"


def test_effort_offset_and_mains_withhold_nothing(cleaning, calm):
    block = with_added(calm, [TRAINED], 4, 8, hiss(200))
    block = with_added(block, calm.layout.ch_names, 0, 16, lambda times, n: 20_000 + sine(50, 30)(times, n))
    assert times_of(Artifact.ARM_TENSE, cleaning, block).size > 900
    assert (times_of(WITHHOLDING, cleaning, block) < 0.5).all()


@pytest.mark.parametrize("eog", [True, False])
def test_blinks_are_corrected_or_tolerated(eog):
    cleaning = fit_artifact_model([with_blinks(noise_block(eog=eog), SPREAD)], EEG)
    block = with_blinks(noise_block(2, seed=5, eog=eog), SPREAD, size_uv=350)
    assert times_of(WITHHOLDING, cleaning, block).size == 0
    assert (times_of(Artifact.EYES, cleaning, block).size > 0) == eog
    assert (Artifact.EYES in ArtifactMonitor(cleaning, block.layout).unchecked) != eog


FRONTAL = np.array([1, 1, 0.6, 0.6, 0.6, 0.35, 0.35, 0.25])


@pytest.mark.parametrize(("pattern", "allowed"), [(FRONTAL, True), (FRONTAL, False), (FRONTAL[::-1], True)])
def test_only_frontal_waves_are_let_off_and_only_for_a_decoder_that_they_cannot_sway(calm, pattern, allowed):
    cleaning = fit_artifact_model([with_blinks(noise_block(), pattern, 7.3, 40)], EEG, allow_blinks=allowed)
    blinking = with_blinks(calm, pattern, size_uv=300)
    assert (times_of(WITHHOLDING, cleaning, blinking).size == 0) == (allowed and pattern is FRONTAL)
    assert times_of(Artifact.MOTION, cleaning, FAULTS["sway"][0](blinking)).size > 0.85 * 2 * 250


def test_the_flag_of_a_click_ends_with_it(cleaning, calm):
    flagged = times_of(WITHHOLDING, cleaning, with_added(calm, EEG, 4, 4.02, hiss(300)))
    assert 4 <= flagged[0] < flagged[-1] < 4.25


def test_straining_in_every_attempt_does_not_become_normal():
    block = noise_block()
    for trial in block.trials:
        block = with_added(block, EEG, trial.cue, trial.move_end + 0.5, hiss(50))
    assert times_of(Artifact.MUSCLE, fit_artifact_model([block], EEG), block).size > 0.97 * 20 * 4 * 250


def test_channels_that_the_decoder_does_not_use_withhold_nothing(calm):
    left = fit_artifact_model([noise_block()], ("FC3", "C3", "CP3"))
    assert times_of(WITHHOLDING, left, with_added(calm, ["C4", "FC4"], 4, 6, hiss(500))).size == 0


def test_sensitivity_moves_the_limits(cleaning, calm):
    mild = with_added(calm, EEG, 4, 6, hiss(22))  # 1 + 2.2² times the usual power
    lenient, strict = (times_of(WITHHOLDING, cleaning, mild, sensitivity).size for sensitivity in (0.5, 2))
    assert lenient == 0
    assert strict > 400
    with pytest.raises(InputError, match="out of range"):
        ArtifactMonitor(cleaning, calm.layout, float("nan"))


@pytest.fixture(scope="module")
def eventful(calm):
    block = with_added(with_added(calm, EEG, 1, 1.3, hiss(80)), [OTHER], 1.2, 1.6, hiss(40))
    block = with_values(with_values(block, "C3", 2, 2.3, 0), "Cz", 2.6, 2.61, np.nan)
    return replace(block, data=block.data[:, :750], trials=())


@settings(max_examples=15)
@given(cuts=st.lists(st.integers(0, 750), max_size=60), stop=st.integers(1, 750))
def test_neither_chunks_nor_the_future_change_a_bit(cleaning, eventful, cuts, stop):
    monitor = ArtifactMonitor(cleaning, eventful.layout)
    bits = np.concatenate([monitor.push(chunk) for chunk in np.split(eventful.data[:, :stop], sorted(cuts), axis=1)])
    assert np.array_equal(bits, block_bits(cleaning, eventful)[:stop])


@pytest.mark.parametrize("up", [1, 2, 10])
def test_a_higher_rate_sample_by_sample_finds_the_same(cleaning, calm, up):
    block = with_added(with_added(calm, EEG, 0.3, 0.4, hiss(80)), [OTHER], 0.5, 0.6, hiss(40))
    faster = Block(resample_poly(block.data[:, :200], up, 1, axis=1), replace(block.layout, sfreq=250.0 * up))
    monitor = ArtifactMonitor(cleaning, faster.layout)
    bits = np.concatenate([monitor.push(sample[:, None]) for sample in faster.data.T])
    assert np.array_equal(bits, block_bits(cleaning, faster))
    for kind in (Artifact.MUSCLE, Artifact.OTHER_ARM):
        assert times_of(kind, cleaning, faster)[0] == pytest.approx(times_of(kind, cleaning, block)[0], abs=0.02)


def test_channels_are_found_by_name_and_absent_emg_is_unchecked(cleaning, eventful):
    rows = eventful.layout.rows(reversed(EEG))
    layout = replace(eventful.layout, channels=tuple(eventful.layout.channels[row] for row in rows))
    monitor = ArtifactMonitor(cleaning, layout)
    expected = block_bits(cleaning, eventful) & (~Artifact.OTHER_ARM).value
    assert np.array_equal(monitor.push(eventful.data[rows]), expected)
    assert Artifact.OTHER_ARM in monitor.unchecked


def test_a_jump_across_a_gap_is_no_artifact(cleaning, calm):
    jumped = with_added(calm, EEG, 8, 16, lambda *_: 5000)
    assert times_of(WITHHOLDING, cleaning, jumped).size > 0
    assert np.array_equal(*(block_bits(cleaning, replace(block, gaps=(2000,))) for block in (jumped, calm)))


def test_the_lamps_work_before_any_calibration(calm):
    cleaning = default_artifact_model(calm.layout, "right")
    assert times_of(WITHHOLDING, cleaning, calm).size == 0
    assert times_of(Artifact.MUSCLE, cleaning, with_added(calm, EEG, 4, 6, hiss(160))).size > 400
    for fault in ("other arm", "flat"):
        spoil, kind, _ = FAULTS[fault]
        assert times_of(kind, cleaning, spoil(calm)).size > 400
    with pytest.raises(InputError, match="no EEG"):
        default_artifact_model(Layout((Channel("Counter", "other"),), 250))


def test_effort_and_blinks_spoil_no_trial_and_the_rest_is_explained():
    assert trial_problem(Artifact.EYES, Artifact.ARM_TENSE | Artifact.EYES) == Artifact.NONE
    assert trial_problem(Artifact.ARM_TENSE, 0) == Artifact.ARM_TENSE
    assert "relax the jaw" in why_withheld(Artifact.MUSCLE | Artifact.EYES)
    assert why_withheld(Artifact.ARM_TENSE) == ""
