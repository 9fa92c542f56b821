"""The engine's loop on a bench: no process, and time that moves only when the test moves it."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from app.acquisition.simulator.patient import SimulatedPatient
from app.acquisition.source import SourceLost
from app.devices.drivers.screen import ScreenHand
from app.devices.local import LocalGuard
from app.devices.profile import default_profile
from app.engine import commands, events
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate
from app.engine.interlocks import VisitFacts
from app.engine.loop.loop import Loop
from paradigms.cues import Cue
from tests.support.simulated import grasp_cues, quiet_cues, record_simulated


class HandClock:
    speed = 1.0
    time = 1000.0

    def now(self):
        return self.time


class Amplifier:
    """The simulated patient behind a cable that the test can tamper with."""

    def __init__(self, clock, profile, montage):
        self._patient = SimulatedPatient(profile, clock, seed=7, montage=montage, arm="right")
        self.info, self.see = self._patient.info, self._patient.see
        self.stimulate = self._patient.stimulate
        self.tamper = lambda chunk: chunk
        self.gone = False
        self.problem = None

    def read(self, timeout):
        if self.gone:
            raise SourceLost("The amplifier has gone.")
        return (chunk := self._patient.read(0)) and self.tamper(chunk)

    def timing_problem(self):
        return self.problem

    def close(self):
        pass


class Bench:
    def __init__(self, folder, profile="good", montage="standard", device=None):
        self.folder, self.clock, self.events = folder, HandClock(), []
        self.profile, self.montage = profile, montage
        self.guard = LocalGuard(ScreenHand(), device or default_profile("screen"), self.clock)
        self.loop = Loop(self.guard, self.clock, self.events.append, self._open)
        self.connect()

    def _open(self, spec, clock, setup):
        self.amplifier = Amplifier(clock, self.profile, self.montage)
        return self.amplifier

    def connect(self):
        self.loop.handle_command(commands.Connect("sim", arm="right"))
        self.run(0.1)

    def start(self, model_path=None, name="block", assisted=False, block=None, **plan):
        self.path = self.folder / f"{name}.vhdr"
        plan.setdefault("visit", VisitFacts(research=True, checklist_done=True))
        feedback = commands.FeedbackPlan(model_path, **plan) if model_path or assisted else None
        self.loop.handle_command(commands.StartBlock(self.path, feedback, **block or {}))
        if feedback:
            self.guard.arm()

    def run(self, seconds, step_s=0.05):
        """Returns whether the device was on, after each step."""
        states = []
        for _ in range(round(seconds / step_s)):
            self.clock.time += step_s
            self.loop.turn(0)
            states.append(self.is_on)
        return np.array(states)

    def phase(self, phase, seconds=4.0, run_s=None, side="right", step_s=0.05):
        self.loop.handle_command(commands.CueShown(Cue(phase, seconds, trial=1, side=side), self.clock.now()))
        return self.run(seconds if run_s is None else run_s, step_s)

    def try_unasked(self, seconds=4.0):
        self.amplifier.see(Cue("move", seconds, side="right"), self.clock.now())
        return self.run(seconds)

    def until_on(self):
        self.phase("rest")
        self.phase("move", run_s=0)
        for _ in range(60):
            if self.run(0.05).all():
                return
        raise AssertionError("The attempt was not detected.")

    def end(self, completed=True):
        self.loop.handle_command(commands.EndBlock(completed))
        return self.emitted(events.BlockEnded)[-1]

    def emitted(self, kind):
        return [item for item in self.events if isinstance(item, kind)]

    @property
    def is_on(self):
        return self.guard.status().state == "on"


@cache
def good_model():
    with TemporaryDirectory() as folder:
        cued = record_simulated(Path(folder, "cued.vhdr"), cues=grasp_cues(16, 2, relax_s=2.0))
        rest = record_simulated(Path(folder, "rest.vhdr"), cues=quiet_cues(30), seed=1)
        return calibrate(CalibrationRequest((cued,), (rest,), arm="right")).model


@cache
def eager_model():
    """It detects an attempt at every step."""
    points = tuple(replace(point, threshold=1e-300, consecutive=1) for point in good_model().operating_points)
    return replace(good_model(), operating_points=points)


def with_data(chunk, change):
    return replace(chunk, data=change(chunk.data.copy()))
