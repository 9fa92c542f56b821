"""What every decoder does. A new one is a subclass in a module of its own and a line in `settings.DECODERS`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from decoding.channels import Signal
from decoding.decoders.settings import DECODERS, MUSCLE_ALONE, DecoderSettings
from decoding.decoders.training_set import TrainingSet
from decoding.features.montage import SENSORIMOTOR
from decoding.filters import WORKING_SFREQ, CausalFilter, butterworth
from decoding.model import Arrays, FeatureUse

Probabilities = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Decoder(ABC):
    """Filters the signal, describes a frame of it at each step, and turns recent descriptions into a probability.

    A decoder never changes: `design`, `adapt` and `fit` each return one that knows more arrays.
    """

    settings: DecoderSettings
    ch_names: tuple[str, ...]
    arrays: Arrays

    step_s: ClassVar[float]
    decimation: ClassVar[int] = 1  # thresholds and chance are estimated from every nth step, as the output is smooth
    drops_whole_trials: ClassVar[bool] = True  # or only the windows that hold an artifact
    gives_true_probabilities: ClassVar[bool] = False  # one threshold means much the same in everyone
    anticipates: ClassVar[bool] = False  # is scored before the onset of a self-paced movement
    sums_evidence: ClassVar[bool] = False  # after a cue, `frame_evidence` is summed instead of thresholding `predict`
    reads_slow_waves: ClassVar[bool] = False  # below 7 Hz, where a blink can sway it

    survey_steps: ClassVar[int] = 1  # the released name of `decimation`

    def __init_subclass__(cls) -> None:
        """A subclass may set either name."""
        cls.decimation = cls.survey_steps = (
            vars(cls).get("decimation") or vars(cls).get("survey_steps") or cls.decimation
        )

    @property
    def frame_s(self) -> float:
        return self.settings.window_s or DECODERS[self.settings.name].window_s or 0.0

    @property
    def taps(self) -> dict[int, float]:
        """The features of a step are the sum of the descriptions so many steps back, with these weights."""
        return {0: 1.0}

    @property
    def window_s(self) -> float:
        return round(self.frame_s + max(self.taps) * self.step_s, 6)

    def with_arrays(self, **arrays: Any) -> Self:
        return replace(self, arrays={**self.arrays, **{name: np.asarray(value) for name, value in arrays.items()}})

    knowing = with_arrays  # its released name

    @classmethod
    @abstractmethod
    def design(cls, settings: DecoderSettings, available: Sequence[str]) -> Self:
        """Choose among the working EEG channels."""

    @abstractmethod
    def filters(self) -> Callable[[Signal], Signal]:
        """A new causal filter from `ch_names` to the rows that `describe` takes."""

    def adapt(self, frames: NDArray[np.float64]) -> Self:
        """Learn what needs no labels, from a sample of training frames."""
        return self

    @abstractmethod
    def describe(self, frames: NDArray[np.float64]) -> NDArray[np.float64]:
        """Takes (n_frames, n_rows, n_samples). Must not depend on what `fit` learns."""

    @abstractmethod
    def fit(self, training_set: TrainingSet) -> Self: ...

    @abstractmethod
    def predict(self, features: NDArray[Any]) -> Probabilities:
        """The probability of movement at each step, were rest and movement equally common."""

    def frame_evidence(self, descriptions: NDArray[Any]) -> NDArray[np.float64]:
        """The log-odds of movement in each frame alone. Takes what `describe` gives, and returns (n_frames,)."""
        return logit(self.predict(descriptions))

    def smoother(self) -> Callable[[Probabilities], Probabilities]:
        """A new causal filter along the last axis of the predictions."""
        return lambda p_move: p_move

    def notes(self) -> list[str]:
        """Where the montage forced a departure from the usual channels."""
        if all(name in SENSORIMOTOR for name in self.ch_names):
            return []
        return [
            f"The montage has few electrodes over the motor cortex, so the decoder reads {', '.join(self.ch_names)}."
        ]

    @abstractmethod
    def feature_use(self) -> list[FeatureUse]: ...


def decoder_class(name: str) -> type[Decoder]:
    implementation = "no_eeg.NoEeg" if name == MUSCLE_ALONE else DECODERS[name].implementation
    module, _, class_name = implementation.partition(".")
    return getattr(import_module(f"decoding.decoders.{module}"), class_name)


def filter_bank(
    spatial: NDArray[np.float64], bands: Sequence[tuple[float, float]], order: int
) -> Callable[[Signal], Signal]:
    """Mix the channels, then stack the result in each band."""
    filters = [CausalFilter(butterworth(WORKING_SFREQ, low, high, order)) for low, high in bands]

    def apply(signal: Signal) -> Signal:
        mixed = spatial @ signal
        return np.concatenate([band(mixed) for band in filters])

    return apply
