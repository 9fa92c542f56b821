"""The scores of the planning period in words, for the terminal, the screen and the report. Cheap to import."""

from decoding.evaluation.results import PlanningPeriod, PlanningScore

PLANNING_NOTE = (
    "This is an offline score with no artifact veto (Muralidharan et al. 2011): live, nothing fires until a whole "
    "window after the cue. A reaction to the cue can pass for planning, and only still trials can show that. "
    "Positives are the share of steps classed as movement. Under each run is the percentage of trials with so many "
    "detections in a row: in planning / in a rest as long / in still trials, if there are any."
)


def period_name(period: PlanningPeriod) -> str:
    return f"Until {period.extension_s:g} s after the onset" if period.extension_s else "Before the onset"


def planning_title(period: PlanningPeriod) -> str:
    onset = "measured onsets, with a median of" if period.onset_measured else "the onset is assumed to come"
    return f"{period_name(period)} ({period.n_attempts} attempts; {onset} {period.onset_s:.2f} s after the cue)"


def planning_table(period: PlanningPeriod) -> list[tuple[str, ...]]:
    """Headings first, then a row for each threshold."""
    still = period.scores[0].still_positive_rate is not None
    runs = (f"Run of {run.consecutive}" for run in period.scores[0].runs)
    headings = ("Threshold", "True positives", "False positives", *["When still"] * still, "p", *runs)
    return [headings, *map(_row, period.scores)]


def _row(score: PlanningScore) -> tuple[str, ...]:
    positives = _percent(score.true_positive_rate, score.false_positive_rate, score.still_positive_rate)
    runs = ("/".join(_percent(run.hit_rate, run.false_trigger_rate, run.still_trigger_rate)) for run in score.runs)
    name = "LDA's own" if score.aim is None else f"For {100 * score.aim:g} %"
    return (name, *(f"{each} %" for each in positives), f"{score.p_value:.1g}", *runs)


def _percent(*shares: float | None) -> list[str]:
    return [f"{100 * share:.0f}" for share in shares if share is not None]
