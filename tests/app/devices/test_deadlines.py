"""The real product, a relay with no fail-safe of its own, and one thing going wrong."""

import sys

import pytest

from app.acquisition.files import open_recording
from app.records.readers import read_device_log
from benchmarks.mishaps import MISHAPS, feedback_run, prepare, time_to_off, wait_for
from benchmarks.window_mishaps import BY_HAND, STOP_DEADLINE_S, Training, window_in_training
from widgets.theme import Tone

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's process controls")

EXIT_STATUS = {
    "amplifier silent": 3,
    "operator's process killed": None,
    "operator's process frozen": None,
    "engine killed": 3,
    "engine frozen": None,
    "guard killed": 3,
    "guard frozen": 3,
    "SIGTERM to all three": None,
    "disk full": 3,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deadlines")
    prepare(folder)
    return folder


@pytest.mark.realtime
@pytest.mark.parametrize("name", EXIT_STATUS)
def test_the_device_is_off_in_time(folder, name):
    mishap = MISHAPS[name]
    with feedback_run(folder, "relay", mishap.over_lsl) as run:
        assert time_to_off(run.device, lambda: mishap.strike(run)) < mishap.deadline_s
        if EXIT_STATUS[name]:
            assert run.command.wait(60) == EXIT_STATUS[name]
            [recording] = run.records.rglob("*.vhdr")
            assert open_recording(recording).n_samples > 0
        assert [output for _, output in run.device.changes] == [1, 0]


@pytest.mark.alone
def test_stop_escape_and_closing_the_window_switch_off_in_time(qapp, folder):
    with window_in_training(folder, "relay") as training:
        for name, action in BY_HAND.items():
            # A busy machine gets a second and third try, but even its worst must be sooner than a lease would lapse.
            times = [training.time_to_off(action)]
            while min(times) >= STOP_DEADLINE_S and len(times) < 3:
                times.append(training.time_to_off(action))
            assert min(times) < STOP_DEADLINE_S, name
            assert max(times) < 0.3, name
        [recording] = training.app_state.current.blocks("feedback")
        assert training.time_to_off(Training.close_window) < 0.3
        kinds = [entry.kind for entry in read_device_log(recording)]
        assert kinds.count("on") == kinds.count("off") == len(training.device.changes) / 2


@pytest.mark.alone
def test_a_pulled_cable_turns_the_strip_red_and_pauses_the_block(qapp, folder):
    with window_in_training(folder, "relay") as training:
        strip = training.window.strip.device
        training.click(training.window.steps.train.next_button)
        wait_for(lambda: training.device.on, training.pause)
        training.device.inject("unplugged")
        wait_for(lambda: strip.tone is Tone.BAD and training.app_state.runner.paused, training.pause)
        assert "may still be ON" in strip.text()
        assert not training.window.steps.train.next_button.isEnabled()
        training.window.steps.connect.device.kind_choice.choose("screen")
        wait_for(lambda: training.app_state.engine.device.state == "off", training.pause)
        assert "may still be ON" in strip.text()
        training.click(training.window.strip.vouch_button)
        assert strip.tone is Tone.IDLE
