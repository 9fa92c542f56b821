"""Predicts each trial with a decoder, limits and thresholds that never saw it."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count, takewhile
from threading import Event, Lock

import numpy as np
from numpy.typing import NDArray

from decoding.evaluation.folds import split
from decoding.evaluation.thresholds import FalsePositiveTarget
from decoding.evaluation.trainer import CalibrationData, FoldTrainer
from decoding.evaluation.trial_grid import Mask, TrialGrid
from decoding.progress import Progress

N_FOLDS = 10
N_SHUFFLES = 10
N_STAGES = 4
N_THREADS = 2
MIN_TRIALS_TO_HALVE = 12


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Each array has the table's rows and columns as its last axes, and NaN where there is no step."""

    p_move: NDArray[np.float64]
    vetoed: Mask
    thresholds: dict[FalsePositiveTarget, NDArray[np.float64]]  # for each row, its fold's
    uncleaned: NDArray[np.float64]
    from_half: NDArray[np.float64]  # learned from half of the training trials
    shuffled: NDArray[np.float64]  # one for each shuffle
    permuted: Mask  # (n_shuffles, n_rows): the trials whose labels each shuffle exchanged
    n_folds: int


def cross_validate(
    data: CalibrationData,
    targets: Sequence[FalsePositiveTarget],
    progress: Progress,
    n_shuffles: int = N_SHUFFLES,
    each_trial: bool = False,
) -> HeldOut:
    grid, everything = data.grid, np.ones_like(data.grid.attempt)
    folds = split(grid, everything, len(grid.rows), by_block=False) if each_trial else split(grid, everything, N_FOLDS)
    random = np.random.default_rng(0)
    visits = [grid, *(visit.grid for visit in data.earlier)]
    shuffles = [[_half_of_the_trials(visit, random) for visit in visits] for _ in range(n_shuffles)]
    p_move, uncleaned, from_half = np.full((3, *grid.frame.shape), np.nan)
    shuffled = np.full((n_shuffles, *grid.frame.shape), np.nan)
    vetoed, thresholds = np.zeros_like(grid.inside), np.zeros((len(grid.rows), len(targets)))

    def test_on(test: Mask) -> Iterator[None]:
        trainer = FoldTrainer(data, ~test)
        p_move[test], vetoed[test] = trainer.predict(trainer.fit(), test), trainer.screening.vetoed[test]
        yield
        thresholds[test] = trainer.thresholds(targets)
        yield
        if (half := _earlier_half(grid, ~test)) is not None:
            from_half[test] = trainer.predict(trainer.fit(half), test, decimated=True)
        for number, permuted in enumerate(shuffles):
            shuffled[number, test] = trainer.predict(trainer.fit(permuted=permuted), test, decimated=True)
        yield
        raw = trainer.uncleaned()
        uncleaned[test] = raw.predict(raw.fit(), test, decimated=raw.cache is not trainer.cache)
        yield

    _side_by_side([test_on(test) for test in folds], progress)
    permuted_today = np.array([shuffle[0] for shuffle in shuffles], bool).reshape(n_shuffles, len(grid.rows))
    by_target = dict(zip(targets, thresholds.T, strict=True))
    return HeldOut(p_move, vetoed, by_target, uncleaned, from_half, shuffled, permuted_today, len(folds))


def _side_by_side(folds: list[Iterator[None]], progress: Progress) -> None:
    """Work through the folds in threads, since the linear algebra lets others run. Each yields after a stage."""
    stages_done, lock, given_up = count(1), Lock(), Event()

    def work_through(fold: Iterator[None]) -> None:
        for _ in takewhile(lambda _: not given_up.is_set(), fold):
            with lock:
                progress(next(stages_done) / (N_STAGES * len(folds)), "Testing on trials that it has not seen")

    with ThreadPoolExecutor(N_THREADS) as pool:
        try:
            list(pool.map(work_through, folds))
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
