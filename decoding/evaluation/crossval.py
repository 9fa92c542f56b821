"""Predicts each trial with a decoder, artifact limits and thresholds that never saw it.

There are two tests. The decoder's accuracy comes from leaving out each block, or each run of trials, in turn. What the
device will do is tested forward in time, because that is what the therapist is promised.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import count, takewhile
from threading import Event, Lock

import numpy as np

from decoding.evaluation.calibration_data import CalibrationData
from decoding.evaluation.folds import forward_splits, split
from decoding.evaluation.muscle import MuscleSteps
from decoding.evaluation.predictions import Predictions
from decoding.evaluation.thresholds import FalsePositiveTarget, Thresholds
from decoding.evaluation.trainer import FoldTrainer
from decoding.evaluation.trial_grid import Mask, TrialGrid
from decoding.progress import Progress

N_FOLDS = 10
N_SHUFFLES = 10
N_THREADS = 2
MIN_TRIALS_TO_HALVE = 12


@dataclass(frozen=True, eq=False)
class TriggerTest:
    """Predictions of some trials, with the thresholds of the decoder that made each."""

    predictions: Predictions
    thresholds: dict[FalsePositiveTarget, list[Thresholds]]  # one for each row
    forward: bool = False  # each trial was predicted from earlier ones alone

    @classmethod
    def empty(cls, grid: TrialGrid, targets: Sequence[FalsePositiveTarget], forward: bool = False) -> "TriggerTest":
        return cls(Predictions.empty(grid), {target: [Thresholds(1.0)] * len(grid.rows) for target in targets}, forward)

    def add_fold(self, trainer: FoldTrainer, predictions: Predictions) -> None:
        self.predictions.take(predictions)
        for by_row, chosen in zip(self.thresholds.values(), trainer.thresholds(list(self.thresholds)), strict=True):
            for row in np.flatnonzero(predictions.known.any(axis=1)):
                by_row[row] = chosen


@dataclass(frozen=True, eq=False)
class HeldOut:
    predictions: Predictions
    trigger_test: TriggerTest
    uncleaned: Predictions
    from_half: Predictions  # learned from half of the training trials
    shuffled: list[Predictions]
    permuted: list[Mask]  # for each shuffle, the trials whose labels it exchanged
    n_folds: int


def cross_validate(
    data: CalibrationData,
    targets: Sequence[FalsePositiveTarget],
    progress: Progress,
    n_shuffles: int = N_SHUFFLES,
    each_trial: bool = False,
    other_work: Callable[[], object] = lambda: None,
) -> HeldOut:
    """Self-paced trials, `each_trial` and a short calibration have no forward test, and use the folds for both.

    `other_work` is done by the first thread that runs out of folds.
    """
    grid, everything = data.grid, np.ones_like(data.grid.attempt)
    folds = split(grid, everything, len(grid.rows), by_block=False) if each_trial else split(grid, everything, N_FOLDS)
    forward = [] if each_trial or grid.self_paced else forward_splits(grid)
    random, visits = np.random.default_rng(0), [grid, *(visit.grid for visit in data.earlier)]
    shuffles = [[_half_of_the_trials(visit, random) for visit in visits] for _ in range(n_shuffles)]
    plain, uncleaned, from_half, *shuffled = (Predictions.empty(grid) for _ in range(3 + n_shuffles))
    trigger_test = TriggerTest.empty(grid, targets, bool(forward))

    def test_decoder(test: Mask) -> Iterator[None]:
        trainer = FoldTrainer(data, ~test)
        plain.take(predictions := trainer.predict(trainer.fit(), test))
        if not forward:
            trigger_test.add_fold(trainer, predictions)
        yield
        if (half := _earlier_half(grid, ~test)) is not None:
            from_half.take(trainer.predict(trainer.fit(half), test, decimated=True))
        for by_chance, permuted in zip(shuffled, shuffles, strict=True):
            by_chance.take(trainer.predict(trainer.fit(permuted=permuted), test, decimated=True))
        raw = trainer.uncleaned()
        uncleaned.take(raw.predict(raw.fit(), test, decimated=raw.cache is not trainer.cache))
        yield

    def test_trigger(train: Mask, test: Mask) -> Iterator[None]:
        trainer = FoldTrainer(data, train)
        predictions = trainer.predict(trainer.fit(), test)
        yield
        trigger_test.add_fold(trainer, predictions)
        yield

    _side_by_side([*map(test_decoder, folds), *(test_trigger(*rows) for rows in forward)], other_work, progress)
    return HeldOut(plain, trigger_test, uncleaned, from_half, shuffled, [each[0] for each in shuffles], len(folds))


def with_muscle(held_out: HeldOut, muscle: MuscleSteps) -> HeldOut:
    """The same, where the muscle must agree. Its chance level comes from shifting it against the cues."""
    shifts = np.random.default_rng(0).uniform(0.1, 0.9, len(held_out.shuffled))
    return replace(
        held_out,
        predictions=muscle.join(held_out.predictions),
        trigger_test=replace(held_out.trigger_test, predictions=muscle.join(held_out.trigger_test.predictions)),
        uncleaned=muscle.join(held_out.uncleaned),
        from_half=muscle.join(held_out.from_half),
        shuffled=list(map(muscle.join, held_out.shuffled, shifts)),
    )


def _side_by_side(folds: list[Iterator[None]], other_work: Callable[[], object], progress: Progress) -> None:
    """Work through the folds in threads, since the linear algebra lets others run. Each yields twice."""
    stages_done, lock, given_up = count(1), Lock(), Event()

    def work_through(fold: Iterator[None]) -> None:
        for _ in takewhile(lambda _: not given_up.is_set(), fold):
            with lock:
                progress(next(stages_done) / (2 * len(folds)), "Testing on trials that it has not seen")

    with ThreadPoolExecutor(N_THREADS) as pool:
        try:
            tested = pool.map(work_through, folds)
            other = pool.submit(lambda: given_up.is_set() or other_work())
            list(tested)
            other.result()
        finally:
            given_up.set()


def _half_of_the_trials(grid: TrialGrid, random: np.random.Generator) -> Mask:
    """Labels change places within whole trials, since neighbouring windows are too alike to be shuffled singly."""
    attempts = np.flatnonzero(grid.attempt)
    return np.isin(np.arange(len(grid.rows)), random.permutation(attempts)[: len(attempts) // 2])


def _earlier_half(grid: TrialGrid, rows: Mask) -> Mask | None:
    attempts = np.flatnonzero(rows & grid.attempt)
    if len(attempts) < MIN_TRIALS_TO_HALVE:
        return None
    return rows & (grid.quiet | (np.arange(len(rows)) < attempts[len(attempts) // 2]))
