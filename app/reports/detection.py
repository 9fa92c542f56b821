"""Every figure that depends on how the model answered, for all screens, tables, charts and PDFs of visits.

Nothing else in the reports reads hits, still or false triggers, delays, vetoes or verdicts. So this is where they
are withheld from a blinded trial, in both arms alike. The movements still show, since they are the dose.
"""

from pathlib import Path

from app.records.outcomes import Outcome
from app.records.prescription import Trigger
from app.reports.training import Training, added_up
from app.reports.wording import TRIGGERS, counted, share_of, signed
from decoding.errors import InputError

_COLUMNS = ("Fired when trying", "Fired when still", "Difference", "Delay")
WEAKER = "Without cues to stay still this is the weaker kind of figure: the cue itself might set off the device."
BLINDED = "How well attempts were detected is hidden until the trial is unblinded."
_MAX_REASONS = 6


def headline(training: Training) -> str:
    """Attempts against still trials, for each signal that drove a block."""
    if training.blinded:
        return f"Blinded trial: {_dose(training)}."
    sentences = [
        f"{trigger_name(training.by_trigger[trigger])} trigger: "
        f"fired in {_of(outcome.hits, outcome.attempts, 'attempt')}{_against(outcome)}."
        for trigger, outcome in _cued(training).items()
    ]
    if sentences:
        return "\n".join(sentences)
    if training.by_signal:
        return "No cued attempt was completed, so there is no figure for detection."
    return "Assisted practice: the therapist set off every movement." if training.blocks else "There was no training."


def trigger_name(training: Training) -> str:
    """For blocks that one trigger drove."""
    name = TRIGGERS[trigger := training.blocks[0].trigger]
    if training.blinded and trigger != "assisted":
        return "Automatic"
    return name if not training.n_sham else "Sham" if training.n_sham == len(training.blocks) else f"{name} or sham"


def caveat(training: Training) -> str:
    if training.blinded:
        return BLINDED
    cued = [block.outcome for block in training.blocks if block.trigger != "assisted" and block.outcome.attempts]
    if any(not outcome.still_trials for outcome in _cued(training).values()):
        return WEAKER
    without = sum(not outcome.still_trials for outcome in cued)
    return f"{without} of the {len(cued)} blocks had no cues to stay still, which weakens this." if without else ""


def in_brief(training: Training) -> str:
    """For one line of a list."""
    if training.blinded:
        return f"Blinded: {_dose(training)}"
    parts = [
        f"{trigger_name(training.by_trigger[trigger])}: {share_of(outcome.hits, outcome.attempts)} trying, "
        + (f"{outcome.still_triggers} of {outcome.still_trials} still" if outcome.still_trials else "no still trials")
        for trigger, outcome in _cued(training).items()
    ]
    parts += [f"{assisted} assisted"] if (assisted := training.movements["assisted"]) else []
    return " · ".join(parts) or "Training, no counted attempts"


def columns(blinded: bool) -> tuple[str, ...]:
    return ("Movements",) if blinded else _COLUMNS


def cells(training: Training, blinded: bool) -> tuple[str, ...]:
    """Under `columns`, for blocks that one trigger drove."""
    if blinded:
        return (str(training.total.triggers),)
    outcome = next(iter(training.by_signal.values()), Outcome())
    return (
        share_of(outcome.hits, outcome.attempts),
        share_of(outcome.still_triggers, outcome.still_trials),
        "–" if outcome.contingency is None else f"{signed(100 * outcome.contingency)} %",
        "–" if outcome.delay_s is None else f"{outcome.delay_s:.1f} s",
    )


def rates(training: Training) -> dict[Trigger, dict[str, float | None]]:
    """For charts: the shares that fired, from 0 to 1. Rests stand in only where there were no still trials."""
    return {
        trigger: {
            "trying": outcome.hit_rate,
            "still": outcome.still_trigger_rate,
            "at rest": None if outcome.still_trials else outcome.false_trigger_rate,
        }
        for trigger, outcome in _cued(training).items()
    }


def values(training: Training) -> dict[str, float | None]:
    """For a study's row. Counts are of all signals; the rates are of the first, so that the brain's stays its own."""
    total = sum(training.by_signal.values(), Outcome())
    first = next(iter(_cued(training).values()), Outcome())
    found = {
        "hits": total.hits,
        "muscle_hits": total.muscle_hits,
        "still_trials": total.still_trials,
        "still_triggers": total.still_triggers,
        "hit_rate": first.hit_rate,
        "still_trigger_rate": first.still_trigger_rate,
        "contingency": first.contingency,
        "delay_s": first.delay_s,
        "detected_hits": total.detected_hits,
        "unanswered": total.unanswered,
    }
    return dict.fromkeys(found) if training.blinded else found


def explain_movements(training: Training, trigger: Trigger) -> str:
    """Says why the device can have moved more often than attempts were detected."""
    movements, outcome = training.movements[trigger], training.by_signal.get(trigger, Outcome())
    if movements and not outcome.attempts:
        return "movements, without cues"
    if (more := movements - outcome.hits) > 0 and not training.blinded:
        return f"movements; {more} were repeats or cut short" if more > 1 else "movements; 1 was a repeat or cut short"
    return "movement" if movements == 1 else "movements"


def details(training: Training) -> str:
    """The attempts that an artifact cost, and the rests that stood in for a cue."""
    from decoding.artifacts.advice import ADVICE  # the list of visits does without

    if training.blinded:
        return ""
    total, sentences = training.total, []
    causes = {str(kind.name).lower(): advice.cause for kind, advice in ADVICE.items()}
    if reasons := [f"{causes.get(reason.lower(), reason)} ({n})" for reason, n in total.withheld_by_reason.items()]:
        because = "; ".join(reasons[:_MAX_REASONS])
        sentences.append(f"In {counted(total.withheld, 'attempt')} the device stayed off because of {because}.")
    if total.catch_trials:
        sentences.append(f"It fired in {_of(total.catch_triggers, total.catch_trials, 'long rest')} without a cue.")
    if (sham := added_up(block for block in training.blocks if block.sham)).hits:
        sentences.append(f"By chance, {_of(sham.detected_hits, sham.hits, 'sham movement')} began on a detection.")
    return " ".join(sentences)


def verdict(model_path: Path) -> str:
    """What the calibration expected of a model, which is not what training then measured."""
    from app.records.model_file import load_model  # brings numpy

    try:
        return f"The calibration estimated: “{load_model(model_path).verdict.headline}”"
    except InputError:
        return "Its file cannot be read."


def _cued(training: Training) -> dict[Trigger, Outcome]:
    signals = {} if training.blinded else training.by_signal
    return {trigger: outcome for trigger, outcome in signals.items() if outcome.attempts}


def _dose(training: Training) -> str:
    assisted = f", {n} of them assisted" if (n := training.movements["assisted"]) else ""
    return f"{counted(training.total.attempts, 'attempt')} and {counted(training.total.triggers, 'movement')}{assisted}"


def _against(outcome: Outcome) -> str:
    if outcome.still_trials:
        return f", and in {outcome.still_triggers} of {outcome.still_trials} when asked to stay still"
    return f", and in {_of(outcome.false_triggers, outcome.rests, 'rest')}" if outcome.rests else ""


def _of(part: int, whole: int, noun: str) -> str:
    return f"{part} of {counted(whole, noun)}"
