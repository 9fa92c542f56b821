"""`reachloop calibrate`: train a decoder and pick its trigger threshold."""

import argparse
from dataclasses import replace
from pathlib import Path

from app.cli.calibration_options import add_calibration_options, calibration_request
from app.cli.evaluate import figures, print_calibration
from app.cli.output import print_json, terminal_progress
from app.engine.calibration.request import CalibrationRequest
from app.records.model_file import is_model, save_model
from app.records.patient import MAX_CODE_LENGTH, tidy_code
from decoding.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="MODEL", help="the model file to write")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument("--patient", metavar="CODE", help="whose model it is; their stimulator takes no other")
    add_calibration_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from app.engine.calibration.run import calibrate

    out = arguments.out
    if out.is_dir() or (out.exists() and out.stat().st_size and not is_model(out)):
        raise InputError(f"{out} exists and is not a model: choose another name.")
    if not out.resolve().parent.is_dir():
        raise InputError(f"The folder {out.parent} does not exist: make it, or choose another.")
    with terminal_progress() as progress:
        calibration = calibrate(_for_patient(calibration_request(arguments), arguments.patient), progress)
    save_model(calibration.model, out)
    if arguments.json:
        print_json(figures(calibration))
    else:
        print_calibration(calibration)
        print(f"Saved {out}")
    return 0


def _for_patient(request: CalibrationRequest, given: str | None) -> CalibrationRequest:
    if given is None:
        return request
    if not 0 < len(code := tidy_code(given)) <= MAX_CODE_LENGTH:
        raise InputError(f"A patient's code has 1 to {MAX_CODE_LENGTH} characters: correct --patient.")
    if request.patient and request.patient.casefold() != code.casefold():
        raise InputError(f"The files belong to patient {request.patient}, not {code}: give {code}'s own blocks.")
    return replace(request, patient=request.patient or code)
