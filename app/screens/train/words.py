"""What the Train step says of a block and of the visit, in the therapist's words."""

from app.engine.events import Tally
from app.engine.operator.trigger_option import TriggerOption
from app.records.outcomes import Outcome
from app.reports.wording import counted

BLINDED = "Blinded trial"
SHAM = "Sham: the signal does not drive the device"
NOT_ADJUSTABLE = "In a blinded trial the sensitivity is fixed, and what could give away the patient's group is hidden."
SAY_CUED = (
    "“When you see the movement, try it, and keep trying while the device helps.”"
    "\n\n“When it says Stay still, do nothing. Keep your jaw, your body and your other arm loose.”"
    "\n\n“Tell me at once if anything hurts.”"
)
SAY_UNCUED = "“Try the movement whenever you like, and rest in between. Tell me at once if anything hurts.”"


def what_drives(option: TriggerOption) -> str:
    if option.trigger == "assisted":
        return "Assisted practice: you give each movement"
    if option.trigger == "both":
        return "Driven by brain and muscle together"
    if option.trigger == "muscle":
        return "Driven by the arm's muscles"
    sides = "both sides" if option.hemisphere == "both" else f"the {option.hemisphere} side"
    return f"Driven by {sides} of the brain"


def block_score(tally: Tally, assisted: bool, blinded: bool) -> tuple[str, str]:
    """The figure and the line under it. A blinded therapist is told only of movements that they have seen."""
    attempts = counted(tally.attempts, "attempt")
    if assisted:
        return f"{tally.assisted} of {attempts}", "assisted by you"
    if blinded:
        under = "moved the device"
    elif tally.still_trials:
        under = f"fired; {tally.still_triggers} of {tally.still_trials} when asked to stay still"
    else:
        under = "fired; no cue to stay still so far"
    return f"{tally.hits} of {attempts}", under


def earlier_blocks(outcomes: tuple[Outcome, ...], blinded: bool) -> str:
    """A line for each, in their order."""
    return "\n".join(f"• {_in_brief(outcome, blinded)}" for outcome in outcomes if outcome.attempts or outcome.triggers)


def _in_brief(outcome: Outcome, blinded: bool) -> str:
    if not outcome.attempts:
        return counted(outcome.triggers, "movement")
    parts = [f"{outcome.hits} of {counted(outcome.attempts, 'attempt')} {'moved the device' if blinded else 'fired'}"]
    if outcome.still_trials and not blinded:
        parts.append(f"{outcome.still_triggers} of {outcome.still_trials} when asked to stay still")
    if outcome.assisted:
        parts.append(f"{outcome.assisted} assisted")
    return "; ".join(parts)


def movements_so_far(movements: int, earlier: Outcome, tally: Tally, blinded: bool) -> str:
    """`movements` is the device's own count, which also holds those outside a whole attempt."""
    brain, muscle = earlier.brain_hits + tally.brain_hits, earlier.muscle_hits + tally.muscle_hits
    kinds = {"by the program": brain + muscle} if blinded else {"by brain": brain, "by muscle": muscle}
    kinds["assisted"] = earlier.assisted + tally.assisted
    parts = [f"{number} {kind}" for kind, number in kinds.items() if number]
    total = max(movements, sum(kinds.values()))
    if len(parts) < 2 and not kinds["assisted"]:
        return f"{counted(total, 'movement')} today"
    if other := total - sum(kinds.values()):
        parts.append(f"{other} other")
    return f"{counted(total, 'movement')} today: {', '.join(parts)}"
