"""A visit in a few figures and sentences, the same on the screen and on paper."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from app.devices.profile import WITH_DOSE, DeviceProfile
from app.records.block_record import BlockRecord
from app.records.model_file import load_model
from app.records.outcomes import Outcome, visit_outcome
from app.records.readers import read_block_record, read_block_settings, read_decisions
from app.records.signal_check import bad_electrodes
from app.records.visit import Visit
from app.reports.content import KeyFigure, VisitFacts
from app.reports.wording import counted, listed, share_of
from decoding.artifacts.advice import ADVICE
from decoding.artifacts.kinds import WITHHOLDING
from decoding.errors import InputError

_MAX_LISTED = 6
_MAX_VERDICTS = 2
OFTEN_DISTURBED = 1 / 3  # of the training's time


def gather_facts(visit: Visit) -> VisitFacts:
    outcome, disturbed = visit_outcome(visit), _disturbed_share(visit)
    disturbance = "" if disturbed is None else f" The signal was disturbed for {100 * disturbed:.0f} % of training."
    lines = [
        ("Calibration", _calibration(visit)),
        ("Training", _training(outcome)),
        ("Dose", _dose(visit, outcome) if outcome.blocks else ""),
        ("Signal", _signal_check(visit) + disturbance),
    ]
    figures = _key_figures(outcome) if outcome.attempts else ()
    return VisitFacts(figures, tuple(line for line in lines if line[1]), _warnings(visit, outcome, disturbed or 0.0))


def _key_figures(outcome: Outcome) -> tuple[KeyFigure, ...]:
    delay = "–" if outcome.delay_s is None else f"{outcome.delay_s:.1f} s"
    return (
        KeyFigure("Hits", share_of(outcome.hits, outcome.attempts), "attempts set off the device"),
        KeyFigure("False triggers", share_of(outcome.false_triggers, outcome.rests), "rests were taken for an attempt"),
        KeyFigure("Withheld", str(outcome.withheld), "detected, but the signal was disturbed"),
        KeyFigure("Catch trials", share_of(outcome.catch_triggers, outcome.catch_trials), "were taken for an attempt"),
        KeyFigure("Delay", delay, "from cue to device (median)"),
    )


def _calibration(visit: Visit) -> str:
    """The verdict on each decoder that training used, or on the last one where there was no training."""
    if not (models := visit.models()):
        return "No decoder was trained in this visit."
    used = [record.settings.get("model") for record in _training_records(visit)]
    chosen = [path for path in models if path.name in used] or models[-1:]
    if len(chosen) > _MAX_VERDICTS:
        return f"{len(chosen)} decoders were used. The last was: {_verdict(chosen[-1])}"
    return " Then another decoder: ".join(map(_verdict, chosen))


def _training_records(visit: Visit) -> Iterator[BlockRecord]:
    for path in visit.blocks("feedback"):
        with suppress(InputError, OSError):  # the warnings name unreadable blocks
            yield read_block_record(path)


def _verdict(model_path: Path) -> str:
    try:
        return load_model(model_path).verdict.headline
    except InputError:
        return "The decoder's file cannot be read."


def _training(outcome: Outcome) -> str:
    if not outcome.blocks:
        return "No training block was recorded."
    sentence = f"{counted(outcome.blocks, 'block')}, {outcome.duration_s / 60:.1f} min"
    sentence += f", {counted(outcome.attempts, 'attempt')}." if outcome.attempts else ", without cued attempts."
    causes = {str(kind.name).lower(): advice.cause for kind, advice in ADVICE.items()}
    reasons = [f"{causes.get(reason.lower(), reason)} ({n})" for reason, n in outcome.withheld_by_reason.items()]
    return f"{sentence} Withheld for {'; '.join(reasons[:_MAX_LISTED])}." if reasons else sentence


def _dose(visit: Visit, outcome: Outcome) -> str:
    """From what each block recorded, since the prescription may have changed since."""
    devices = list(dict.fromkeys(_device(path) for path in visit.blocks("feedback")))
    used = "; then ".join(devices[:_MAX_LISTED]) + ("; and others" if len(devices) > _MAX_LISTED else "")
    return f"{used}. Switched on {counted(outcome.triggers, 'time')}, for {outcome.device_on_s:.0f} s in all."


def _device(block: Path) -> str:
    try:
        profile = DeviceProfile.model_validate(read_block_settings(block).get("device"))
    except (InputError, OSError, ValidationError):
        return "Device not recorded"
    if profile.kind in WITH_DOSE:
        dose = profile.dose
        return f"{profile.label}, {dose.current_ma} mA, {dose.pulse_width_us} µs, {dose.frequency_hz} Hz"
    if profile.kind == "servo":
        return f"{profile.label}, {profile.travel.rest_deg}° to {profile.travel.end_deg}°"
    return f"{profile.label}, with the dose set on the stimulator" if profile.drives_stimulator else profile.label


def _signal_check(visit: Visit) -> str:
    if not (rows := visit.signal_check()):
        return "No signal check was saved."
    poor = [f"{row.get('name')} ({row.get('state')})" for row in rows if row.get("state") != "good"]
    sentence = f"At the last check, {len(rows) - len(poor)} of {len(rows)} electrodes were good"
    sentence += f", but not {listed(poor)}." if poor else "."
    unusable = {name for record in _training_records(visit) for name in record.bad_channels}
    mended = sorted(unusable - bad_electrodes(rows).keys())
    return f"{sentence} Unusable in earlier training: {listed(mended)}." if mended else sentence


def _disturbed_share(visit: Visit) -> float | None:
    steps: Counter[bool] = Counter()
    for path in visit.blocks("feedback"):
        with suppress(InputError, OSError):  # the warnings name unreadable blocks
            steps.update((read_decisions(path).artifacts & int(WITHHOLDING) > 0).tolist())
    return steps[True] / steps.total() if steps else None


def _warnings(visit: Visit, outcome: Outcome, disturbed: float) -> tuple[str, ...]:
    warnings = {
        "The signal was often disturbed, so a miss need not mean a poor attempt.": disturbed >= OFTEN_DISTURBED,
        f"Training was stopped by {counted(outcome.faults, 'fault')}: see the recordings.": outcome.faults,
        f"The figures leave out {counted(outcome.unreadable, 'damaged block')}.": outcome.unreadable,
        "The visit's notes and settings cannot be read.": visit.damaged,
    }
    return tuple(sentence for sentence, applies in warnings.items() if applies)
