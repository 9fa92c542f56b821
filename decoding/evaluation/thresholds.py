"""How the threshold is chosen: so that a given share of the stretches with no attempt would move the device.

The predictions come from a cross-validation within the training trials (`FoldTrainer.thresholds`). Each stretch with no
attempt gives one number, the peak level that the trigger rule reached in it, and the threshold is a high quantile of
those peaks. Nothing is ever tuned toward a share of hits. Only a muscle's threshold
has a ceiling, which is set by the size of its bursts.

Two thresholds are chosen. `threshold`, on `p_move`, serves where there is no cue. `bound`, on the summed evidence,
serves within a cue. A decoder that does not sum has no bound, and uses `threshold` within cues too.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtri, stdtrit
from scipy.stats import median_abs_deviation

from decoding.decoders.base import Decoder
from decoding.evaluation.intervals import MUSCLE_WAIT_S
from decoding.evaluation.predictions import Predictions, Rule, Values, row_peaks, sustained
from decoding.evaluation.trial_grid import TrialGrid
from decoding.evidence import SUMMING_FROM_S
from decoding.muscle.detector import STEEPNESS


@dataclass(frozen=True)
class Sensitivity:
    """A position of the slider."""

    rate: float  # the share of still trials that may fire
    lowest_threshold: float  # so that a good decoder does not fire just because it may
    usual_threshold: float  # what gave that share in volunteers, where `p_move` is a true probability
    usual_bound: float  # the same for the summed evidence, in the units of `decoding.evidence`


SENSITIVITIES = (
    Sensitivity(0.02, 0.8, 0.93, 1.45),
    Sensitivity(0.05, 0.7, 0.88, 1.1),
    Sensitivity(0.08, 0.6, 0.85, 0.92),
    Sensitivity(0.12, 0.5, 0.815, 0.76),
    Sensitivity(0.2, 0.45, 0.745, 0.5),
    Sensitivity(0.3, 0.4, 0.66, 0.32),
)
DEFAULT_SENSITIVITY = 3
RUN_S = 0.15  # how long `p_move` must stay above the threshold

# A quantile of a few dozen peaks is noisy, so the usual value counts as this many more of them.
USUAL_WORTH_RESTS = 45
USUAL_WORTH_STILLS = 30
FEWEST_PEAKS = 4  # fewer say nothing of their spread
IDLE_STRICTNESS = 0.5  # quiet rest drifts more from minute to minute than one minute of it can show

MUSCLE_STRICTNESS = 0.2  # a burst stands far above the noise at rest, so much less of that need pass
MUSCLE_CEILING = 0.5  # of the usual burst's amplitude
MUSCLE_HEADROOM = 0.7  # log-odds above the lowest threshold, where the bursts leave room for it

# The research grid of Muralidharan et al. 2011.
WINDOW_RATES = (0.01, 0.05, 0.1, 0.2)
RUN_LENGTHS = (1, 2, 3, 4, 5)


@dataclass(frozen=True)
class FalsePositiveTarget:
    """How often a rule may fire with no attempt: in a share of stretches or, with no `sensitivity`, of rest windows."""

    rate: float
    rule: Rule
    sensitivity: Sensitivity | None = None
    true_probabilities: bool = False  # so the usual threshold applies
    muscle_alone: bool = False


@dataclass(frozen=True)
class Thresholds:
    threshold: float
    bound: float | None = None

    @property
    def within_cue(self) -> float:
        return self.threshold if self.bound is None else self.bound


def slider_targets(
    decoder: Decoder, false_positive_rate: float | None = None, consecutive: int | None = None, cued: bool = True
) -> tuple[list[FalsePositiveTarget], int]:
    """From cautious to eager, and which is the default. A rate of windows, or a run, asks for the paper's rule."""
    muscle_alone = not decoder.ch_names  # its level has lasted already, so one step is enough
    run = consecutive or (1 if muscle_alone else min(max(round(RUN_S / decoder.step_s), 1), max(RUN_LENGTHS)))
    rule = Rule(_wait_s(decoder), run)
    if false_positive_rate is not None:
        rates = sorted({*WINDOW_RATES, false_positive_rate})
        return [FalsePositiveTarget(rate, rule) for rate in rates], rates.index(false_positive_rate)
    if cued and decoder.sums_evidence and consecutive is None:
        rule = Rule(SUMMING_FROM_S, run, sums=True)
    true = decoder.gives_true_probabilities
    targets = [FalsePositiveTarget(each.rate, rule, each, true, muscle_alone) for each in SENSITIVITIES]
    return targets, DEFAULT_SENSITIVITY


def research_targets(decoder: Decoder) -> list[FalsePositiveTarget]:
    """Every rate of false rest windows with every run length."""
    return [FalsePositiveTarget(rate, Rule(_wait_s(decoder), run)) for rate in WINDOW_RATES for run in RUN_LENGTHS]


def _wait_s(decoder: Decoder) -> float:
    return decoder.window_s if decoder.ch_names else MUSCLE_WAIT_S


def choose_thresholds(target: FalsePositiveTarget, grid: TrialGrid, held_out: Predictions) -> Thresholds:
    """From predictions of the training trials, each made by a decoder that was fitted without that trial."""
    if target.sensitivity is None:
        return Thresholds(_probability(_exceeded_by(held_out.p_move[grid.rest & held_out.known], target.rate)))
    threshold = _threshold(target, target.sensitivity, grid, held_out)
    return Thresholds(threshold, _bound(target.rule, target.sensitivity, grid, held_out) if target.rule.sums else None)


def _bound(rule: Rule, sensitivity: Sensitivity, grid: TrialGrid, held_out: Predictions) -> float:
    spans, rate, usual = rule.spans(grid, held_out), sensitivity.rate, sensitivity.usual_bound
    # A trial that was vetoed throughout says nothing of how the decoder will behave in a clean one.
    stills = rule.peaks(grid, held_out, spans.stills & ~held_out.vetoed)
    if len(stills) >= FEWEST_PEAKS:
        return max(_steadied(stills, rate, usual), usual / 2)
    # Rest with no cue is an easier test, so it may raise the bound but not lower it.
    rests, idle = (rule.peaks(grid, held_out, part) for part in (spans.rests, spans.idle))
    return max(usual, _steadied(rests, rate, usual), _exceeded_by(idle, rate))


def _steadied(peaks: Values, rate: float, usual: float) -> float:
    """Their quantile, drawn toward the usual bound. Someone unlike the volunteers is still held to twice the rate."""
    drawn = np.average([_exceeded_by(peaks, rate), usual], weights=[len(peaks), USUAL_WORTH_STILLS])
    return max(float(drawn), _exceeded_by(peaks, 2 * rate))


def _threshold(target: FalsePositiveTarget, sensitivity: Sensitivity, grid: TrialGrid, held_out: Predictions) -> float:
    """The strictest of what the rests, the still trials and the quiet rest ask for."""
    levels, spans = (
        sustained(held_out.p_move, held_out.vetoed, target.rule.consecutive),
        target.rule.spans(grid, held_out),
    )
    rests, stills = row_peaks(levels, spans.rests), row_peaks(levels, spans.stills & ~held_out.vetoed)
    idle, idle_rate = row_peaks(levels, grid.idle & held_out.known), target.rate * IDLE_STRICTNESS
    by_rests = _probability(_exceeded_by(rests, target.rate))
    if target.true_probabilities:
        both = logit([by_rests, sensitivity.usual_threshold])
        by_rests = float(expit(np.average(both, weights=[len(rests), USUAL_WORTH_RESTS])))
    by_idle = max(_exceeded_by(idle, idle_rate), _beyond_the_highest(idle, idle_rate))
    strictest = max(by_rests, _exceeded_by(stills, target.rate), by_idle)
    if target.muscle_alone:
        strictest = _for_muscle(strictest, sensitivity, rests, row_peaks(levels, spans.attempts))
    return _probability(max(sensitivity.lowest_threshold, strictest))


def _for_muscle(strictest: float, sensitivity: Sensitivity, rests: Values, attempts: Values) -> float:
    """Above the noise of the usual rest, but never so high that a spasm or two would shut out the attempts as well.

    The spasms then fire, and are counted as mistakes.
    """
    noise, bursts = logit(rests[rests > 0]), logit(attempts[attempts > 0])
    if min(len(noise), len(bursts)) < FEWEST_PEAKS:
        return strictest
    spread = median_abs_deviation(noise, scale="normal")
    above_noise = np.median(noise) - ndtri(MUSCLE_STRICTNESS * sensitivity.rate) * spread
    lowest = logit(sensitivity.lowest_threshold)
    ceiling = lowest + np.median(bursts) + STEEPNESS * np.log(MUSCLE_CEILING)
    return float(expit(max(above_noise, min(max(logit(strictest), lowest + MUSCLE_HEADROOM), ceiling))))


def _beyond_the_highest(peaks: Values, share: float) -> float:
    """Even the highest of n values is passed once in n + 1 times. A rarer share takes Student's prediction bound."""
    odds = logit(np.minimum(peaks[peaks > 0], 1 - 1e-9))
    if not FEWEST_PEAKS < len(odds) < 1 / share - 1:
        return 0.0
    reach = stdtrit(len(odds) - 1, 1 - share) * np.sqrt(1 + 1 / len(odds))
    return float(expit(odds.mean() + reach * odds.std(ddof=1)))


def _exceeded_by(values: Values, share: float) -> float:
    """The level that a new value passes with this probability. Weibull's positions make that so for few values."""
    return float(np.quantile(values, 1 - share, method="weibull")) if values.size else 0.0


def _probability(level: float) -> float:
    return min(max(level, 1e-6), 1 - 1e-9)
