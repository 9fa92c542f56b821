"""From a request's files to a calibration's data: the blocks, their trials and the channels that can be trusted."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, groupby
from pathlib import Path
from typing import get_args

from app.acquisition.files import Recording, open_recording
from app.engine.calibration.checks import (
    MIN_TRIALS,
    check_distinct,
    check_size,
    check_trials,
    contents,
    is_self_paced,
    unknown_events,
)
from app.engine.calibration.exercises import differs_in_exercise, mixture_note, only_trials
from app.engine.calibration.muscles import bursts_precede_events, without_cap, working_muscles
from app.engine.calibration.request import CalibrationRequest
from app.engine.recordings.blocks import BlockOpener
from app.records.outcomes import ASSIST_EVENT, TRIGGER_EVENT
from decoding.artifacts.bad_channels import find_bad_channels
from decoding.artifacts.traces import eeg_traces
from decoding.blocks import Block, Trial
from decoding.channels import Hemisphere
from decoding.decoders.base import Decoder, decoder_class
from decoding.decoders.settings import MUSCLE_ALONE
from decoding.errors import InputError
from decoding.evaluation.calibration_data import ArtifactSettings, CalibrationData
from decoding.evaluation.cleaning_controls import NO_CONTROL, CleaningControl
from decoding.evaluation.scores import scorable
from decoding.onsets import align_to_onsets
from decoding.parallel import for_each
from decoding.progress import Progress
from paradigms.trials import attempt_note, phase_of

MIN_QUIET_S = 10.0
MAX_EARLIER_BLOCKS = 6  # the newest
EARLIEST_SELF_PACED_S = 3.0


@dataclass(frozen=True)
class Recordings:
    """Read once, however many decoders are tried on them."""

    blocks: tuple[Block, ...]  # today's, with the quiet rest last
    earlier: tuple[tuple[Block, ...], ...]  # by visit
    bad_channels: dict[str, str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()  # of the files themselves, such as a doubtful unit


def read_recordings(request: CalibrationRequest, progress: Progress, opener: BlockOpener | None = None) -> Recordings:
    """An `opener` that has met some of the files saves time, and changes nothing else."""
    opener = opener or BlockOpener()
    if not request.files:
        raise InputError("There is no block of trials to learn from: record one first.")
    earlier_files = () if request.signal == "emg" else request.earlier_files[-MAX_EARLIER_BLOCKS:]
    opened = [open_recording(path, request.setup) for path in (*request.files, *request.rest_files)]
    check_size(opened)
    blocks: list[Block] = []
    notes: list[str] = []
    for index, recording in enumerate(opened[: len(request.files)]):
        progress(index / (len(request.files) + len(earlier_files)), f"Reading {recording.path.name}")
        block = _with_trials(recording, opener, request, notes)
        blocks += [block] if block else []
    check_trials(blocks, opened[: len(request.files)], notes)
    notes += unknown_events(opened, (*request.move_events, *request.still_events))
    cued = request.move_events, request.still_events, request.attempt_s
    lengths = [attempt_note(each.events, *cued) for each in opened[: len(request.files)]]
    notes += dict.fromkeys(filter(None, lengths)) if request.signal == "eeg" or not is_self_paced(blocks[0]) else []
    for recording in opened[len(request.files) :]:
        if (quiet := opener.quiet(recording)).duration >= MIN_QUIET_S:
            blocks.append(without_cap(quiet) if request.signal == "emg" else quiet)
        else:
            notes.append(f"{quiet.name} is left out: it holds under {MIN_QUIET_S:g} s of quiet rest.")
    earlier = [
        tuple(block for path in paths if (block := _earlier_block(path, opener, blocks, request, notes)))
        for _, paths in groupby(earlier_files, key=lambda path: path.parent)
    ]
    check_distinct([*blocks, *(block for visit in earlier for block in visit)])
    bad = dict.fromkeys(_known_names(request.bad_channels, blocks, notes), "was marked bad") | find_bad_channels(blocks)
    warnings = tuple(f"{each.path.name}: {warning}" for each in opened for warning in each.warnings)
    return Recordings(tuple(blocks), tuple(visit for visit in earlier if visit), bad, tuple(notes), warnings)


def prepare_data(
    recordings: Recordings, request: CalibrationRequest, control: CleaningControl = NO_CONTROL
) -> tuple[CalibrationData, tuple[str, ...]]:
    """The data laid out for this decoder, and what the experimenter should know about it."""
    shared = set.intersection(*(set(block.layout.names("eeg")) for block in recordings.blocks))
    kind = decoder_class(MUSCLE_ALONE if request.signal == "emg" else request.decoder)
    try:
        decoder = kind.design(request.settings, sorted(shared - set(recordings.bad_channels)))
    except InputError as error:  # a wrong unit or name is the likelier cause
        raise InputError(" ".join([*recordings.warnings[:1], str(error)])) from None
    notes = [*recordings.warnings, *recordings.notes, *mixture_note(recordings.blocks), *decoder.notes()]
    notes += [f"{name} {reason}, and is left out." for name, reason in recordings.bad_channels.items()]
    earlier = [visit for visit in recordings.earlier if _serves(visit, decoder, recordings.blocks[0], notes)]
    plan = ArtifactSettings(
        request.reject, request.arm, frozenset(recordings.bad_channels), request.outliers, control=control
    )
    muscles: tuple[str, ...] = ()
    if request.signal != "eeg":
        muscles, arm = working_muscles(recordings.blocks, request, recordings.bad_channels)
        plan = replace(plan, arm=arm) if decoder.ch_names else ArtifactSettings("none", arm, plan.bad_channels)
    data = CalibrationData(decoder, recordings.blocks, plan, earlier, muscles)
    if (n_whole := scorable(data.grid).sum()) < MIN_TRIALS:
        raise InputError(
            f"Only {n_whole} of {data.grid.attempt.sum()} trials hold both rest and over a second of movement "
            f"({contents(map(open_recording, request.files))}), and {MIN_TRIALS} are needed: record more, or name "
            "only the events that start a movement."
        )
    return data, tuple(notes)


def filter_for_every_hemisphere(recordings: Recordings, request: CalibrationRequest) -> None:
    """Take the channels of all three choices from each file in one pass."""
    if request.signal == "emg":
        return

    def take(block: Block) -> None:
        working = sorted(set(block.layout.names("eeg")) - set(recordings.bad_channels))
        names = set(block.layout.names("eog"))
        for side in get_args(Hemisphere):
            with suppress(InputError):  # the cap may have no electrode there
                settings = replace(request.settings, hemisphere=side)
                names.update(decoder_class(request.decoder).design(settings, working).ch_names)
        eeg_traces(block, tuple(sorted(names)))

    for_each(take, chain(recordings.blocks, *recordings.earlier))


def _with_trials(
    recording: Recording, opener: BlockOpener, request: CalibrationRequest, notes: list[str]
) -> Block | None:
    path = recording.path
    block = opener.with_trials(recording, request.move_events, request.still_events, request.attempt_s)
    block = _until_moved(without_cap(block) if request.signal == "emg" else block, recording)
    if _events_mark_onsets(block, recording, request):
        notes.append(f"The events of {path.name} are taken as the onsets of self-paced movements, not as cues.")
        block = replace(block, trials=tuple(_marked(trial) for trial in block.trials))
        block = align_to_onsets(block, request.arm, detect=False)
    else:
        detect = request.align == "onset" or any(trial.self_paced for trial in block.trials)
        block = align_to_onsets(block, request.arm, detect)
    own = [i for i, t in enumerate(block.trials) if t.catch or None in (t.side, request.arm) or t.side == request.arm]
    kept = [i for i in own if _is_timed(block.trials[i])]
    if len(own) < len(block.trials):
        notes.append(f"{len(block.trials) - len(own)} trials of the other arm in {path.name} are left out.")
    if len(kept) < len(own):
        notes.append(
            f"{len(own) - len(kept)} self-paced trials in {path.name} are left out: the EMG or motion sensor shows "
            f"no onset, or one in the first {EARLIEST_SELF_PACED_S:g} s."
            + " That flatters the muscle's hits: calibrate it on cued trials."
            * (request.signal != "eeg")
        )
    if all(block.trials[i].catch for i in kept):
        notes.append(f"{path.name} holds no whole attempt to use.")
        return None
    return only_trials(block, kept)


def _until_moved(block: Block, recording: Recording) -> Block:
    """Stimulation changes the EEG, so a trial in which the hand was moved for the patient counts only until then."""
    starts = [event for event in recording.events if event.name in (TRIGGER_EVENT, ASSIST_EVENT)]

    def cut(trial: Trial) -> Trial:
        own = [(event.onset, event.name) for event in starts if trial.cue <= event.onset < trial.move_end]
        return replace(trial, moved_at=min(own)[0], assisted=min(own)[1] == ASSIST_EVENT) if own else trial

    return replace(block, trials=tuple(map(cut, block.trials))) if starts else block


def _earlier_block(
    path: Path, opener: BlockOpener, today: Sequence[Block], request: CalibrationRequest, notes: list[str]
) -> Block | None:
    """A damaged old block must not stand in the way of today's visit."""
    try:
        if not (block := _with_trials(open_recording(path, request.setup), opener, request, [])):
            reason = f"{path.name} holds no whole attempt with this arm."
        elif differs_in_exercise(block, today):
            reason = f"{path.name} is of another exercise or kind of cue than today's."
        else:
            find_bad_channels([block])  # refuses one without any signal
            return block
    except InputError as error:
        reason = str(error)
    notes.append(f"An earlier block is left out. {reason}")
    return None


def _events_mark_onsets(block: Block, recording: Recording, request: CalibrationRequest) -> bool:
    """For a decoder that anticipates, bare markers with no rest cue between them can only be movement onsets.

    Where the muscle takes part, it shows whether they are.
    """
    anticipates = request.signal != "emg" and decoder_class(request.decoder).anticipates
    by_muscle = request.signal != "eeg" and not request.still_events
    if request.align == "cue" and request.move_events and (anticipates or by_muscle):
        phases = [(phase_of(event.name, request.move_events), event) for event in recording.events]
        are_bare = all(phase == "move" and event.duration < 0.1 for phase, event in phases if phase)
        return are_bare and (anticipates or bursts_precede_events(block, request))
    return request.align == "marker"


def _marked(trial: Trial) -> Trial:
    start = min(trial.rest_start, trial.cue - EARLIEST_SELF_PACED_S)
    return replace(trial, cue=start, onset=trial.cue, self_paced=True)


def _is_timed(trial: Trial) -> bool:
    return not trial.self_paced or (trial.onset is not None and trial.onset - trial.cue > EARLIEST_SELF_PACED_S - 1e-6)


def _known_names(given: Sequence[str], blocks: Sequence[Block], notes: list[str]) -> list[str]:
    known = {name.casefold(): name for block in blocks for name in block.layout.ch_names}
    notes += [
        f"No channel is named {name}, so it cannot be left out." for name in given if name.casefold() not in known
    ]
    return [known[name.casefold()] for name in given if name.casefold() in known]


def _serves(visit: Sequence[Block], decoder: Decoder, today: Block, notes: list[str]) -> bool:
    working = set.intersection(*(set(block.layout.ch_names) for block in visit)) - set(find_bad_channels(visit))
    if lacking := [name for name in decoder.ch_names if name not in working]:
        reason = f"it has no good {', '.join(lacking)}"
    elif any(is_self_paced(block) != is_self_paced(today) for block in visit):
        reason = "only one of the two is self-paced"
    elif sum(len(block.trials) - len(block.overrides.dropped) for block in visit) < MIN_TRIALS:
        reason = f"it has under {MIN_TRIALS} trials"
    else:
        return True
    notes.append(f"The earlier visit of {visit[0].name} is left out: {reason}.")
    return False
