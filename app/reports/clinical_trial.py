"""A blinded trial's state in words and tables, the same on the terminal and on screen. Cheap to import."""

from app.records.clinical_trial import TrialRegister
from app.reports.content import ReportTable

ENDING_THE_STUDY = (
    "Every arm is shown, nobody more can be enrolled, and all patients get the real therapy from then on."
)


def trial_headline(register: TrialRegister) -> str:
    enrolled = f"{len(register.enrolments)} of {register.allocation.n_patients} patients"
    if register.ended:
        return f"The study was unblinded on {register.ended:%Y-%m-%d}, with {enrolled} enrolled."
    return f"The trial is running, with {enrolled} enrolled."


def enrolment_table(register: TrialRegister) -> ReportTable:
    rows = (
        (
            one.code,
            one.stratum or "–",
            str(one.place),
            f"{one.time:%Y-%m-%d %H:%M}",
            (register.revealed_arm(one) or "concealed").capitalize(),
        )
        for one in register.enrolments
    )
    return ReportTable(("Patient", "Stratum", "Place", "Enrolled", "Trial arm"), tuple(rows))


def log_table(register: TrialRegister) -> ReportTable:
    rows = (
        (f"{entry.time:%Y-%m-%d %H:%M:%S}", entry.action.capitalize(), entry.patient, entry.by, entry.reason)
        for entry in register.log
    )
    return ReportTable(("Time", "What happened", "Patient", "By", "Reason"), tuple(rows))
