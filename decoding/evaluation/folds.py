"""Folds are whole blocks or chronological runs of trials, never shuffled windows."""

import numpy as np

from decoding.evaluation.trial_grid import Mask, TrialGrid

MIN_TRIALS_BESIDE = 8  # a block can be held out only if the others have this many trials to learn from
MIN_ATTEMPTS_FORWARD = 16  # with fewer, the first third is too little to learn from
MIN_ATTEMPTS_TO_FIT = 5
ENOUGH_TO_TEST = 16  # attempts; a small calibration gives up to two thirds of its own to reach this
N_FORWARD_FOLDS = 3


def split(grid: TrialGrid, rows: Mask, n_runs: int, by_block: bool = True) -> list[Mask]:
    """Which of `rows` each fold holds out: each block or, failing that, each of `n_runs` runs of trials."""
    attempts = np.flatnonzero(rows & grid.attempt)
    blocks, counts = np.unique(grid.block[attempts], return_counts=True)
    if by_block and len(attempts) - counts.max() >= MIN_TRIALS_BESIDE:
        groups = np.array_split(blocks, min(len(blocks), n_runs))
        firsts = [np.flatnonzero(grid.block == group[0])[0] for group in groups]
    else:
        firsts = [run[0] for run in np.array_split(attempts, min(len(attempts), n_runs))]
    return _runs_from(firsts, grid, rows)


def forward_splits(grid: TrialGrid) -> list[tuple[Mask, Mask]]:
    """The rows to train on and to test on, going forward in time as a visit does. Empty if there are too few.

    The later half of the trials is tested, in three parts, each after training on all that came before it. Starting
    sooner would test decoders that had far less to learn from than the final one, and so promise too little.
    """
    attempts = np.flatnonzero(grid.attempt)
    if len(attempts) < MIN_ATTEMPTS_FORWARD:
        return []
    n_tested = max(len(attempts) // 2, min(2 * len(attempts) // 3, ENOUGH_TO_TEST))
    firsts = [run[0] for run in np.array_split(attempts[-n_tested:], N_FORWARD_FOLDS)]
    number = np.arange(len(grid.rows))
    kept = [row for row in grid.rows[: firsts[0]] if row.index not in grid.blocks[row.block].overrides.dropped]
    no_still_trial_left = grid.still.any() and not grid.still[firsts[0] :].any()
    if sum(not row.trial.catch for row in kept) < MIN_ATTEMPTS_TO_FIT or no_still_trial_left:
        return []
    tests = _runs_from(firsts, grid, (number >= firsts[0]) | grid.quiet)
    return [(((number < first) | grid.quiet) & ~test, test) for first, test in zip(firsts, tests, strict=True)]


def _runs_from(firsts: list[int], grid: TrialGrid, rows: Mask) -> list[Mask]:
    """Cut `rows` before each of `firsts`. The quiet rest is shared out equally."""
    fold = np.maximum(np.searchsorted(firsts, np.arange(len(rows)), side="right") - 1, 0)
    quiet = np.flatnonzero(rows & grid.quiet)
    fold[quiet] = np.arange(len(quiet)) * len(firsts) // max(len(quiet), 1)
    return [rows & (fold == index) for index in range(len(firsts))]
