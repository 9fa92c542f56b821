"""`reachloop trial`: start a blinded trial, enrol patients, see how it stands, and unblind."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from app.cli.output import aligned, print_json, print_note
from app.cli.passphrase import add_passphrase_argument, passphrase_path, read_passphrase
from app.records.allocation import load_allocation
from app.records.clinical_trial import ClinicalTrial, TrialRegister
from app.records.preferences import window_data_dir
from app.records.store import Store
from app.reports.clinical_trial import ENDING_THE_STUDY, enrolment_table, log_table, trial_headline


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)
    start = actions.add_parser("start", help="run the trial of an allocation list in the data folder")
    start.add_argument("allocation", metavar="LIST", type=Path, help="made by allocate")
    add_passphrase_argument(start, "the one beside the list, or else it is asked for")
    enrol = actions.add_parser("enrol", help="give a patient the next place")
    enrol.add_argument("code", metavar="CODE")
    enrol.add_argument("--stratum", metavar="NAME", default="", help="where the list is stratified")
    status = actions.add_parser("status", help="list the enrolled patients and the log")
    status.add_argument("--json", action="store_true", help="print one JSON object")
    unblind = actions.add_parser("unblind", help="reveal one patient's arm, or end the study and reveal all")
    whom = unblind.add_mutually_exclusive_group(required=True)
    whom.add_argument("--patient", metavar="CODE", help="in an emergency; they stay in their arm")
    whom.add_argument("--study", action="store_true", help=f"cannot be undone. {ENDING_THE_STUDY}")
    unblind.add_argument("--by", metavar="NAME", required=True, help="who unblinds, for the log")
    unblind.add_argument("--reason", metavar="TEXT", required=True, help="why, for the log")
    add_passphrase_argument(unblind)
    for action, act in ((start, _start), (enrol, _enrol), (status, _status), (unblind, _unblind)):
        action.add_argument("--data-dir", metavar="DIR", type=Path, help="the data folder (default: the window's)")
        action.set_defaults(act=act)


def run(arguments: Namespace) -> int:
    store = Store(arguments.data_dir or window_data_dir())
    arguments.act(arguments, store, ClinicalTrial(store.root))
    return 0


def _start(arguments: Namespace, store: Store, trial: ClinicalTrial) -> None:
    allocation, beside = load_allocation(arguments.allocation), passphrase_path(arguments.allocation)
    trial.check_can_start()
    trial.start(allocation, read_passphrase(arguments.passphrase_file or (beside if beside.exists() else None)))
    print(f"The trial is started in {store.root}, with places for {allocation.n_patients} patients.")
    if beside.exists():
        print_note(f"The passphrase still lies in {beside}: move it to someone who treats and assesses no patient.")


def _enrol(arguments: Namespace, store: Store, trial: ClinicalTrial) -> None:
    enrolment = trial.enrol(store.patient(arguments.code), arguments.stratum)
    stratum = f" of the stratum {enrolment.stratum}" if enrolment.stratum else ""
    print(f"{enrolment.code} is enrolled, in place {enrolment.place}{stratum}.")


def _status(arguments: Namespace, store: Store, trial: ClinicalTrial) -> None:
    register = trial.started()
    if not arguments.json:
        _print_register(register)
        return
    enrolled = [
        one.model_dump(mode="json", exclude={"uid"}) | {"arm": register.revealed_arm(one)}
        for one in register.enrolments
    ]
    design = {"patients": register.allocation.n_patients, "strata": register.allocation.strata}
    print_json(design | {"enrolled": enrolled} | register.model_dump(mode="json", include={"ended", "log"}))


def _unblind(arguments: Namespace, store: Store, trial: ClinicalTrial) -> None:
    trial.started()
    credentials = read_passphrase(arguments.passphrase_file), arguments.by, arguments.reason
    if arguments.study:
        trial.unblind_study(*credentials)
        _print_register(trial.started())
        print_note(f'For the tables by arm, run: reachloop study "{store.root}" --arms --report arms.pdf')
    else:
        arm = trial.unblind_patient(arguments.patient, *credentials)
        print(f"{arguments.patient} is in the {arm} arm. The unblinding is logged.")


def _print_register(register: TrialRegister) -> None:
    tables = (enrolment_table(register), log_table(register))
    print("\n\n".join([trial_headline(register), *(aligned(table) for table in tables if table.rows)]))
