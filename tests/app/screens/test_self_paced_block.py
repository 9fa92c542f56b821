import pytest

from app.devices.profile import parse_device
from app.engine import commands
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate
from app.records.model_file import save_model
from app.records.outcomes import block_outcome
from app.screens.block_runner import BlockRunner
from app.screens.engine_client import EngineClient
from app.screens.presenter import Presenter
from decoding.progress import no_progress
from paradigms.clock import Clock
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule
from tests.support.qt import destroy
from tests.support.simulated import record_simulated

PATIENCE_MS = 120_000


@pytest.mark.alone
def test_a_self_paced_block_calibrates_from_its_onsets_and_drives_the_device(qtbot, tmp_path):
    protocol = load_protocol("self-paced")
    recorded = record_simulated(tmp_path / "calibration.vhdr", cues=make_schedule(protocol, 0, "right").cues)
    calibration = calibrate(CalibrationRequest((recorded,), arm="right"), no_progress)
    assert calibration.evaluation.self_paced
    save_model(calibration.model, tmp_path / "decoder.model")

    clock = Clock(speed=6)
    engine, presenter = EngineClient(clock), Presenter(clock)
    runner = BlockRunner(engine, presenter)
    plan = commands.StartBlock(tmp_path / "feedback.vhdr", commands.FeedbackPlan(tmp_path / "decoder.model"))
    try:
        engine.processes.guard.open(parse_device("screen"))
        engine.connect_source(commands.Connect("sim", arm="right"))
        qtbot.waitUntil(lambda: engine.flowing and engine.device.state == "off", timeout=PATIENCE_MS)
        runner.start("feedback", plan, make_schedule(protocol, 1, "right"))
        qtbot.waitUntil(lambda: presenter.scene.pose > 0.5 or not runner.running, timeout=PATIENCE_MS)
        assert runner.running, runner.block and runner.block.problem
        assert presenter.scene.movement == "wrist-extension"
        with qtbot.waitSignal(runner.ended, timeout=PATIENCE_MS):
            runner.end()
    finally:
        presenter.close()
        engine.close()
        destroy(runner, presenter, engine)
    assert block_outcome(plan.path).triggers >= 1
