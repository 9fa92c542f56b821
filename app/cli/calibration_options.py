"""The options that `calibrate` and `evaluate` share."""

import argparse
from pathlib import Path
from typing import get_args

from app.cli.source_options import add_setup_argument, comma_separated, given_setup
from app.engine.calibration.request import Alignment, CalibrationRequest
from app.records.store import locate
from decoding.artifacts.kinds import RejectMethod
from decoding.channels import Hemisphere, Side
from decoding.decoders.settings import DECODERS, Band, Classifier
from decoding.errors import InputError
from decoding.model import TriggerSignal


def add_calibration_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="a block of trials")
    add("--signal", choices=get_args(TriggerSignal), default="eeg", help="what drives the device; default: eeg")
    add("--muscles", default="", metavar="CHANNELS", help="the EMG channels that count; default: the trained arm's")
    add("--decoder", choices=DECODERS, default="riemann", help="default: riemann")
    add("--move", default="", metavar="EVENTS", help="the events that start a movement in foreign files, as T1,T2")
    add("--still", default="", metavar="EVENTS", help="the cues to stay still in foreign files")
    add("--attempt-seconds", type=float, metavar="S", help="how long an attempt lasts; default: by the events, or 4")
    add("--rest", action="append", default=[], type=Path, metavar="FILE", help="a recording of quiet rest")
    add("--hemisphere", choices=get_args(Hemisphere), help="default: the patient's prescription, or both")
    add("--reject", choices=get_args(RejectMethod), help="default: every check that the montage allows")
    add("--earlier", action="append", default=[], type=Path, metavar="FILE", help="an earlier visit's block to pool")
    add("--arm", choices=get_args(Side), help="the trained arm; default: the patient's affected arm")
    add("--bad", default="", metavar="CHANNELS", help="channels to leave out, as C1,CP5")
    add_setup_argument(parser)
    add = parser.add_argument_group("research options").add_argument
    add("--align", choices=get_args(Alignment), default="cue", help="'marker': the events are self-paced onsets")
    add("--outliers", action="store_true", help="also drop trials whose power, variance or peak is an outlier")
    add("--window", type=float, metavar="S", help="how far back a decision looks, from 0.25 to 3 s")
    add("--classifier", choices=get_args(Classifier), default="lda", help="for ar-lda")
    add("--band", choices=get_args(Band), default="both", help="for ar-lda")
    add("--planning-extension", type=float, default=0.6, metavar="S", help="for early-lda: 0, 0.2, 0.4 or 0.6")
    add("--false-positive-rate", type=float, metavar="SHARE", help="set the threshold by rest windows, as 0.05")
    add("--consecutive", type=int, metavar="N", help="detections in a row that fire the device, from 1 to 5")
    add("--leave-one-trial-out", action="store_true", help="slow; the default folds are blocks or runs of trials")


def calibration_request(arguments: argparse.Namespace) -> CalibrationRequest:
    places = [locate(path) for path in (*arguments.files, *arguments.rest, *arguments.earlier)]
    patients = {place[1].code: place[1] for place in places if place and not place[1].is_unassigned}
    if len(patients) > 1:
        raise InputError(f"The files belong to {' and '.join(patients)}: give the blocks of one patient.")
    patient = next(iter(patients.values()), None)
    visits = [place[2] for place in places if place and place[2]]
    made_up = any(visit.simulated for visit in visits)  # a replay is not their brain
    return CalibrationRequest(
        files=tuple(arguments.files),
        rest_files=tuple(arguments.rest),
        earlier_files=tuple(arguments.earlier),
        decoder=arguments.decoder,
        hemisphere=arguments.hemisphere or (patient.decoded_hemisphere if patient else "both"),
        reject=arguments.reject,
        move_events=comma_separated(arguments.move),
        align=arguments.align,
        arm=arguments.arm or (visits[-1].arm if patient and visits else None),
        bad_channels=comma_separated(arguments.bad),
        patient=patient.code if patient and (patient.practice or not made_up) else "",
        window_s=arguments.window,
        classifier=arguments.classifier,
        band=arguments.band,
        planning_extension_s=arguments.planning_extension,
        false_positive_rate=arguments.false_positive_rate,
        consecutive=arguments.consecutive,
        outliers=arguments.outliers,
        leave_one_trial_out=arguments.leave_one_trial_out,
        setup=given_setup(arguments),
        attempt_s=arguments.attempt_seconds,
        still_events=comma_separated(arguments.still),
        signal=arguments.signal,
        muscles=comma_separated(arguments.muscles),
    )
