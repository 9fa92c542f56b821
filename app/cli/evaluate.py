"""`reachloop evaluate`: cross-validate a decoder."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

from app.cli.calibration_options import add_calibration_options, calibration_request
from app.cli.output import print_json, terminal_progress
from app.engine.calibration.request import Comparison
from app.engine.calibration.results import Calibration
from decoding.errors import InputError
from decoding.evaluation.comparison import comparison_table, correct, how_to_read
from decoding.evaluation.planning_table import PLANNING_NOTE, planning_table, planning_title
from decoding.evaluation.results import Contender, Evaluation, TriggerScore
from decoding.evaluation.uncertainty import likely_range
from decoding.evaluation.wording import summary_rows
from decoding.progress import portion


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument("--report", type=Path, metavar="FILE.pdf", help="also write the plots")
    parser.add_argument(
        "--compare",
        action="append",
        default=[],
        choices=get_args(Comparison),
        help="also score each choice or kind of this",
    )
    add_calibration_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from app.engine.calibration.run import calibrate, compare

    request, report = calibration_request(arguments), arguments.report
    if report and (report.suffix.lower() != ".pdf" or not report.resolve().parent.is_dir()):
        raise InputError(f"The report cannot go to {report}: give a name that ends in .pdf, in a folder that exists.")
    asked = list(dict.fromkeys(arguments.compare))
    share = 1 / (1 + len(asked))
    with terminal_progress() as progress:
        comparisons = {  # first, so that one that is not possible is refused early
            what: compare(request, what, portion(progress, number * share, (number + 1) * share))
            for number, what in enumerate(asked)
        }
        calibration = calibrate(request, portion(progress, 1 - share, 1))
    if report:
        from app.reports.evaluation import write_evaluation_pdf

        write_evaluation_pdf(calibration, comparisons, report)
    if arguments.json:
        compared = {what: [_contender(one) for one in contenders] for what, contenders in comparisons.items()}
        print_json(figures(calibration) | {"comparisons": compared})
        return 0
    print_calibration(calibration)
    _print_planning(calibration.evaluation)
    for what, contenders in comparisons.items():
        _print_comparison(what, contenders)
    return 0


def print_calibration(calibration: Calibration) -> None:
    verdict = calibration.model.verdict
    print(verdict.headline, *verdict.advice, "", sep="\n")
    _print_table(summary_rows(calibration.evaluation))
    print("", *calibration.evaluation.notes, sep="\n")
    for side, other in calibration.other_hemispheres.items():
        print(f"With --hemisphere {side}, allowing for the luck of choosing. {other.model.verdict.headline}")


def figures(calibration: Calibration) -> dict[str, Any]:
    model, evaluation, contamination = calibration.model, calibration.evaluation, calibration.contamination
    chance = evaluation.chance
    assert chance is not None
    others = {
        side: _trigger(other.evaluation.trigger)
        | {"ready": other.model.verdict.ready, "tier": other.model.verdict.tier}
        for side, other in calibration.other_hemispheres.items()
    }
    return (
        _headline_figures(evaluation)
        | ({"other_hemispheres": others} if others else {})
        | {
            "chance": chance.accuracy,
            "chance_sd": chance.accuracy_sd,
            "chance_auc": chance.auc,
            "chance_correct_rate": chance.correct_rate,
            "ready": model.verdict.ready,
            "tier": model.verdict.tier,
            "forward": evaluation.forward,
            "n_still_trials": evaluation.n_still_trials,
            "still_p_value": evaluation.still_p_value,
            "hit_rate_range": likely_range(evaluation.trigger.hit_rate, evaluation.trigger.n_attempts),
            "verdict": model.verdict.headline,
            "advice": model.verdict.advice,
            "more_blocks_would_help": calibration.more_blocks_would_help,
            "rests_on_artifacts": contamination.rests_on_artifacts,
            "follows_rhythms": contamination.follows_rhythms,
            "follows_muscle": contamination.follows_muscle,
            "rhythm_change_db": contamination.rhythm_change_db,
            "muscle_change_db": contamination.muscle_change_db,
            "decoder": model.decoder_name,
            "hemisphere": model.settings.hemisphere,
            "channels": model.needed_channels,
            "signal": model.signal,
            "bursts": evaluation.bursts and asdict(evaluation.bursts),
            "simulated": model.simulated,
            "threshold": model.operating_points[model.default_point].threshold,
            "operating_points": [asdict(point) | {"bound": point.bound} for point in model.operating_points],
            "default_point": model.default_point,
            "trigger_grid": [{"false_positive_rate": score.aim} | _trigger(score) for score in evaluation.grid],
            "time_resolved": _time_resolved(evaluation) | {"chance_low": chance.low, "chance_high": chance.high},
            "roc": {"false_trigger_rate": evaluation.roc_false, "hit_rate": evaluation.roc_hits},
            "notes": evaluation.notes,
        }
    )


def _headline_figures(evaluation: Evaluation) -> dict[str, Any]:
    names = ("accuracy", "tpr", "tnr", "n_trials", "n_rejected", "n_folds", "accuracy_uncleaned", "p_value", "auc")
    planning = {"planning": [asdict(period) for period in evaluation.planning]} if evaluation.planning else {}
    found = {name: getattr(evaluation, name) for name in (*names, "withheld_share")}
    return found | _trigger(evaluation.trigger) | planning


def _trigger(score: TriggerScore) -> dict[str, Any]:
    found = {name: value for name, value in asdict(score).items() if name not in ("aim", "delays_s")}
    if score.contingency is None:
        del found["still_trigger_rate"]
        return found
    return found | {"contingency": score.contingency}


def _contender(contender: Contender) -> dict[str, Any]:
    if not (evaluation := contender.evaluation):
        return {"label": contender.label, "problem": contender.problem}
    trigger, accuracy = evaluation.trigger, correct(evaluation)
    return {
        "label": contender.label,
        **_headline_figures(evaluation),
        "n_draws": contender.n_draws,
        "accuracy_range": (accuracy.low / 100, accuracy.high / 100),
        "hit_rate_range": likely_range(trigger.hit_rate, trigger.n_attempts),
        "mistake_rate_range": likely_range(trigger.mistake_rate, trigger.n_controls),
        "time_resolved": _time_resolved(evaluation),
    }


def _time_resolved(evaluation: Evaluation) -> dict[str, Any]:
    return {
        "times": [round(time, 3) for time in evaluation.times],
        "accuracy": evaluation.accuracy_by_time,
        "mean_rest": evaluation.mean_accuracy_rest,
        "mean_move": evaluation.mean_accuracy_move,
        "mean": sum(evaluation.accuracy_by_time) / len(evaluation.times),
    }


def _print_planning(evaluation: Evaluation) -> None:
    for period in evaluation.planning:
        print("", planning_title(period), sep="\n")
        _print_table(planning_table(period))
    if evaluation.planning:
        print(PLANNING_NOTE)


def _print_comparison(what: str, contenders: Sequence[Contender]) -> None:
    """Rows go by their labels, which are what the options take."""
    headings, *rows = comparison_table(what, contenders)
    print()
    _print_table([headings, *((one.label, *row[1:]) for one, row in zip(contenders, rows, strict=True))])
    print(
        *(f"{one.label}: {one.problem}" for one in contenders if one.problem), how_to_read(what, contenders), sep="\n"
    )


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
    for cells in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(cells, widths, strict=True)).rstrip())
