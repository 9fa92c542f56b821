"""Whole visits in a data folder, for the reports."""

from datetime import datetime

import numpy as np

from app.devices.profile import DeviceProfile
from app.records.patient import Patient
from app.records.recorder import Recorder
from decoding.artifacts.kinds import Artifact
from decoding.blocks import Event
from decoding.channels import Channel, Layout, opposite
from tests.support.simulated import grasp_cues, record_simulated

STIMULATOR = DeviceProfile().changed(kind="training", limits={"max_current_ma": 20}, dose={"current_ma": 14})


def add_patient(store, code="P01", arm="right", **fields):
    return store.add(Patient(code=code, affected_arm=arm, lesion_side=opposite(arm), **fields))


def record_calibration(visit, profile="good", n_trials=12, seed=0, montage="headset"):
    cues = grasp_cues(n_trials, sides=(visit.patient.affected_arm,), seed=seed)
    return record_simulated(visit.new_block("calibration"), profile, cues, seed, montage, simulated=visit.simulated)


def record_training(
    visit, hits=7, withheld=1, misses=2, delay_s=1.2, disturbed_percent=10, assisted=0, still=(), **settings
):
    """A blank signal with known outcomes, two quiet catch trials, and a false trigger in the first rest.

    `still` turns the catch trials into still trials, and says of each whether it fired. Misses may be `assisted`.
    """
    cues = grasp_cues(hits + withheld + misses, n_catch=2)
    duration = cues[-1].onset + cues[-1].duration
    layout, settings["device"] = Layout((Channel("C3", "eeg"),), 100.0), STIMULATOR.model_dump(mode="json")
    with Recorder(visit.new_block("feedback"), layout, visit.simulated, settings) as recorder:
        recorder.append(np.zeros((1, round(duration * 100)), np.float32))
        fires = list(still)
        for cue in cues:
            phase = "still" if fires and cue.phase == "catch" else cue.phase
            recorder.mark(Event(phase, cue.onset, cue.duration, cue.details()))
            if phase == "still" and fires.pop(0):
                recorder.mark(Event("still_trigger", cue.onset + delay_s))
        moves = [cue.onset + delay_s for cue in cues if cue.phase == "move"]
        for time in (*moves[:hits], *moves[len(moves) - assisted :]):
            recorder.mark(Event("trigger" if time in moves[:hits] else "assist", time))
            recorder.device(time, "on", "")
            recorder.device(time + 2, "off", "")
        for time in moves[hits : hits + withheld]:
            recorder.mark(Event("withheld", time, details={"reason": "muscle"}))
        for step in range(1, 101):
            artifacts = Artifact.MUSCLE if step > 100 - disturbed_percent else Artifact.EYES
            recorder.decision(step / 25, 0.5, artifacts, step == 85, False)
    return recorder.path


def start_visit(store, code="P01", simulated=False, started=datetime(2026, 3, 2, 10, 30)):
    return store.start_visit(code, simulated, started)
