"""The real product, a relay with no fail-safe of its own, and one thing going wrong."""

import sys

import pytest

from app.acquisition.files import open_recording
from benchmarks.mishaps import MISHAPS, feedback_run, prepare, time_to_off

pytestmark = [
    pytest.mark.realtime,
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's process controls"),
]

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
