"""pyRiemann's standard pipelines, given our trials, channels, bands and window, and scored causally as we are."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

from decoding.blocks import Block
from decoding.channels import Hemisphere
from decoding.decoders.base import filter_bank
from decoding.decoders.riemann import BANDS, FILTER_ORDER, SHRINKAGE, Riemann
from decoding.decoders.settings import DECODERS, DecoderSettings
from decoding.decoders.training_set import every
from decoding.evaluation.intervals import CUED, STRETCH_S, decision_span
from decoding.evaluation.predictions import summed, sustained
from decoding.evaluation.thresholds import DEFAULT_SENSITIVITY, SENSITIVITIES
from decoding.evaluation.trainer import INNER_FOLDS
from decoding.evidence import SUMMING_FROM_S
from decoding.features.covariance import covariances
from decoding.features.montage import average_reference
from decoding.filters import WORKING_SFREQ
from decoding.stepping import FrontEnd, cut_frames

STEP_S = 0.05
REST, MOVE = every(0.25, -3, 0), every(0.25, *CUED.move)  # the windows that are learned from


def _by_band(make: Callable[[], Any]) -> Any:
    def one(band: int) -> Any:
        return make_pipeline(FunctionTransformer(lambda matrices: matrices[:, band]), make())

    return make_union(*map(one, range(len(BANDS))))


def _tangent_space(c: float) -> Any:
    return make_pipeline(_by_band(TangentSpace), LogisticRegression(C=c, class_weight="balanced", max_iter=1000))


PEERS = {
    "CSP + LDA": lambda: make_pipeline(_by_band(lambda: CSP(6)), LinearDiscriminantAnalysis(priors=[0.5, 0.5])),
    "tangent space + logistic regression": lambda: _tangent_space(1.0),
    "the same with C lowered to 0.02": lambda: _tangent_space(0.02),
}


def peer_accuracy(name: str, blocks: Sequence[Block]) -> float:
    """Leave one run out."""
    accuracies, by_block = [], [_windows([block], "both", REST, MOVE) for block in blocks]
    for index, test in enumerate(blocks):
        rest, move = map(np.concatenate, zip(*by_block[:index], *by_block[index + 1 :], strict=True))
        peer = _fit(PEERS[name](), rest, move, np.ones(len(move), bool))
        scored = _windows([test], "both", every(STEP_S, *CUED.rest), every(STEP_S, *CUED.move))
        false, true = (peer.predict(np.concatenate(part)).mean() for part in scored)
        accuracies.append((true + 1 - false) / 2)
    return float(np.mean(accuracies))


def peer_delays(earlier: Sequence[Block], later: Block, hemisphere: Hemisphere, sums: bool) -> list[float]:
    """When each trial of `later` fires, or NaN. Still trials are learned as rest and set the threshold, as ours do.

    The peer has no artifact veto, so it loses no attempts to one.
    """
    times = every(STEP_S, *decision_span(SUMMING_FROM_S, STRETCH_S))
    rest, move, cued = _windows(earlier, hemisphere, REST, MOVE, times)
    attempt = np.array([not trial.still for block in earlier for trial in block.trials])

    def levels(rows: NDArray[np.bool_], windows: NDArray[Any]) -> NDArray[np.float64]:
        peer = _fit(_tangent_space(0.02), rest[rows], move[rows], attempt[rows])
        p_move = peer.predict_proba(np.concatenate(windows))[:, 1].reshape(len(windows), -1)
        no_veto = np.zeros(p_move.shape, bool)
        return (
            summed(np.log(p_move / (1 - p_move)), no_veto, ~no_veto, STEP_S) if sums else sustained(p_move, no_veto, 3)
        )

    folds = [np.isin(np.arange(len(attempt)), run) for run in np.array_split(np.arange(len(attempt)), INNER_FOLDS)]
    peaks = np.concatenate([levels(~fold, cued[fold & ~attempt]).max(axis=1) for fold in folds])
    threshold = np.quantile(peaks, 1 - SENSITIVITIES[DEFAULT_SENSITIVITY].rate, method="weibull")
    fired = levels(np.ones_like(attempt), *_windows([later], hemisphere, times)) >= threshold
    return [times[steps.argmax()] if steps.any() else np.nan for steps in fired]


def _fit(peer: Any, rest: NDArray[Any], move: NDArray[Any], attempt: NDArray[np.bool_]) -> Any:
    labels = np.concatenate([np.zeros(rest.shape[0] * rest.shape[1], bool), np.repeat(attempt, move.shape[1])])
    return peer.fit(np.concatenate([*rest, *move]), labels)


def _windows(blocks: Sequence[Block], hemisphere: Hemisphere, *times: NDArray[np.float64]) -> list[NDArray[Any]]:
    """For each set of times, covariances of shape (n_trials, n_times, n_bands, n_channels, n_channels)."""
    found: list[list[NDArray[Any]]] = [[] for _ in times]
    length = round((DECODERS["riemann"].window_s or 0) * WORKING_SFREQ)
    for block in blocks:
        names = Riemann.design(DecoderSettings(hemisphere=hemisphere), block.layout.names("eeg")).ch_names
        working = FrontEnd(len(names), block.layout.sfreq)(block.data[block.layout.rows(names)])
        filtered = filter_bank(average_reference(len(names)), BANDS, FILTER_ORDER)(working)
        for by_trial, ends_s in zip(found, times, strict=True):
            for trial in block.trials:
                ends = np.round(WORKING_SFREQ * (trial.cue + ends_s)).astype(np.intp).clip(length, filtered.shape[1])
                frames = cut_frames(filtered, ends, length).reshape(len(ends), len(BANDS), len(names), length)
                by_trial.append(covariances(frames, SHRINKAGE))
    return [np.array(by_trial) for by_trial in found]
