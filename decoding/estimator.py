"""Our decoders as a scikit-learn classifier over epochs, to stand in a comparison with others, as in MOABB."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, logit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from decoding.channels import Hemisphere
from decoding.decoders.base import Decoder, decoder_class
from decoding.decoders.settings import DECODERS, MIN_WINDOW_S, DecoderSettings
from decoding.decoders.training_set import Windows
from decoding.errors import InputError
from decoding.filters import WORKING_SFREQ
from decoding.positions import scalp_positions
from decoding.stepping import FrontEnd, cut_frames

WINDOW_STEP_S = 0.25
ADAPTATION_EPOCHS = 60
MIN_EPOCHS_A_CLASS = 3
MIN_SFREQ = 64.0  # twice the top of the beta band
QUIETEST_UV = 0.01
OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}


class EpochClassifier(ClassifierMixin, BaseEstimator):
    """Classifies unfiltered epochs, (n_epochs, n_channels, n_times) in µV. The greater of two labels is movement.

    Each epoch goes causally through the filters, features and classifier of live feedback, in windows 0.25 s apart,
    and scores the mean log-odds of its windows. There is no artifact veto and no trigger rule.
    """

    def __init__(
        self,
        decoder: str = "riemann",
        ch_names: Sequence[str] | None = None,
        sfreq: float | None = None,
        hemisphere: Hemisphere = "both",
    ) -> None:
        self.decoder, self.ch_names, self.sfreq, self.hemisphere = decoder, ch_names, sfreq, hemisphere

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        epochs, labels = self._checked(X), np.asarray(y)
        if labels.shape != (len(epochs),):
            raise InputError(f"There are {len(epochs)} epochs and labels of shape {labels.shape}: give one label each.")
        self.classes_, counts = np.unique(labels, return_counts=True)
        if len(counts) != 2 or counts.min() < MIN_EPOCHS_A_CLASS:
            raise InputError(
                f"The labels have {len(counts)} classes, the smallest with {counts.min()} epochs: give two classes, "
                f"each with {MIN_EPOCHS_A_CLASS} or more."
            )
        decoder, moving = self._designed(epochs), labels == self.classes_[1]
        sample = epochs[np.linspace(0, len(epochs) - 1, min(len(epochs), ADAPTATION_EPOCHS)).astype(int)]
        decoder = decoder.adapt(np.concatenate([self._frames(decoder, epoch)[0] for epoch in sample]))
        features = np.array([self._features(decoder, epoch) for epoch in epochs])
        self.decoder_ = decoder.fit(_EpochWindows(features, moving))
        # A decoder's own offset suits a stream of windows, and not the mean of an epoch's.
        scores = np.array([self._score(each) for each in features])
        self.offset_ = (scores[moving].mean() + scores[~moving].mean()) / 2
        return self

    def decision_function(self, X: ArrayLike) -> NDArray[np.float64]:
        """The log-odds of movement, (n_epochs,)."""
        check_is_fitted(self, "decoder_")
        scores = [self._score(self._features(self.decoder_, epoch)) for epoch in self._checked(X)]
        return np.array(scores) - self.offset_

    def predict_proba(self, X: ArrayLike) -> NDArray[np.float64]:
        """(n_epochs, 2), in the order of `classes_`."""
        return expit(np.outer(self.decision_function(X), [-1, 1]))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        moving = self.decision_function(X) > 0
        return self.classes_[moving.astype(int)]

    @property
    def _sites(self) -> list[str]:
        """`ch_names` as the 10-05 system spells them, so that "FCZ" and "C3.." are found."""
        spelling = {name.casefold(): name for name in scalp_positions()} | OLD_NAMES
        return [
            spelling.get(name.strip(". ").casefold(), "") for name in (() if self.ch_names is None else self.ch_names)
        ]

    @property
    def _sfreq(self) -> float:
        if self.sfreq is None or not MIN_SFREQ <= self.sfreq < np.inf:
            raise InputError(f"sfreq is {self.sfreq}: give the sampling rate in Hz, {MIN_SFREQ:g} or more.")
        return float(self.sfreq)

    def _checked(self, X: ArrayLike) -> NDArray[np.float64]:
        epochs = np.asarray(X, dtype=np.float64)
        if epochs.ndim != 3 or epochs.shape[1] != len(self._sites) or not epochs.size:
            raise InputError(
                f"The epochs have shape {epochs.shape} and ch_names has {len(self._sites)} names: give "
                "(n_epochs, n_channels, n_times), and a name for each channel."
            )
        if not np.isfinite(epochs).all():
            raise InputError("The epochs hold NaN or infinite samples: drop those epochs first.")
        if np.median(epochs.std(axis=2)) < QUIETEST_UV:
            raise InputError('The epochs are flat, or in volts: give microvolts, as get_data(units="uV") does.')
        return epochs

    def _designed(self, epochs: NDArray[np.float64]) -> Decoder:
        """With its usual window, or the longest that the epochs hold."""
        settings = DecoderSettings(self.decoder, self.hemisphere)
        fitting_s = WINDOW_STEP_S * int(epochs.shape[2] / self._sfreq / WINDOW_STEP_S + 1e-6)
        if MIN_WINDOW_S <= fitting_s < (DECODERS[self.decoder].window_s or 0):
            settings = replace(settings, window_s=fitting_s)
        return decoder_class(self.decoder).design(settings, [site for site in self._sites if site])

    def _frames(self, decoder: Decoder, epoch: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """The frames, (n_frames, n_rows, n_samples), and which of them each window sums, (n_taps, n_windows)."""
        rows = [self._sites.index(name) for name in decoder.ch_names]
        signal = decoder.filters()(FrontEnd(len(rows), self._sfreq)(epoch[rows]))
        window, frame = round(decoder.window_s * WORKING_SFREQ), round(decoder.frame_s * WORKING_SFREQ)
        if signal.shape[1] < window - 2:  # resampling may lose a sample or two
            raise InputError(f"{self.decoder} looks back {decoder.window_s:g} s at a time: give longer epochs.")
        signal = np.pad(signal, ((0, 0), (max(window - signal.shape[1], 0), 0)))
        ends = np.arange(signal.shape[1], window - 1, -round(WINDOW_STEP_S * WORKING_SFREQ))[::-1]
        lags = [round(age * decoder.step_s * WORKING_SFREQ) for age in decoder.taps]
        frame_ends, places = np.unique([ends - lag for lag in lags], return_inverse=True)
        return cut_frames(signal, frame_ends, frame), places

    def _features(self, decoder: Decoder, epoch: NDArray[np.float64]) -> NDArray[np.float32]:
        frames, places = self._frames(decoder, epoch)
        return np.tensordot(list(decoder.taps.values()), decoder.describe(frames)[places], 1).astype(np.float32)

    def _score(self, features: NDArray[Any]) -> float:
        # A smoother expects the decoder's own steps, so each window stands for as many of them as it spans.
        steps = np.repeat(self.decoder_.predict(features), round(WINDOW_STEP_S / self.decoder_.step_s))
        return float(logit(np.clip(self.decoder_.smoother()(steps)[1:], 1e-6, 1 - 1e-6)).mean())


@dataclass(frozen=True, eq=False)
class _EpochWindows:
    """A `TrainingSet` of epochs. They have no cue, so every window is given, whatever times are asked for."""

    features: NDArray[Any]  # (n_epochs, n_windows, ...)
    moving: NDArray[np.bool_]
    self_paced: bool = False
    onset_s: float = 0.0
    phase_lengths_s: tuple[float, float] = (4.0, 4.0)

    def windows(self, rest: Iterable[float], move: Iterable[float], idle: Iterable[float] = ()) -> Windows:
        n_windows = self.features.shape[1]
        # Features are selected by comparing rest with movement trial by trial, so the epochs are paired off in order.
        pair = np.where(self.moving, self.moving.cumsum(), (~self.moving).cumsum())
        moving = np.repeat(self.moving, n_windows)
        time = np.where(moving, np.resize(list(move), len(moving)), np.resize(list(rest), len(moving)))
        return Windows(np.concatenate(self.features), moving, np.repeat(pair, n_windows), time, np.zeros_like(moving))
