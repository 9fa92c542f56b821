"""What the verdict says of the muscle, where it takes part in the trigger."""

from decoding.artifacts.advice import remedy
from decoding.artifacts.kinds import Artifact
from decoding.evaluation.results import Evaluation
from decoding.evaluation.wording import in_ten

OFTEN = 0.2  # of the trials, or of their time
CHECK_THE_MUSCLE = "Check that the EMG electrodes lie over the muscle that they try to use, or try another muscle."
CALM_THE_MUSCLE = "That may be spasticity: support the arm, let it settle between attempts, or choose a calmer muscle."


def why_muscle_fails(evaluation: Evaluation) -> tuple[str, ...]:
    """The problem, then its cures. Empty if the muscle takes no part, or is not what stands in the way."""
    if not (bursts := evaluation.bursts):
        return ()
    if bursts.failed >= OFTEN:
        return f"an EMG electrode had failed in {bursts.failed:.0%} of the attempts' time", remedy(Artifact.ELECTRODE)
    if bursts.in_controls >= max(OFTEN, bursts.in_attempts / 3) and evaluation.muscle_alone:
        return _unasked_bursts(evaluation), CALM_THE_MUSCLE
    if bursts.in_attempts < 2 * OFTEN:
        return f"the muscle shows a burst in only {in_ten(bursts.in_attempts)} attempts", CHECK_THE_MUSCLE
    return ()


def muscle_advice(evaluation: Evaluation) -> list[str]:
    """Warnings for a model that is usable all the same."""
    if not (bursts := evaluation.bursts):
        return []
    is_restless = bursts.in_controls >= (OFTEN if evaluation.n_still_trials else 2 * OFTEN)  # people shift in rests
    lines = [f"Note that {_unasked_bursts(evaluation)}. {CALM_THE_MUSCLE}"] if is_restless else []
    return lines + [f"An EMG electrode failed at times. {remedy(Artifact.ELECTRODE)}"] * (bursts.failed >= OFTEN / 4)


def _unasked_bursts(evaluation: Evaluation) -> str:
    assert evaluation.bursts
    controls = "trials of staying still" if evaluation.n_still_trials else "rests"
    return f"the muscle is also active in {in_ten(evaluation.bursts.in_controls)} {controls}"
