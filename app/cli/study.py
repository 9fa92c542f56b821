"""`reachloop study`: every patient's response in one table, with comparisons, every visit, or a trial's arms."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import get_args

from app.cli.output import aligned, print_json, print_note, terminal_progress
from app.records.preferences import window_data_dir
from app.records.prescription import PrescribedHemisphere
from app.reports.content import StudyRequest, StudyVisits, check_destination
from decoding.errors import InputError
from paradigms.documents import replace_file


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("data_dir", metavar="DIR", type=Path, nargs="?", help="the data folder (default: the window's)")
    parser.add_argument(
        "--visit",
        choices=get_args(StudyVisits),
        default="first",
        help="which calibration of each patient, or all for one row a visit",
    )
    parser.add_argument("--simulated", action="store_true", help="take simulated visits instead of real ones")
    parser.add_argument("--accuracy", action="store_true", help="also cross-validate ar-lda under each method (slow)")
    parser.add_argument(
        "--hemisphere",
        choices=get_args(PrescribedHemisphere),
        default="both",
        help="on which --accuracy is measured (default: both)",
    )
    parser.add_argument("--maps", action="store_true", help="also average maps and sources, as --report does (slow)")
    parser.add_argument("--atlas", metavar="FILE.nii", type=Path, help="names the source's Brodmann area in the report")
    parser.add_argument("--arms", action="store_true", help="only an unblinded trial's tables, and its patients' rows")
    parser.add_argument("--out", metavar="FILE.csv", type=Path, help="save the table")
    parser.add_argument("--arms-out", metavar="FILE.csv", type=Path, help="save an unblinded trial's tables by arm")
    parser.add_argument("--report", metavar="FILE.pdf", type=Path, help="save the figures, table and comparisons")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: Namespace) -> int:
    from app.reports.study import output  # slow to import, which --help need not wait for
    from app.reports.study.arm_tables import arm_tables
    from app.reports.study.arms import unblinded_register

    _check(arguments)
    request = StudyRequest(
        arguments.data_dir or window_data_dir(),
        arguments.visit,
        arguments.simulated,
        arguments.accuracy,
        arguments.hemisphere,
        maps=arguments.maps or bool(arguments.report),
        atlas=arguments.atlas,
        arms=arguments.arms,
    )
    if arguments.arms_out:
        unblinded_register(request)
    with terminal_progress() as progress:
        study, arms = output.measure(request, progress)
    if arguments.out:
        replace_file(arguments.out, output.as_csv(study))
    if arguments.arms_out and arms:
        replace_file(arguments.arms_out, output.arms_as_csv(arms))
    if arguments.report:
        replace_file(arguments.report, output.as_pdf(study, arms))
    for note in output.notes(study):
        print_note(note)
    if arguments.json:
        print_json(output.as_json(study, arms))
    else:
        tables = (output.patient_table(study), output.comparison_table(study), *output.group_tables(study))
        tables += tuple(arm_tables(arms).values()) if arms else ()
        print("\n\n".join(aligned(table) for table in tables if table.rows))
    return 0


def _check(arguments: Namespace) -> None:
    if arguments.hemisphere != "both" and not arguments.accuracy:
        raise InputError("--hemisphere says where the accuracy is measured: add --accuracy, or leave it out.")
    if arguments.visit == "all" and (arguments.maps or arguments.atlas):
        raise InputError("The group's maps take one calibration of each patient: use --visit first or last.")
    if arguments.arms and (arguments.visit != "first" or arguments.accuracy or arguments.maps or arguments.atlas):
        raise InputError("--arms gives the trial's tables alone: leave it out, and they follow what else you ask for.")
    if arguments.out and arguments.arms_out and arguments.out.resolve() == arguments.arms_out.resolve():
        raise InputError("--out and --arms-out save different tables: name two files.")
    for path, suffix in ((arguments.out, ".csv"), (arguments.arms_out, ".csv"), (arguments.report, ".pdf")):
        if path:
            check_destination(path, suffix)
