"""What each side-by-side comparison tries."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import get_args

from app.engine.calibration.checks import MIN_TRIALS
from app.engine.calibration.exercises import cue_kind, kinds_in, with_attempts
from app.engine.calibration.loading import Recordings
from app.engine.calibration.request import COMPARED_WINDOWS_S, CalibrationRequest, Comparison
from decoding.artifacts.kinds import Artifact, RejectMethod
from decoding.blocks import Block, Trial
from decoding.channels import Hemisphere
from decoding.decoders.settings import DECODERS, PLANNING_EXTENSIONS_S
from decoding.errors import InputError
from decoding.evaluation.cleaning_controls import NO_CONTROL, CleaningControl

N_RANDOM_DRAWS = 3


@dataclass(frozen=True)
class Variant:
    label: str
    request: CalibrationRequest
    recordings: Recordings
    controls: tuple[CleaningControl, ...] = (NO_CONTROL,)  # its score is the mean over these
    problem: str = ""  # why it cannot be tried


def variants(recordings: Recordings, request: CalibrationRequest, what: Comparison) -> list[Variant]:
    if what in ("movement", "cue"):
        return list(_exercises(recordings, request, what))
    if request.signal == "emg":
        raise InputError(f"The muscle alone has no {what} to choose: compare those with the signal eeg or eeg+emg.")
    if what == "artifact":
        return _artifacts(recordings, request)
    found = [Variant(label, changed, recordings) for label, changed in _choices(request, what)]
    if what == "reject":
        draws = tuple(CleaningControl(random_seed=seed) for seed in range(N_RANDOM_DRAWS))
        found.append(Variant("random", replace(request, reject="emg+eeg"), recordings, draws))
    return found


def _choices(request: CalibrationRequest, what: Comparison) -> Iterator[tuple[str, CalibrationRequest]]:
    match what:
        case "decoder":
            plain = replace(request, window_s=None, classifier="lda", band="both")
            yield from (
                (name, request if name == request.decoder else replace(plain, decoder=name)) for name in DECODERS
            )
        case "hemisphere":
            yield from ((side, replace(request, hemisphere=side)) for side in get_args(Hemisphere))
        case "window":
            if DECODERS[request.decoder].window_s is None:
                raise InputError(f"{request.decoder} searches for its own window length: compare something else.")
            yield from ((f"{length:g} s", replace(request, window_s=length)) for length in COMPARED_WINDOWS_S)
        case "reject":
            yield from ((method, replace(request, reject=method)) for method in get_args(RejectMethod))
        case "planning":
            if request.decoder != "early-lda":
                raise InputError(
                    "Only early-lda has a planning period: choose that decoder, or compare something else."
                )
            yield from ((f"{more:g} s", replace(request, planning_extension_s=more)) for more in PLANNING_EXTENSIONS_S)


def _artifacts(recordings: Recordings, request: CalibrationRequest) -> list[Variant]:
    """The three parts of the EEG's cleaning: none, each alone, and all."""
    keeping, dropping = replace(request, reject="none", outliers=False), replace(request, reject="eeg", outliers=False)
    eog = set.intersection(*(set(b.layout.names("eog")) - b.overrides.bad_channels for b in recordings.blocks))
    no_eog = "The recordings have no EOG channel to correct the eyes by." * (eog <= set(recordings.bad_channels))
    return [
        Variant("none", keeping, recordings, (CleaningControl(eyes_left_in=True),)),
        Variant("eyes", keeping, recordings, problem=no_eog),
        Variant("motion", dropping, recordings, (CleaningControl(eyes_left_in=True, only=Artifact.MOTION),)),
        Variant("muscle", dropping, recordings, (CleaningControl(eyes_left_in=True, only=Artifact.MUSCLE),)),
        Variant("all", dropping, recordings),
    ]


def _exercises(recordings: Recordings, request: CalibrationRequest, what: Comparison) -> Iterator[Variant]:
    """A decoder of its own for each movement or kind of cue, as in the papers."""
    kind_of: Callable[[Trial], str] = cue_kind if what == "cue" else attrgetter("movement")
    if not kinds_in(recordings.blocks, attrgetter("movement")):
        raise InputError(f"The recordings do not say which {what} each trial had: evaluate each kind's events in turn.")
    if len(kinds := kinds_in(recordings.blocks, kind_of)) < 2:
        raise InputError(f"Every attempt has the same {what} ({kinds[0]}): add blocks with another to compare it with.")
    for kind in kinds:
        blocks = _of_kind(recordings.blocks, kind_of, kind)
        earlier = tuple(filter(None, (_of_kind(visit, kind_of, kind) for visit in recordings.earlier)))
        n_attempts = sum(not trial.catch for block in blocks for trial in block.trials)
        too_few = f"It has {n_attempts} of the {MIN_TRIALS} attempts that are needed." * (n_attempts < MIN_TRIALS)
        yield Variant(kind, request, replace(recordings, blocks=blocks, earlier=earlier), problem=too_few)


def _of_kind(blocks: Sequence[Block], kind_of: Callable[[Trial], str], kind: str) -> tuple[Block, ...]:
    return tuple(filter(None, (with_attempts(block, lambda trial: kind_of(trial) == kind) for block in blocks)))
