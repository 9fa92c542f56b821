"""Which movement a trial asked for, and by which kind of cue. Each leaves a pattern of its own in the EEG."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from decoding.blocks import Block, Trial


def cue_kind(trial: Trial) -> str:
    return "tracking" if trial.tracking else "static"


def exercise_of(trial: Trial) -> str:
    """Empty where the recording does not say."""
    return trial.movement + " with a tracking cue" * trial.tracking


def kinds_in(blocks: Iterable[Block], kind_of: Callable[[Trial], str]) -> list[str]:
    """Those of the attempts that are known, in the order in which they first came."""
    kinds = (kind_of(trial) for block in blocks for trial in block.trials if not trial.catch)
    return list(filter(None, dict.fromkeys(kinds)))


def differs_in_exercise(earlier: Block, today: Sequence[Block]) -> bool:
    """Never where either is a foreign file, which does not say."""
    todays = kinds_in(today, exercise_of)
    return bool(todays) and any(each not in todays for each in kinds_in([earlier], exercise_of))


def mixture_note(blocks: Sequence[Block]) -> list[str]:
    exercises = kinds_in(blocks, exercise_of)
    return [f"One decoder learns from different exercises here: {'; '.join(exercises)}."] * (len(exercises) > 1)


def with_attempts(block: Block, is_wanted: Callable[[Trial], bool]) -> Block | None:
    """The wanted attempts, with the still and catch trials that match them or, if none do, with all of those."""
    if not block.trials:
        return block
    wanted = [trial for trial in block.trials if is_wanted(trial)]
    if all(trial.catch for trial in wanted):
        return None
    matched = {trial.still for trial in wanted if trial.catch}
    kept = [i for i, t in enumerate(block.trials) if is_wanted(t) or (t.catch and t.still not in matched)]
    return only_trials(block, kept)


def only_trials(block: Block, indices: list[int]) -> Block:
    if len(indices) == len(block.trials):
        return block
    overrides = replace(
        block.overrides,
        kept=frozenset(new for new, old in enumerate(indices) if old in block.overrides.kept),
        dropped=frozenset(new for new, old in enumerate(indices) if old in block.overrides.dropped),
        onsets={},  # they are in the trials by now
    )
    return replace(block, trials=tuple(block.trials[index] for index in indices), overrides=overrides)
