"""From figures to what the therapist is told."""

from decoding.artifacts.advice import remedy
from decoding.artifacts.findings import Contamination
from decoding.artifacts.kinds import Artifact
from decoding.evaluation.results import Evaluation
from decoding.evaluation.wording import in_ten
from decoding.model import Verdict

MIN_CLEAN_TRIALS = 8
PLENTY_OF_TRIALS = 40  # with fewer, the learning curve is mostly noise
EXHAUSTIVE_TRIALS = 80
MIN_HIT_RATE = 0.3
MAX_FALSE_TRIGGER_RATE = 0.4
WORTHWHILE_GAIN = 0.02  # in accuracy, from doubling the trials
NEARLY_PERFECT = 0.95
CHECK_THE_CAP = "Check the electrodes over the motor cortex, and ask them to keep trying for the whole of each cue."
ON_SLOW_POTENTIALS = "It follows slow waves rather than rhythms, and a slight sway can imitate those: watch for one."


def reach_verdict(
    evaluation: Evaluation, contamination: Contamination, n_clean: int, has_quiet_rest: bool, anticipates: bool = False
) -> tuple[Verdict, bool]:
    """The verdict, and whether more blocks would help. A decoder that `anticipates` may rest on slow potentials."""
    more = _more_would_help(evaluation, n_clean) and not contamination.rests_on_artifacts
    trigger, advice = evaluation.trigger, list(contamination.advice)
    hits, mistakes = in_ten(trigger.hit_rate), in_ten(trigger.false_trigger_rate)
    figures = f"detects {hits} attempts and fires by mistake in {mistakes} rests"
    if contamination.rests_on_artifacts:
        advice.append(
            f"Without cleaning it would score {evaluation.accuracy_uncleaned:.0%}, but that does not show that the "
            "brain drives it. Calibrate again once the cause is gone."
        )
        return Verdict(False, f"Not ready: {contamination.cause}.", tuple(advice)), more
    if n_clean < MIN_CLEAN_TRIALS:
        problem = f"only {n_clean} of {evaluation.n_trials} trials are clean, and {MIN_CLEAN_TRIALS} are needed"
        commonest = max(contamination.in_attempts, key=contamination.in_attempts.__getitem__, default=0)
        advice = advice or [line for line in [remedy(commonest)] if line and n_clean < evaluation.n_trials]
    elif not evaluation.above_chance:
        problem = "the decoder tells attempts from rest no better than chance"
        advice.append(CHECK_THE_CAP)
    elif trigger.hit_rate < MIN_HIT_RATE or trigger.false_trigger_rate > MAX_FALSE_TRIGGER_RATE:
        problem = f"it {figures}"
        advice.append(CHECK_THE_CAP)
    elif contamination.unexplained and not anticipates:
        problem = "what the decoder detects is not a clear fall of the brain's movement rhythms, and may be an artifact"
        advice.append(f"{remedy(Artifact.MUSCLE)} {CHECK_THE_CAP}")
    else:
        problem = ""
        advice += [ON_SLOW_POTENTIALS] if contamination.unexplained else []
    advice.append("Another block of trials should help." if more else "More trials are unlikely to help.")
    if not problem and not has_quiet_rest:
        advice.append("Record a minute of quiet rest as well, or it may fire often while the patient does nothing.")
    headline = f"Not ready: {problem}." if problem else f"Ready: {figures}."
    return Verdict(not problem, headline, tuple(advice)), more


def _more_would_help(evaluation: Evaluation, n_clean: int) -> bool:
    """Follows the learning curve, once there are enough trials to draw one."""
    if n_clean < MIN_CLEAN_TRIALS:
        return True
    if evaluation.accuracy >= NEARLY_PERFECT:
        return False
    if not evaluation.above_chance:
        return n_clean < EXHAUSTIVE_TRIALS
    gain = evaluation.gain_from_doubling
    return n_clean < PLENTY_OF_TRIALS or gain is None or gain >= WORTHWHILE_GAIN
