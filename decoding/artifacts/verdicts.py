"""The parts of a trial that are judged, the verdict on it, and how people overrule that. Cheap to import."""

from dataclasses import dataclass, replace

from decoding.artifacts.kinds import Artifact
from decoding.blocks import Overrides, Trial

Span = tuple[float, float]

REST_S = 3.0
MOVE_S = 4.0
GATHERING_S = 0.5  # a muscle begins to work this long before the onset of a self-paced movement


@dataclass(frozen=True)
class TrialVerdict:
    """Whether one trial may be used for training, and the worst thing found in it."""

    kind: Artifact = Artifact.NONE
    channel: str = ""
    margin: float = 0.0  # the measure as a multiple of its threshold; 0 where nothing was measured
    reason: str = ""  # in plain words; empty for a clean trial
    dropped: bool = False
    by_hand: bool = False  # a person or the protocol decided, so this holds even where only windows are dropped
    span: Span | None = None  # the phase in which the rules found it


def rest_span(trial: Trial) -> Span:
    """[-3, 0], cut to the rest phase. It ends at the cue, unless the patient chose when to move."""
    end = trial.start if trial.self_paced else min(trial.cue, trial.start)
    if trial.self_paced and trial.onset is None:  # they were asked to wait this long
        end = min(trial.cue + REST_S, trial.move_end)
    return max(trial.rest_start, end - REST_S), end


def relaxed_span(trial: Trial) -> Span:
    """The part of the rest in which the arm should be loose."""
    start, stop = rest_span(trial)
    return start, max(start, stop - GATHERING_S * trial.self_paced)


def move_span(trial: Trial) -> Span:
    """[0, 4], cut to the move phase."""
    if trial.self_paced and trial.onset is None:
        return rest_span(trial)[1], trial.move_end
    return trial.start, min(trial.move_end, trial.start + MOVE_S)


def overruled(found: list[TrialVerdict], trials: tuple[Trial, ...], overrides: Overrides) -> list[TrialVerdict]:
    """The rules' verdicts, after the operator's flags and the experimenter's corrections."""
    verdicts = []
    for index, (verdict, trial) in enumerate(zip(found, trials, strict=True)):
        start, stop = rest_span(trial)[0], move_span(trial)[1]
        if index in overrides.dropped:
            verdict = replace(verdict, dropped=True, by_hand=True, reason=verdict.reason or "Dropped in review")
        elif index in overrides.kept:
            verdict = replace(verdict, dropped=False, by_hand=True)
        elif trial.flagged:
            verdict = replace(verdict, dropped=True, by_hand=True, reason=verdict.reason or "Flagged as it happened")
        elif trial.self_paced and trial.onset is not None and trial.onset - trial.cue < REST_S - 1e-6:
            verdict = replace(verdict, dropped=True, by_hand=True, reason="Moved before the 3 s wait was over")
        elif any(left < stop and right > start for left, right in overrides.bad_spans):
            verdict = replace(verdict, dropped=True, reason=verdict.reason or "Overlaps a marked span")
        verdicts.append(verdict)
    return verdicts
