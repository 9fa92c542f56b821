from collections import Counter
from itertools import groupby, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from decoding.errors import InputError
from paradigms.movements import SINGLE_JOINT_MOVEMENTS
from paradigms.protocol import BUILT_IN, Condition, Protocol, load_protocol
from paradigms.schedule import make_schedule


def schedule(name, seed=1, arm="left", **options):
    return make_schedule(load_protocol(name), seed, arm, **options)


def trials(block):
    return [list(cues) for _, cues in groupby(block.cues, key=lambda cue: cue.trial)]


def shapes(block):
    return Counter(tuple((cue.phase, cue.duration) for cue in trial) for trial in trials(block))


def moves(block):
    return [cue for cue in block.cues if cue.phase == "move"]


def durations(block, *phases):
    return [cue.duration for cue in block.cues if cue.phase in phases]


def is_jittered(seconds, shortest, longest):
    return shortest <= min(seconds) < max(seconds) - 0.3 < max(seconds) <= longest


def test_reach_follows_antelis():
    blocks = [schedule("reach", block=number) for number in range(1, load_protocol("reach").blocks + 1)]
    assert [{cue.side for cue in block.cues} for block in blocks] == [{"left"}, {"right"}] * 2
    assert shapes(blocks[0]) == {(("rest", 3), ("move", 3), ("relax", 3)): 40}
    assert {(cue.movement, cue.target) for cue in moves(blocks[0])} == {("reach", None)}


def test_grasp_assessment_follows_lopez_larraz_2018():
    block = schedule("grasp-assessment")
    sides = [cue.side for cue in moves(block)]
    assert Counter(sides) == {"left": 17, "right": 17}
    assert 5 < sum(one != other for one, other in pairwise(sides)) < 30
    assert durations(block, "move") == [4] * 34
    assert is_jittered(durations(block, "rest"), 4, 5)
    assert is_jittered(durations(block, "relax"), 8, 9)
    assert [cue.trial for cue in block.cues if cue.phase == "relax"] == list(range(3, 34, 3))


@pytest.mark.parametrize(("name", "tracking"), [("hand-open", False), ("hand-open:tracking", True)])
def test_hand_open_follows_muralidharan(name, tracking):
    block = schedule(name)
    assert shapes(block) == {(("rest", 5), ("move", 5)): 20}
    assert Counter((cue.side, cue.tracking) for cue in moves(block)) == {
        ("left", tracking): 10,
        ("right", tracking): 10,
    }


@pytest.mark.parametrize("movement", SINGLE_JOINT_MOVEMENTS)
def test_self_paced_follows_lopez_larraz_2014(movement):
    block = schedule(f"self-paced:{movement}")
    assert shapes(block) == {(("move", 10), ("relax", 3)): 25}
    assert block.duration == 5 * 60 + 25
    assert {(cue.movement, cue.self_paced, cue.side) for cue in block.cues} == {(movement, True, "left")}


@pytest.mark.parametrize("arm", ["left", "right"])
@given(seed=st.integers())
def test_grasp_trains_the_affected_hand_with_still_trials_apart(arm, seed):
    block = schedule("grasp", seed, arm)
    kinds = [tuple(cue.phase for cue in trial) for trial in trials(block)]
    assert Counter(kinds) == {("rest", "move", "relax"): 20, ("rest", "still", "relax"): 4}
    assert "move" in kinds[0]
    assert not any("still" in one and "still" in other for one, other in pairwise(kinds))
    assert {cue.side for cue in block.cues} == {arm}
    assert is_jittered(durations(block, "rest"), 4, 5)
    assert (set(durations(block, "move", "still")), set(durations(block, "relax"))) == ({4}, {3})


def test_calibrating_grasp_takes_no_longer_than_it_did_without_still_trials_and_they_cannot_be_foreseen():
    protocol = load_protocol("grasp")
    blocks = [make_schedule(protocol.for_calibration(), seed) for seed in range(50)]
    assert {(block.n_trials, block.n_still_trials) for block in blocks} == {(16, 12)}
    assert max(block.duration for block in blocks) < 24 * (4.5 + 4 + 3)
    orders = ["".join(cue.phase[0] for cue in block.cues if cue.phase in ("move", "still")) for block in blocks]
    assert not any("ssss" in order for order in orders)
    after = Counter(pair for order in orders for pair in pairwise(order))
    assert after["s", "s"] > after["s", "m"] / 5 and after["m", "m"] > after["m", "s"] / 5
    short = make_schedule(protocol.for_calibration(), 0, n_trials=10)
    assert (short.n_trials, short.n_still_trials) == (10, 8)


def test_quiet_rest_is_a_minute_and_free_has_no_cues():
    assert shapes(schedule("quiet-rest")) == {(("rest", 60),): 1}
    assert schedule("free").cues == ()


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_saved_schedule_can_be_drawn_again_and_has_no_holes(name):
    block = schedule(name, seed=None)
    saved = block.to_dict()
    again = make_schedule(
        Protocol.model_validate(saved["definition"]), saved["seed"], saved["arm"], saved["n_trials"] or None
    )
    assert again.cues == block.cues
    assert all(one.onset + one.duration == pytest.approx(other.onset) for one, other in pairwise(block.cues))


def test_seeds_and_blocks_differ():
    assert len({schedule("grasp", seed, block=block).cues for seed in (1, 2) for block in (1, 2)}) == 4


@given(st.integers(1, 120))
def test_another_number_of_trials_keeps_the_shares(n_trials):
    sides = Counter(cue.side for cue in moves(schedule("grasp-assessment", n_trials=n_trials)))
    assert sides.total() == n_trials
    assert abs(sides["left"] - sides["right"]) <= 1
    assert abs(schedule("grasp", n_trials=n_trials).n_still_trials - n_trials / 5) <= 0.5


def test_listed_conditions_keep_their_order_their_own_times_and_their_breaks():
    conditions = [Condition(movement="reach", target=target, move_s=target) for target in (3, 1, 2)]
    protocol = Protocol(name="x", rest_s=2, conditions=conditions, order="listed", break_every=2, break_s=20)
    block = make_schedule(protocol, 0, "left", n_trials=4)
    assert [(cue.target, cue.duration) for cue in moves(block)] == [(3, 3), (1, 1), (2, 2), (3, 3)]
    assert [(cue.onset, cue.duration) for cue in block.cues if cue.phase == "break"] == [(8, 20)]


@pytest.mark.parametrize("options", [{"n_trials": 0}, {"n_trials": 10**9}, {"block": 0}])
def test_impossible_requests_are_refused(options):
    with pytest.raises(InputError, match="block"):
        schedule("grasp", **options)
