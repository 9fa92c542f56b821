"""Small records, written by the product's own code."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from app.records.patient import Patient
from app.records.recorder import Recorder
from decoding.artifacts.kinds import Artifact
from decoding.blocks import Event
from decoding.channels import Channel, Layout

LAYOUT = Layout(
    (
        Channel("C3", "eeg", "EEG C3-REF"),
        Channel("Cz", "eeg"),
        Channel("C4", "eeg"),
        Channel("VEOG", "eog"),
        Channel("EMG, right", "emg", arm="right"),
        Channel("ACC_X", "imu", unit="g"),
        Channel("Counter", "other", unit=""),
    ),
    sfreq=256.0,
)


def patient(code="P01", **fields):
    return Patient(**{"code": code, "affected_arm": "right", "lesion_side": "left"} | fields)


def samples(seconds, layout=LAYOUT):
    """Noise, with the sample's number in the last row so that any loss shows."""
    data = np.random.default_rng(0).normal(0, 10, (len(layout.channels), round(seconds * layout.sfreq)))
    data[-1] = np.arange(data.shape[1])
    return data.astype(np.float32)


def record_trials(path, trials=("hit", "miss", "withheld", "catch"), layout=LAYOUT, simulated=False):
    """Trials of 2 s of rest and 2 s of movement. A "false" trial is a miss after a rest in which the rule fired."""
    with Recorder(path, layout, simulated, {"threshold": 0.7}) as recorder:
        recorder.append(samples(4 * len(trials), layout))
        for index, kind in enumerate(trials):
            start, details = 4.0 * index, {"trial": str(index + 1), "side": "right"}
            recorder.mark(Event("rest", start, 2.0, details))
            recorder.mark(Event("catch" if kind == "catch" else "move", start + 2, 2.0, details))
            if kind == "hit":
                recorder.mark(Event("trigger", start + 2.5))
                recorder.device(start + 2.5, "on", "20 mA")
                recorder.device(start + 3.5, "off", "")
            elif kind in ("withheld", "interrupted"):
                recorder.mark(Event(kind, start + 3, details={"reason": "muscle"}))
            for time in np.arange(0.25, 4.01, 0.25):
                on = kind == "hit" and 2.5 <= time < 3.5
                active = on or (kind == "false" and 1 <= time < 1.5)
                artifacts = Artifact.MUSCLE if kind == "withheld" and 2.5 <= time < 3.5 else 0
                recorder.decision(start + time, 0.9 if active or artifacts else 0.2, artifacts, active, on)
        recorder.close({"completed": True})
    return path


def record_visit(store, code="P01", simulated=False, started=None, trials=("hit", "miss"), notes=""):
    with store.start_visit(code, simulated, started) as visit:
        record_trials(visit.new_block("feedback", 0), trials, simulated=simulated)
        visit.save_notes(notes)
        visit.finish()
    return visit


def validate_bids(root):
    """Run the official validator, and fail with its report if it finds an error."""
    validator = Path(sys.executable).with_name("bids-validator-deno")
    if sys.platform == "win32" and not validator.with_suffix(".exe").exists():
        pytest.skip("The validator's command is not installed with the Python that runs under Wine.")
    result = subprocess.run([validator, root, "--ignoreWarnings"], capture_output=True, text=True, timeout=200)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "BIDS compatible" in result.stdout
