"""From figures to what the therapist is told: good, weak but usable, or not ready, and what would help."""

from typing import Literal

from decoding.artifacts.advice import remedy
from decoding.artifacts.findings import Contamination
from decoding.artifacts.kinds import Artifact
from decoding.evaluation.muscle_advice import CHECK_THE_MUSCLE, OFTEN, muscle_advice, why_muscle_fails
from decoding.evaluation.results import Evaluation, TriggerScore
from decoding.evaluation.uncertainty import Z_90
from decoding.evaluation.wording import WEAKER_KIND, how_sure, what_it_does
from decoding.model import Verdict

MoreTrials = Literal["none", "a few", "a block"]

# Hits less mistakes, and mistakes.
GOOD_MARGIN, GOOD_MISTAKES = 0.5, 0.2
USABLE_MARGIN, USABLE_MISTAKES = 0.2, 0.35

MIN_CLEAN_TRIALS = 8
SHORT_CALIBRATION = 30  # attempts; up to here earlier visits may speak for a patient
PLENTY_OF_TRIALS = 40  # with fewer, the learning curve is mostly noise
EXHAUSTIVE_TRIALS = 80
WORTHWHILE_GAIN = 0.02  # in accuracy, from doubling the trials
PROMISING_P = 0.2

CHECK_THE_CAP = "Check the electrodes over the motor cortex, and ask them to keep trying for the whole of each cue."
ASK_FOR_STILLNESS = "Ask them to let the hand be, and not even to imagine moving it, when the cue says to stay still."
ON_SLOW_POTENTIALS = "It follows slow waves rather than rhythms, and a slight sway can imitate those: watch for one."
MORE_TRIALS: dict[MoreTrials, str] = {
    "none": "More trials are unlikely to help.",
    "a few": "A few more trials would settle it.",
    "a block": "Another block of trials should help.",
}


def reach_verdict(
    evaluation: Evaluation, contamination: Contamination, n_clean: int, has_quiet_rest: bool, anticipates: bool = False
) -> tuple[Verdict, MoreTrials]:
    """The verdict, and how many more trials would help. A decoder that `anticipates` may rest on slow potentials."""
    if contamination.rests_on_artifacts and evaluation.muscle_alone:
        return Verdict(False, f"Not ready: {contamination.cause}.", contamination.advice), "none"
    if contamination.rests_on_artifacts:
        uncleaned = (
            f"Without cleaning it would score {evaluation.accuracy_uncleaned:.0%}, but that does not show that the "
            "brain drives it. Calibrate again once the cause is gone."
        )
        return Verdict(False, f"Not ready: {contamination.cause}.", (*contamination.advice, uncleaned)), "none"
    if (n_today := evaluation.n_trials - evaluation.n_rejected) < MIN_CLEAN_TRIALS / 2:
        n_clean = n_today  # earlier visits cannot stand in for all of today's
    score, more = evaluation.trigger, _more_trials(evaluation, n_clean)
    works = _is_usable(score) and follows_the_attempt(evaluation)
    if not works and (problem := why_muscle_fails(evaluation)):
        return Verdict(False, f"Not ready: {problem[0]}.", (*contamination.advice, *problem[1:])), "none"
    if problem := _why_not_ready(evaluation, contamination, n_clean, anticipates):
        advice = (*contamination.advice, *problem[1:], MORE_TRIALS[more])
        return Verdict(False, f"Not ready: {problem[0]}.", tuple(filter(None, advice))), more
    weak = not _is_good(score)
    advice = (
        how_sure(score),
        WEAKER_KIND if score.still_trigger_rate is None and not evaluation.self_paced else "",
        *contamination.advice,
        *muscle_advice(evaluation),
        _what_would_help(evaluation) if weak else "",
        ON_SLOW_POTENTIALS if contamination.unexplained and not evaluation.muscle_alone else "",
        MORE_TRIALS[more] if weak else "",
        "" if has_quiet_rest else "Record a minute of quiet rest before free practice, or it may fire often there.",
    )
    headline = f"{'Weak but usable' if weak else 'Ready'}: {what_it_does(score, evaluation.self_paced)}."
    return Verdict(True, headline, tuple(filter(None, advice)), weak), more


def follows_the_attempt(evaluation: Evaluation) -> bool:
    """Whether attempts differ from rest, and from still trials, by more than chance.

    Where earlier visits have shown that they do, today's few trials need only confirm it. Where the muscle must
    agree, the EEG must show it by itself, or the muscle would be driving the device in the brain's name.
    """
    evaluation = evaluation.eeg_alone or evaluation
    against_stills = (evaluation.still_p_value or 0.0) * evaluation.n_choices
    if _worked_before(evaluation):
        had_stills = evaluation.earlier is not None and evaluation.earlier.still_trigger_rate is not None
        return evaluation.p_value * evaluation.n_choices < 0.05 and against_stills < (0.1 if had_stills else 0.05)
    return evaluation.above_chance and against_stills < 0.05


def _why_not_ready(
    evaluation: Evaluation, contamination: Contamination, n_clean: int, anticipates: bool
) -> tuple[str, ...]:
    """The problem, then its cures. Empty if there is none."""
    score = evaluation.trigger
    if n_clean < MIN_CLEAN_TRIALS:
        commonest = max(contamination.in_attempts, key=contamination.in_attempts.__getitem__, default=0)
        cure = remedy(commonest) if n_clean < evaluation.n_trials and not contamination.advice else ""
        return f"only {n_clean} of {evaluation.n_trials} trials are clean, and {MIN_CLEAN_TRIALS} are needed", cure
    if not follows_the_attempt(evaluation):
        if evaluation.muscle_alone:
            return "the muscle's bursts tell the attempts apart no better than chance", CHECK_THE_MUSCLE
        if evaluation.eeg_alone:
            return "the brain's signal must agree with the muscle, and does not show the attempts", CHECK_THE_CAP
        if _worked_before(evaluation):
            return "it worked in earlier visits, but today's trials do not show that yet", CHECK_THE_CAP
        if evaluation.above_chance:
            return (
                "it reacts to any cue, and tells attempts from staying still no better than chance",
                ASK_FOR_STILLNESS,
            )
        return "it tells attempts from rest no better than chance", CHECK_THE_CAP
    if not _is_usable(score):
        return f"it {what_it_does(score, evaluation.self_paced)}", how_sure(score), _what_would_help(evaluation)
    if contamination.unexplained and not anticipates and not evaluation.muscle_alone:
        problem = "what it detects is not a clear fall of the brain's movement rhythms, and may be an artifact"
        return problem, f"{remedy(Artifact.MUSCLE)} {CHECK_THE_CAP}"
    return ()


def _is_usable(score: TriggerScore) -> bool:
    return score.margin >= USABLE_MARGIN - 1e-9 and score.mistake_rate <= USABLE_MISTAKES


def _is_good(score: TriggerScore) -> bool:
    """Also asks for enough trials to be sure that it is at least usable."""
    clear = score.margin >= GOOD_MARGIN - 1e-9 and score.mistake_rate <= GOOD_MISTAKES + 1e-9
    return clear and _surely_usable(score)


def _surely_usable(score: TriggerScore) -> bool:
    return score.margin - Z_90 * score.margin_standard_error >= USABLE_MARGIN


def _worked_before(evaluation: Evaluation) -> bool:
    if not (before := evaluation.earlier) or evaluation.n_trials >= SHORT_CALIBRATION:
        return False
    return _is_usable(before) and before.margin > Z_90 * before.margin_standard_error


def _what_would_help(evaluation: Evaluation) -> str:
    score, bursts = evaluation.trigger, evaluation.bursts
    muscle_falls_short = bursts and (evaluation.muscle_alone or bursts.in_attempts < 1 - OFTEN)
    too_eager = score.still_trigger_rate is not None and score.still_trigger_rate > GOOD_MISTAKES
    if too_eager:
        return f"{ASK_FOR_STILLNESS} A lower sensitivity makes fewer mistakes."
    return CHECK_THE_MUSCLE if muscle_falls_short else CHECK_THE_CAP


def _more_trials(evaluation: Evaluation, n_clean: int) -> MoreTrials:
    if n_clean < MIN_CLEAN_TRIALS:
        return "a block"
    proven = follows_the_attempt(evaluation)
    if proven and _is_good(evaluation.trigger):
        return "none"
    if _worked_before(evaluation):
        return "none" if proven and _is_usable(evaluation.trigger) else "a few"
    if n_clean >= EXHAUSTIVE_TRIALS:
        return "none"
    if not proven:  # more trials cannot improve on chance; they can only confirm a trend
        tested = evaluation.eeg_alone or evaluation
        trend = max(tested.p_value, tested.still_p_value or 0.0) < PROMISING_P
        return "a few" if trend and n_clean < PLENTY_OF_TRIALS else "none"
    if evaluation.muscle_alone:  # nothing is learned from the trials, so more of them only steady the figures
        return "a few" if n_clean < PLENTY_OF_TRIALS else "none"
    gain = evaluation.gain_from_doubling
    return "a block" if n_clean < PLENTY_OF_TRIALS or gain is None or gain >= WORTHWHILE_GAIN else "none"
