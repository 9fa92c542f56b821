"""An evaluation in words, the same on the terminal, on screen and on paper. Cheap to import."""

from decoding.evaluation.results import Evaluation, TriggerScore
from decoding.evaluation.uncertainty import likely_range
from decoding.model import OperatingPoint

METHOD = (
    "Every trial is scored causally by a decoder, artifact limits and a threshold that were fitted without it. "
    "Hits and mistakes are counted over equal times and include the artifact veto. With 16 or more cued attempts they "
    "come from later trials than all that was fitted on. Chance is the same procedure with shuffled labels."
)
WEAKER_KIND = (
    "There were no trials of staying still, so this is the weaker kind of figure: a reaction to the cue itself could "
    "pass for an attempt."
)


def in_ten(rate: float) -> str:
    """Never rounds a failure away."""
    if 0 < rate < 0.05:
        return "under 1 of 10"
    return "over 9 of 10" if 0.95 <= rate < 1 else f"{int(rate * 10 + 0.5)} of 10"


def what_it_does(score: TriggerScore | OperatingPoint, self_paced: bool = False) -> str:
    """Completes "The device ...". It is the one figure that a therapist sees everywhere."""
    equal = score.n_attempts and not self_paced  # the first version of the model counted over unequal times
    rests = "rests of the same length" if equal else "rests"
    controls = rests if score.still_trigger_rate is None else "when asked to stay still"
    return f"fires in {in_ten(score.hit_rate)} attempts, and in {in_ten(score.mistake_rate)} {controls}"


def how_sure(score: TriggerScore | OperatingPoint) -> str:
    def likely(rate: float, n: int) -> str:
        low, high = (round(10 * edge) for edge in likely_range(rate, n))
        return f"{min(low, 9)} to {max(high, 1)} of 10"

    controls = "rests" if score.still_trigger_rate is None else "trials of staying still"
    return (
        f"That is an estimate from {score.n_attempts} attempts and {score.n_controls} {controls}. Expect "
        f"{likely(score.hit_rate, score.n_attempts)} attempts to fire, and "
        f"{likely(score.mistake_rate, score.n_controls)} {controls}."
    )


def time_zero(evaluation: Evaluation) -> str:
    return "onset" if evaluation.self_paced or evaluation.trigger.anticipation_s is not None else "cue"


def summary_rows(evaluation: Evaluation) -> list[tuple[str, str]]:
    trigger, chance = evaluation.trigger, evaluation.chance
    simulated = ", simulated" if evaluation.simulated else ""
    read = "" if evaluation.muscle_alone else f", {len(evaluation.ch_names)} channels"
    rows = [
        ("Decoder", f"{evaluation.decoder}{read}{simulated}"),
        ("Trials", f"{evaluation.n_trials} in {evaluation.n_folds} folds, {evaluation.n_rejected} rejected"),
        ("Accuracy", f"{evaluation.accuracy:.1%} (TPR {evaluation.tpr:.0%}, TNR {evaluation.tnr:.0%})"),
        ("Without cleaning", f"{evaluation.accuracy_uncleaned:.1%}"),
    ]
    if bursts := evaluation.bursts:
        rows.insert(1, ("Muscles", f"{', '.join(bursts.muscles)}: bursts of {bursts.size:.1f} times rest"))
    if chance:
        rows.append(
            ("Chance", f"{chance.accuracy:.1%} ± {chance.accuracy_sd:.1%}, Wilcoxon p = {evaluation.p_value:.1g}")
        )
    rows += [
        ("Event ROC area", f"{evaluation.auc:.2f}" + (f" (chance {chance.auc:.2f})" if chance else "")),
        ("Hits", f"{trigger.hit_rate:.0%} ({evaluation.withheld_share:.0%} of the time withheld)"),
        ("False triggers in rest", f"{trigger.false_trigger_rate:.0%}"),
    ]
    if trigger.contingency is not None:
        rows.append(("Still trials that fire", f"{trigger.mistake_rate:.0%} (of {trigger.n_controls})"))
        rows.append(("Contingency", f"{100 * trigger.contingency:.0f} points"))
    rows.append(("Delay", _seconds(trigger.delay_s)))
    if evaluation.self_paced:
        by_chance = f" (chance {chance.correct_rate:.0%})" if chance else ""
        rows.append(("Correct trials", f"{trigger.correct_rate:.0%}{by_chance}"))
    if trigger.anticipation_s is not None:
        rows.append(("Anticipation", _seconds(trigger.anticipation_s)))
    if trigger.false_triggers_per_minute is not None:
        rows.append(("In quiet rest", f"{trigger.false_triggers_per_minute:.1f} false triggers a minute"))
    return rows


def _seconds(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f} s"
