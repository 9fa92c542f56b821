"""Folds are whole blocks or chronological runs of trials, never shuffled windows."""

import numpy as np

from decoding.evaluation.trial_grid import Mask, TrialGrid

MIN_TRIALS_BESIDE = 8  # a block can be held out only if the others have this many trials to learn from


def split(grid: TrialGrid, rows: Mask, n_runs: int, by_block: bool = True) -> list[Mask]:
    """Which of `rows` each fold holds out: each block or, failing that, each of `n_runs` runs of trials."""
    attempts = np.flatnonzero(rows & grid.attempt)
    blocks, counts = np.unique(grid.block[attempts], return_counts=True)
    if by_block and len(attempts) - counts.max() >= MIN_TRIALS_BESIDE:
        groups = np.array_split(blocks, min(len(blocks), n_runs))
        firsts = [np.flatnonzero(grid.block == group[0])[0] for group in groups]
    else:
        firsts = [run[0] for run in np.array_split(attempts, min(len(attempts), n_runs))]
    fold = np.maximum(np.searchsorted(firsts, np.arange(len(rows)), side="right") - 1, 0)
    quiet = np.flatnonzero(rows & grid.quiet)
    fold[quiet] = np.arange(len(quiet)) * len(firsts) // max(len(quiet), 1)
    return [rows & (fold == index) for index in range(len(firsts))]
