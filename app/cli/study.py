"""`reachloop study`: every patient's response in one table, with comparisons, or every visit."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import get_args

from app.cli.output import aligned, print_json, print_note, terminal_progress
from app.records.places import default_data_dir
from app.records.prescription import PrescribedHemisphere
from app.reports.content import StudyRequest, StudyVisits, check_destination
from decoding.errors import InputError
from paradigms.documents import replace_file


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("data_dir", metavar="DIR", type=Path, nargs="?", help="the data folder (default: your own)")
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
    parser.add_argument("--out", metavar="FILE.csv", type=Path, help="save the table")
    parser.add_argument("--report", metavar="FILE.pdf", type=Path, help="save the figures, table and comparisons")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: Namespace) -> int:
    from app.reports.study import output  # slow to import, which --help need not wait for

    if arguments.hemisphere != "both" and not arguments.accuracy:
        raise InputError("--hemisphere says where the accuracy is measured: add --accuracy, or leave it out.")
    if arguments.visit == "all" and (arguments.maps or arguments.atlas):
        raise InputError("The group's maps take one calibration of each patient: use --visit first or last.")
    wanted = [(arguments.out, ".csv", output.as_csv), (arguments.report, ".pdf", output.as_pdf)]
    for path, suffix, _ in wanted:
        if path:
            check_destination(path, suffix)
    request = StudyRequest(
        arguments.data_dir or default_data_dir(),
        arguments.visit,
        arguments.simulated,
        arguments.accuracy,
        arguments.hemisphere,
        maps=arguments.maps or bool(arguments.report),
        atlas=arguments.atlas,
    )
    with terminal_progress() as progress:
        study = output.measure(request, progress)
    for path, _, content in wanted:
        if path:
            replace_file(path, content(study))
    for note in output.notes(study):
        print_note(note)
    if arguments.json:
        print_json(output.as_json(study))
    else:
        tables = (output.patient_table(study), output.comparison_table(study), *output.group_tables(study))
        print("\n\n".join(aligned(table) for table in tables if table.rows))
    return 0
