import numpy as np
import pytest

from decoding.artifacts.contamination import check_contamination
from decoding.artifacts.fitting import fit_artifact_model
from decoding.artifacts.kinds import Artifact
from tests.support.artifacts import EEG, OTHER, hiss, noise_block, sine, with_added


def in_attempts(block, names, shape, trials=range(20)):
    for index in trials:
        block = with_added(block, names, 8 * index + 4, 8 * index + 8, shape)
    return block


def with_falling_rhythm(block):
    return in_attempts(with_added(block, ["C3"], 0, 160, sine(10, 20)), ["C3"], sine(10, -10))


def check(block, scores=None):
    return check_contamination([block], fit_artifact_model([block], EEG, "none"), scores)


def test_a_rhythm_that_halves_is_the_brain():
    found = check(with_falling_rhythm(noise_block()))
    assert not found.rests_on_artifacts
    assert found.advice == ()
    assert found.rhythm_change_db == pytest.approx(-6, abs=0.5)


def test_noise_alone_is_no_artifact():
    assert not check(noise_block()).rests_on_artifacts


def test_a_clench_too_slight_for_the_monitor_is_still_found():
    found = check(in_attempts(noise_block(), EEG, hiss(10)))
    assert found.withheld == 0
    assert found.kind == Artifact.MUSCLE
    assert found.muscle_change_db == pytest.approx(3, abs=0.6)
    assert "relax the jaw" in found.advice[0]


def test_a_slight_clench_beside_a_clear_rhythm_earns_advice():
    found = check(in_attempts(with_falling_rhythm(noise_block()), EEG, hiss(6)))
    assert not found.rests_on_artifacts
    assert "may pass for the brain" in found.advice[0]


def test_it_is_the_decoder_that_is_judged():
    """Muscle noise rises in the first half of the trials and the rhythm falls in the second."""
    block = in_attempts(noise_block(), EEG, hiss(12), range(10))
    block = in_attempts(with_added(block, ["C3"], 0, 160, sine(10, 20)), ["C3"], sine(10, -10), range(10, 20))
    times = np.arange(0, 160.01, 0.05)
    moving = (times - 0.01) % 8 > 4
    assert check(block, [(times, 1.0 * (moving & (times <= 80)))]).rests_on_artifacts
    assert not check(block, [(times, 1.0 * (moving & (times > 80)))]).rests_on_artifacts


@pytest.mark.parametrize(("n_helped", "kind"), [(8, Artifact.NONE), (18, Artifact.OTHER_ARM)])
def test_the_other_arm_earns_advice_and_in_most_attempts_a_refusal(n_helped, kind):
    found = check(in_attempts(with_falling_rhythm(noise_block()), [OTHER], hiss(40), range(n_helped)))
    assert found.kind == kind
    assert found.in_attempts[Artifact.OTHER_ARM] == pytest.approx(n_helped / 20)
    assert "other arm" in found.advice[0]


def test_tension_that_eases_in_the_attempts_is_no_rhythm():
    block = noise_block()
    for index in range(20):
        block = with_added(block, EEG, 8 * index, 8 * index + 4, lambda *shape: np.diff(hiss(14)(*shape), prepend=0))
    assert "eases in the attempts" in check(block).cause


def test_only_a_falling_rhythm_explains_a_decoder():
    assert check(noise_block(60)).unexplained
    assert not check(with_falling_rhythm(noise_block())).unexplained
