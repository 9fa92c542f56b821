"""A real PsychoPy window. `.ci/psychopy` makes its environment and runs these under Xvfb."""

import os

import numpy as np
import psutil
import pytest
from PIL import ImageGrab
from PySide6.QtGui import QColor

from app.acquisition.files import open_recording
from app.devices.profile import parse_device
from app.engine import commands
from app.screens.block_runner import BlockRunner
from app.screens.engine_client import EngineClient
from app.screens.presenter import Presenter
from paradigms.clock import Clock
from paradigms.protocol import Condition, Protocol
from paradigms.schedule import make_schedule
from paradigms.view_settings import ViewSettings
from tests.support.qt import destroy
from widgets.patient_view.palette import CALM

pytestmark = [
    pytest.mark.alone,
    pytest.mark.skipif(
        not (os.environ.get("REACHLOOP_PSYCHOPY_PYTHON") and os.environ.get("DISPLAY")),
        reason="needs a display and REACHLOOP_PSYCHOPY_PYTHON: run .ci/psychopy",
    ),
]
PATIENCE_MS = 120_000


@pytest.fixture
def loop(qtbot, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))  # PsychoPy keeps its preferences there
    clock = Clock()
    engine, presenter = EngineClient(clock), Presenter(clock)
    runner = BlockRunner(engine, presenter)
    try:
        presenter.use_display(None, psychopy=True)
        presenter.configure(ViewSettings(volume=0), "left")
        engine.connect_source(commands.Connect("sim", arm="left"))
        qtbot.waitUntil(lambda: engine.flowing and not presenter.not_ready(), timeout=PATIENCE_MS)
        assert presenter.psychopy
        yield engine, presenter, runner
    finally:
        presenter.close()
        engine.close()
        destroy(runner, presenter, engine)


def block(move_s, n_trials):
    return make_schedule(
        Protocol(name="short", rest_s=0.6, move_s=move_s, conditions=[Condition(count=n_trials)]), 0, "left"
    )


def share_of_screen(colour):
    screen = np.asarray(ImageGrab.grab(xdisplay=os.environ["DISPLAY"])).astype(int)
    return (np.abs(screen - QColor(colour).getRgb()[:3]).max(axis=2) <= 2).mean()


def test_a_short_block_is_recorded_at_its_flip_times(loop, qtbot, tmp_path):
    _, presenter, runner = loop
    flips, schedule = [], block(move_s=0.6, n_trials=3)
    presenter.psychopy.flipped.connect(lambda cue, time: flips.append((cue, time)))
    with qtbot.waitSignal(runner.ended, timeout=PATIENCE_MS):
        runner.start("calibration", commands.StartBlock(tmp_path / "block.vhdr"), schedule)
    events = [event for event in open_recording(tmp_path / "block.vhdr").events if event.name in ("rest", "move")]
    assert tuple(cue for cue, _ in flips) == schedule.cues
    assert np.diff([event.onset for event in events]) == pytest.approx(np.diff([time for _, time in flips]), abs=0.002)


@pytest.mark.parametrize("mishap", ["kill", "suspend"])
def test_it_shows_the_cue_and_its_loss_pauses_the_block_and_disarms(loop, qtbot, tmp_path, mishap):
    engine, presenter, runner = loop
    engine.processes.guard.open(parse_device("screen"))
    qtbot.waitUntil(lambda: engine.device.state == "off", timeout=PATIENCE_MS)
    runner.start("calibration", commands.StartBlock(tmp_path / "block.vhdr"), block(move_s=200, n_trials=1))
    qtbot.waitUntil(lambda: min(map(share_of_screen, (CALM.move, CALM.skin, CALM.page))) > 0.005, timeout=PATIENCE_MS)
    engine.processes.guard.arm()
    qtbot.waitUntil(lambda: engine.device.armed, timeout=PATIENCE_MS)
    with qtbot.waitSignal(presenter.lost, timeout=PATIENCE_MS):
        getattr(psutil.Process(presenter.psychopy.process.processId()), mishap)()
    assert runner.paused
    assert "PsychoPy" in runner.block.problem
    qtbot.waitUntil(lambda: not engine.device.armed, timeout=PATIENCE_MS)
