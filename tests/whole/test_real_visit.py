"""Real EEG, from another process over real LSL, through the real window, to a serial port."""

import csv
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from app.cli.main import main
from app.devices.emulators.switches import TriggerBoxEmulator
from app.devices.emulators.terminal import Terminal
from app.records.outcomes import block_outcome
from app.records.readers import read_decisions
from app.screens.amplifier.import_dialog import ImportDialog
from app.screens.patient.form import PatientForm
from app.screens.window.navigation import StepName
from tests.support.amplifiers import unique_name
from tests.support.window import at_the_window

pytestmark = [pytest.mark.realtime, pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")]


def add_patient(user):
    user.click(user.window.patient_step.welcome.add_button)
    form = user.dialog(PatientForm)
    QTest.keyClicks(form.code, "S013")
    user.click(form.arm.buttons["right"])
    user.choose(form.hemisphere, "both")
    user.click(form.save_button)
    user.click(user.window.patient_step.details.start_button)


def calibrate_on(user, recordings):
    amplifier, step = user.steps.connect.amplifier, user.steps.calibrate
    user.pick_row(amplifier.sources, "Replay")
    amplifier.options["file"].file.set_path(recordings[0])
    user.click(amplifier.connect_button)
    user.go(StepName.CALIBRATE)
    user.click(step.research.import_button)
    dialog = user.dialog(ImportDialog)
    dialog.choose_files(recordings)
    user.wait(lambda: dialog.events.isEnabled(), "the events")
    for event in ("T1", "T2"):  # either fist, for twice the trials
        user.choose(dialog.events.choices[event], "right")
    user.click(dialog.import_button)
    user.wait(lambda: not user.window.findChildren(ImportDialog), "the import")
    user.click(step.next_button)
    user.wait(lambda: not step.job.running, "the verdict")
    assert step.verdict.text().startswith("Ready")


def connect_stream_and_port(user, name, port):
    user.go(StepName.CONNECT)
    amplifier, device = user.steps.connect.amplifier, user.steps.connect.device
    user.click(amplifier.search_button)
    user.pick_row(amplifier.sources, name)
    user.choose(device.kind_choice, "trigger")
    user.choose(device.ports.choice, None)
    QTest.keyClicks(device.ports.name_field, port)
    QTest.keyClick(device.ports.name_field, Qt.Key.Key_Return)
    user.click(device.dose_button)
    user.tick(device.dialog.boxes[0])
    user.click(device.dialog.continue_button)
    user.wait(lambda: not device.not_ready(), "the trigger box")
    user.click(amplifier.connect_button)
    user.wait(lambda: user.app_state.engine.flowing, "the stream")


@pytest.mark.timeout(600)
def test_a_replayed_volunteer_drives_the_hand_and_a_serial_device(qapp, real_data, tmp_path):
    first, second, third = (real_data / "eegmmidb" / f"S013R{run}.edf" for run in ("03", "07", "11"))
    name = unique_name()
    player = subprocess.Popen([sys.executable, "-m", "app", "play", third, "--name", name, "--wait"])
    try:
        with Terminal(TriggerBoxEmulator()) as box, at_the_window(tmp_path / "data", 1.0, research=True) as user:
            add_patient(user)
            calibrate_on(user, (first, second))
            connect_stream_and_port(user, name, box.port)
            user.go(StepName.TRAIN)
            hand_moves = []
            user.app_state.engine.device_changed.connect(lambda status: hand_moves.append(status.activations))
            user.click(user.steps.train.next_button)
            user.until(lambda: user.app_state.presenter.scene.pose > 0.5)
            while player.poll() is None and user.runner.running:
                user.pause(0.5)
            user.until(lambda: user.runner.paused and not user.app_state.engine.flowing)
            user.click(user.steps.train.controls.end_button)
            user.until(lambda: not user.runner.block)
            (recording,), model = user.app_state.current.blocks("feedback"), user.app_state.current.model_path
            pulses = sum(output > 0 for _, output in box.device.changes)
            assert not box.device.on
    finally:
        player.kill()
        player.wait()

    outcome = block_outcome(recording)
    assert main(["decode", str(recording), "--model", str(model), "--out", str(tmp_path / "again.csv")]) == 0
    rows = list(csv.DictReader((tmp_path / "again.csv").read_text().splitlines()))
    live = read_decisions(recording)
    print(f"{outcome}; {pulses} pulses at the port; {len(rows)} decisions")
    assert outcome.attempts >= 13 and outcome.hits > 0.7 * outcome.attempts
    assert pulses == outcome.triggers == max(hand_moves)
    assert [row["active"] == "1" for row in rows] == live.active.tolist()
    np.testing.assert_allclose([float(row["p_move"]) for row in rows], live.p_move, atol=1e-6)
