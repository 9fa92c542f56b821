"""The trigger rule over whole tables of predictions, and the choice of its threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit, stdtrit

from decoding.decoders.base import Decoder
from decoding.evaluation.trial_grid import Mask, TrialGrid

FALSE_POSITIVE_RATES = (0.01, 0.05, 0.1, 0.2)
RUN_LENGTHS = (1, 2, 3, 4, 5)
RUN_S = 0.15
# The slider: the share of rests that may fire, the least evidence that may count as an attempt, and the threshold
# that usually gives that share where the output is a true probability.
SENSITIVITIES = (
    (0.02, 0.8, 0.93),
    (0.05, 0.7, 0.88),
    (0.1, 0.6, 0.84),
    (0.15, 0.5, 0.795),
    (0.22, 0.45, 0.73),
    (0.3, 0.4, 0.66),
)
USUAL_WORTH_RESTS = 45  # a quantile of a few dozen rests is noisy, so the usual threshold counts as this many more
DEFAULT_SENSITIVITY = 3
FEWEST_FOR_A_SPREAD = 5
IDLE_STRICTNESS = 0.5  # quiet rest drifts more from minute to minute than one minute of it can show


@dataclass(frozen=True)
class FalsePositiveTarget:
    """How often a threshold may be wrong at rest."""

    rate: float
    consecutive: int
    per_window: bool = False  # the rate is of windows, as in Muralidharan et al. 2011, and not of whole rests
    floor: float = 0.0
    usual: float | None = None


GRID = tuple(FalsePositiveTarget(rate, run, per_window=True) for rate in FALSE_POSITIVE_RATES for run in RUN_LENGTHS)


def slider_targets(
    decoder: Decoder, false_positive_rate: float | None, consecutive: int | None
) -> tuple[list[FalsePositiveTarget], int]:
    """From cautious to eager, and which is the default."""
    run = consecutive or min(max(round(RUN_S / decoder.step_s), 1), max(RUN_LENGTHS))
    if false_positive_rate is None:
        true = decoder.gives_true_probabilities
        targets = [
            FalsePositiveTarget(rate, run, floor=floor, usual=usual if true else None)
            for rate, floor, usual in SENSITIVITIES
        ]
        return targets, DEFAULT_SENSITIVITY
    rates = sorted({*FALSE_POSITIVE_RATES, false_positive_rate})
    return [FalsePositiveTarget(rate, run, per_window=True) for rate in rates], rates.index(false_positive_rate)


def sustained(p_move: NDArray[np.float64], vetoed: Mask, consecutive: int) -> NDArray[np.float64]:
    """The highest threshold at which the rule would hold at each step, or -1 where none would do."""
    counted = np.where(vetoed | np.isnan(p_move), -1, p_move)
    padded = np.pad(counted, ((0, 0), (consecutive - 1, 0)), constant_values=-1)
    return np.min([padded[:, back : back + counted.shape[1]] for back in range(consecutive)], axis=0)


def peaks(levels: NDArray[np.float64], during: Mask) -> NDArray[np.float64]:
    """The highest level within `during`, for each row that has such a part."""
    return np.where(during, levels, -1).max(axis=1)[during.any(axis=1)]


def choose_threshold(target: FalsePositiveTarget, grid: TrialGrid, p_move: NDArray[np.float64], vetoed: Mask) -> float:
    """From held-out predictions, which are NaN outside the training rows."""
    known = ~np.isnan(p_move)
    if target.per_window:
        return _exceeded_by(p_move[grid.rest & known], target.rate)
    levels = sustained(p_move, vetoed, target.consecutive)
    rests = peaks(levels, grid.rest & known)
    before_cues = _exceeded_by(rests, target.rate)
    if target.usual:
        before_cues = float(
            expit(np.average(logit([before_cues, target.usual]), weights=[len(rests), USUAL_WORTH_RESTS]))
        )
    idle, share = peaks(levels, grid.idle & known), target.rate * IDLE_STRICTNESS
    return max(target.floor, before_cues, _exceeded_by(idle, share), _beyond_the_highest(idle, share))


def _beyond_the_highest(values: NDArray[np.float64], share: float) -> float:
    """Even the highest of n values is passed once in n + 1 times. A rarer share takes Student's prediction bound."""
    odds = logit(np.minimum(values[values > 0], 1 - 1e-9))
    if not FEWEST_FOR_A_SPREAD <= len(odds) < 1 / share - 1:
        return 0.0
    reach = stdtrit(len(odds) - 1, 1 - share) * np.sqrt(1 + 1 / len(odds))
    return float(expit(odds.mean() + reach * odds.std(ddof=1)))


def _exceeded_by(values: NDArray[np.float64], share: float) -> float:
    """The level that a new value passes with this probability. Weibull's positions make that so for few values."""
    level = np.quantile(values, 1 - share, method="weibull") if values.size else 0.0
    return float(np.clip(level, 1e-6, 1 - 1e-9))
