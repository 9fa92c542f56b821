"""Predicts each trial with a decoder, limits and thresholds that never saw it."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count, takewhile
from threading import Event, Lock

import numpy as np
from numpy.typing import NDArray

from decoding.evaluation.folds import split
from decoding.evaluation.table import Mask, Table
from decoding.evaluation.thresholds import Aim
from decoding.evaluation.training import Study, Training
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
    thresholds: dict[Aim, NDArray[np.float64]]  # for each row, its fold's
    uncleaned: NDArray[np.float64]
    from_half: NDArray[np.float64]  # learned from half of the training trials
    shuffled: NDArray[np.float64]  # one for each shuffle
    swapped: Mask  # (n_shuffles, n_rows): the trials whose labels each shuffle exchanged
    n_folds: int


def cross_validate(
    study: Study, aims: Sequence[Aim], progress: Progress, n_shuffles: int = N_SHUFFLES, each_trial: bool = False
) -> HeldOut:
    table, everything = study.table, np.ones_like(study.table.attempt)
    folds = (
        split(table, everything, len(table.rows), by_block=False) if each_trial else split(table, everything, N_FOLDS)
    )
    random = np.random.default_rng(0)
    visits = [table, *(visit.table for visit in study.earlier)]
    shuffles = [[_half_of_the_trials(visit, random) for visit in visits] for _ in range(n_shuffles)]
    p_move, uncleaned, from_half = np.full((3, *table.frame.shape), np.nan)
    shuffled = np.full((n_shuffles, *table.frame.shape), np.nan)
    vetoed, thresholds = np.zeros_like(table.inside), np.zeros((len(table.rows), len(aims)))

    def test_on(test: Mask) -> Iterator[None]:
        training = Training(study, ~test)
        p_move[test], vetoed[test] = training.predict(training.fit(), test), training.screening.vetoed[test]
        yield
        thresholds[test] = training.thresholds(aims)
        yield
        if (half := _earlier_half(table, ~test)) is not None:
            from_half[test] = training.predict(training.fit(half), test, survey=True)
        for number, swapped in enumerate(shuffles):
            shuffled[number, test] = training.predict(training.fit(swapped=swapped), test, survey=True)
        yield
        raw = training.uncleaned()
        uncleaned[test] = raw.predict(raw.fit(), test, survey=raw.tape is not training.tape)
        yield

    _side_by_side([test_on(test) for test in folds], progress)
    swapped_today = np.array([shuffle[0] for shuffle in shuffles], bool).reshape(n_shuffles, len(table.rows))
    by_aim = dict(zip(aims, thresholds.T, strict=True))
    return HeldOut(p_move, vetoed, by_aim, uncleaned, from_half, shuffled, swapped_today, len(folds))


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


def _half_of_the_trials(table: Table, random: np.random.Generator) -> Mask:
    """Labels change places within whole trials, since neighbouring windows are too alike to be shuffled singly."""
    attempts = np.flatnonzero(table.attempt)
    return np.isin(np.arange(len(table.rows)), random.permutation(attempts)[: len(attempts) // 2])


def _earlier_half(table: Table, rows: Mask) -> Mask | None:
    attempts = np.flatnonzero(rows & table.attempt)
    if len(attempts) < MIN_TRIALS_TO_HALVE:
        return None
    return rows & (table.quiet | (np.arange(len(rows)) < attempts[len(attempts) // 2]))
