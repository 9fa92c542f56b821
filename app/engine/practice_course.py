"""Earlier visits of the practice patient, simulated without a clock, so that a course can be seen at once.

The EEG is the simulator's and the decisions are those of a model calibrated on it. The rising response, the scores
and the answers at the end of each visit are made up.
"""

import random
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from app.acquisition.simulator.offline import simulate_block
from app.acquisition.simulator.profiles import PROFILES, Profile
from app.devices.profile import default_profile
from app.engine.calibration.request import SHORT_CALIBRATION_TRIALS, CalibrationRequest
from app.engine.calibration.run import calibrate
from app.records.end_of_visit import EndOfVisit
from app.records.model_file import save_model
from app.records.outcomes import STILL_TRIGGER_EVENT, TRIGGER_EVENT
from app.records.patient import Patient
from app.records.recorder import Recorder
from app.records.scores import Score
from app.records.store import Store
from app.records.visit import Visit
from decoding.blocks import Block, Event
from decoding.model import Model
from decoding.pipeline import Pipeline
from decoding.progress import Progress, no_progress
from paradigms.protocol import load_protocol
from paradigms.schedule import Schedule, make_schedule
from paradigms.triggers import CueRule, TriggerRule

NOTE = "Simulated offline for the demo. The answers and scores are made up."
_DAYS_APART = 2
_FIRST_RESPONSE = 0.7  # as a share of the good responder's, which the last visit reaches
_DEVICE = default_profile("screen")


def fill_course(store: Store, n_visits: int, progress: Progress = no_progress) -> int:
    """Add visits before the first until the practice patient has that many. Returns how many were added."""
    patient = store.practice_patient()
    earlier = store.visits_of(patient)
    first = (earlier[0].started if earlier else datetime.now()).replace(hour=10, minute=0, second=0)
    n_missing, model = max(n_visits - len(earlier), 0), None
    for index in range(n_missing):
        progress(index / n_missing, f"Simulating visit {index + 1} of {n_missing}")
        started = first - timedelta(days=_DAYS_APART * (n_missing - index))
        with store.start_visit(patient.code, simulated=True, started=started) as visit:
            model = _simulate_visit(visit, _responder(index / n_missing), model, seed=100 + 2 * index)
            visit.finish()
        if index % (patient.prescription.assess_every or n_missing) == 0 or index == n_missing - 1:
            _make_up_scores(store, patient, started, index)
    return n_missing


def _responder(recovered: float) -> Profile:
    good = PROFILES["good"]
    share = _FIRST_RESPONSE + (1 - _FIRST_RESPONSE) * recovered
    return replace(good, contralateral_fall=share * good.contralateral_fall)


def _simulate_visit(visit: Visit, profile: Profile, model: Model | None, seed: int) -> Model:
    """Only the first visit's calibration is trained on, since training takes most of the time."""
    patient, protocol, arm = visit.patient, load_protocol("grasp"), visit.arm
    cued = make_schedule(protocol.for_calibration(), seed, arm, SHORT_CALIBRATION_TRIALS if model else None)
    calibration = visit.new_block("calibration")
    _begin_recording(calibration, simulate_block(profile, cued.cues, seed, arm=arm), cued).close({"completed": True})
    request = CalibrationRequest((calibration,), hemisphere=patient.decoded_hemisphere, arm=arm, patient=patient.code)
    model = model or calibrate(request).model
    save_model(model, model_path := visit.new_model_path())
    schedule = make_schedule(protocol, seed + 1, arm, patient.prescription.trials)
    block = simulate_block(profile, schedule.cues, seed + 1, arm=arm)
    settings = {"model": model_path.name, "device": _DEVICE.model_dump(mode="json")}
    recorder = _begin_recording(visit.new_block("feedback"), block, schedule, **settings)
    _decide(recorder, block, schedule, model)
    recorder.close({"completed": True})
    dice = random.Random(seed)
    answers = EndOfVisit(pain=dice.randint(0, 2), fatigue=dice.randint(2, 6), skin="no pads used", adverse_event="none")
    visit.save_end_of_visit(answers)
    visit.save_notes(NOTE)
    return model


def _begin_recording(path: Path, block: Block, schedule: Schedule, **settings: Any) -> Recorder:
    recorder = Recorder(path, block.layout, simulated=True, settings=settings | {"schedule": schedule.to_dict()})
    recorder.append(block.data)
    for cue in schedule.cues:
        recorder.mark(Event(cue.phase, cue.onset, cue.duration, cue.details()))
    return recorder


def _decide(recorder: Recorder, block: Block, schedule: Schedule, model: Model) -> None:
    """The on-screen hand moves once in each attempt in which the rule holds; a still trial is only marked."""
    point, steps = model.operating_points[model.default_point], Pipeline(model, block.layout).push(block.data)
    times, vetoed = (steps.end / block.layout.sfreq).tolist(), steps.vetoed.tolist()
    decisions = list(zip(times, steps.p_move.tolist(), steps.evidence.tolist(), vetoed, strict=True))
    cue_rule, rule, spans = CueRule(model, point), TriggerRule(point.threshold, point.consecutive), []
    for cue in (cue for cue in schedule.cues if cue.phase in ("move", "still")):
        cue_rule.start_cue(cue.onset, cue.duration)
        end = cue.onset + cue.duration
        within = (decision for decision in decisions if cue.onset < decision[0] < end)
        if (fired := next((decision[0] for decision in within if cue_rule.step(*decision)), None)) is not None:
            recorder.mark(Event(TRIGGER_EVENT if cue.phase == "move" else STILL_TRIGGER_EVENT, fired))
            spans += [(fired, min(fired + _DEVICE.on_s, end))] if cue.phase == "move" else []
    for on, off in spans:
        recorder.device(on, "on", _DEVICE.label)
        recorder.device(off, "off", "")
    for (time, p_move, _, veto), artifacts in zip(decisions, steps.artifacts.tolist(), strict=True):
        rule.step(p_move, veto)
        recorder.decision(time, p_move, artifacts, rule.holds, any(on <= time < off for on, off in spans))


def _make_up_scores(store: Store, patient: Patient, when: datetime, index: int) -> None:
    gain = min(index, 30)
    scores = (Score(day=when.date(), value=14 + gain // 2), Score(day=when.date(), value=3 + gain // 3, scale="arat"))
    store.update(patient.code, scores=(*store.patient(patient.code).scores, *scores))
