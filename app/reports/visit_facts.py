"""A visit in a few figures and sentences, the same on the screen and on paper."""

from collections import Counter
from contextlib import suppress
from pathlib import Path

from app.records.course import blocks_done, visit_plan
from app.records.model_file import load_model
from app.records.prescription import TherapyChoice
from app.records.readers import read_decisions
from app.records.signal_check import bad_electrodes
from app.records.visit import Visit
from app.reports import detection
from app.reports.content import KeyFigure, ReportTable, VisitSummary
from app.reports.device_use import describe_checklist, describe_dose, read_incidents
from app.reports.training import Training, read_training
from app.reports.wording import TRIGGERS, counted, listed
from decoding.artifacts.kinds import WITHHOLDING
from decoding.channels import Hemisphere
from decoding.errors import InputError

OFTEN_DISTURBED = 1 / 3  # of the training's time
_SIDES: dict[Hemisphere, str] = {"left": "left hemisphere", "right": "right hemisphere", "both": "both hemispheres"}


def gather_facts(visit: Visit) -> VisitSummary:
    training, disturbed, incidents = read_training(visit), _disturbed_share(visit), read_incidents(visit)
    disturbance = "" if disturbed is None else f" The signal was disturbed for {100 * disturbed:.0f} % of training."
    lines = (
        ("Exercise", _exercise(training)),
        ("Dose", describe_dose(visit, training)),
        ("Checklist", describe_checklist(visit, training)),
        ("Stops, faults", "\n".join(incident.in_words for incident in incidents) or "None."),
        ("Choices", "\n".join(map(_choice, visit.record.choices))),
        ("Detection", detection.details(training)),
        ("Calibration", _models(visit, training)),
        ("Signal", _signal_check(visit, training) + disturbance),
    )
    n_faults = sum(bool(incident.fault) for incident in incidents)
    return VisitSummary(
        _key_figures(visit, training) if training.blocks else (),
        tuple(line for line in lines if line[1]),
        _warnings(visit, training, n_faults, disturbed or 0.0),
        detection.headline(training),
        detection.caveat(training),
        _block_table(visit, training),
    )


def _key_figures(visit: Visit, training: Training) -> tuple[KeyFigure, ...]:
    plan, movements, by_signal = visit_plan(visit.record.patient.prescription), training.movements, training.by_signal
    done, attempts = blocks_done((block.outcome for block in training.blocks), plan), training.total.attempts
    names = {trigger: detection.trigger_name(part) for trigger, part in training.by_trigger.items()}
    figures = [
        KeyFigure(names.get(trigger, TRIGGERS[trigger]), str(n), detection.explain_movements(training, trigger))
        for trigger, n in movements.items()
        if trigger in by_signal or (trigger in ("brain", "muscle") and not training.blinded)
    ]
    figures.append(KeyFigure("Assisted", str(movements["assisted"]), "by the therapist"))
    if not visit.patient.is_unassigned:
        figures.append(KeyFigure("Blocks done", f"{done} of {plan.blocks}", f"{attempts} of {plan.attempts} attempts"))
    return tuple(figures)


def _exercise(training: Training) -> str:
    if not training.blocks:
        return ""
    titles = list(dict.fromkeys(block.exercise or "Not recorded" for block in training.blocks))
    return f"{listed(titles)}; {training.total.duration_s / 60:.1f} min of training."


def _choice(choice: TherapyChoice) -> str:
    what = "assisted practice" if choice.trigger == "assisted" else f"the {TRIGGERS[choice.trigger].lower()} trigger"
    side = f", from {'the ' * (choice.hemisphere != 'both')}{_SIDES[choice.hemisphere]}" if choice.hemisphere else ""
    return f"{choice.made:%H:%M}, the therapist chose {what}{side}."


def _block_table(visit: Visit, training: Training) -> ReportTable:
    rows = (
        (
            str(number),
            detection.trigger_name(Training((block,))),
            *([] if training.blinded else [_model_number(visit, block.model_name)]),
            *detection.cells(Training((block,)), training.blinded),
            str(block.assists),
        )
        for number, block in enumerate(training.blocks, 1)
    )
    model = [] if training.blinded else ["Model"]
    return ReportTable(("Block", "Trigger", *model, *detection.columns(training.blinded), "Assisted"), tuple(rows))


def _model_number(visit: Visit, name: str) -> str:
    names = [path.name for path in visit.models()]
    return str(names.index(name) + 1) if name in names else "missing" if name else "–"


def _models(visit: Visit, training: Training) -> str:
    """Each one that drove a block, or the last where none did."""
    if training.blinded and (models := visit.models()):  # a sham's count of movements keeps near its estimate
        return f"Model{_reads(models[-1])}. What it estimated is hidden until the trial is unblinded."
    used = {block.model_name for block in training.blocks}
    chosen = [path for path in visit.models() if path.name in used] or visit.models()[-1:]
    lines = (f"Model {_model_number(visit, path.name)}{_reads(path)}. {detection.verdict(path)}" for path in chosen)
    return "\n".join(lines) or "None was finished in this visit."


def _reads(model_path: Path) -> str:
    try:
        model = load_model(model_path)
    except InputError:
        return ""
    return f", {_SIDES[model.settings.hemisphere]}" if model.ch_names else ""


def _signal_check(visit: Visit, training: Training) -> str:
    if not (rows := visit.signal_check()):
        return "No signal check was saved."
    poor = [f"{row.get('name')} ({row.get('state')})" for row in rows if row.get("state") != "good"]
    sentence = f"At the last check, {len(rows) - len(poor)} of {len(rows)} electrodes were good"
    sentence += f", but not {listed(poor)}." if poor else "."
    unusable = {name for block in training.blocks for name in block.bad_channels}
    mended = sorted(unusable - bad_electrodes(rows).keys())
    return f"{sentence} Unusable in earlier training: {listed(mended)}." if mended else sentence


def _disturbed_share(visit: Visit) -> float | None:
    steps: Counter[bool] = Counter()
    for path in visit.blocks("feedback"):
        with suppress(InputError, OSError):  # the warnings name unreadable blocks
            steps.update((read_decisions(path).artifacts & int(WITHHOLDING) > 0).tolist())
    return steps[True] / steps.total() if steps else None


def _warnings(visit: Visit, training: Training, n_faults: int, disturbed: float) -> tuple[str, ...]:
    n_sham = training.n_sham
    warnings = {
        f"In {counted(n_sham, 'sham block')} the device moved regardless of the patient's signal.": n_sham,
        "The signal was often disturbed, so a miss need not mean a poor attempt.": disturbed >= OFTEN_DISTURBED,
        f"The visit had {counted(n_faults, 'fault')}.": n_faults,
        f"The figures leave out {counted(training.n_damaged, 'damaged block')}.": training.n_damaged,
        "The visit's notes and settings cannot be read.": visit.damaged,
    }
    return tuple(sentence for sentence, applies in warnings.items() if applies)
