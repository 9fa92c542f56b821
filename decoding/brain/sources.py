"""Where in the brain the rhythms fall, by dynamic imaging of coherent sources (Gross et al. 2001)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import mne
import numpy as np
from mne.beamformer import apply_dics_csd, make_dics
from mne.time_frequency import CrossSpectralDensity
from numpy.typing import NDArray
from scipy.signal.windows import tukey

from decoding.brain.epochs import SFREQ, Epochs, Span, within
from decoding.brain.template_head import electrodes, forward_model, has_place, positions_mm
from decoding.errors import InputError
from decoding.positions import scalp_positions

SOURCE_BAND = (10.0, 20.0)  # Antelis et al. 2017
MIN_ELECTRODES = 24
_MIN_EACH_SIDE = 8
_MIDLINE_MM = 5.0
_REGULARISATION = 0.05


@dataclass(frozen=True, eq=False)
class SourceMap:
    positions_mm: NDArray[np.float64]  # (n_sources, 3), MNI
    change: NDArray[np.float64]  # movement against rest, in percent

    @property
    def peak_mm(self) -> NDArray[np.float64]:
        """Where power falls most."""
        return self.positions_mm[self.change.argmin()]

    @property
    def hemisphere(self) -> str:
        x = self.peak_mm[0]
        return "midline" if abs(x) < _MIDLINE_MM else "left" if x < 0 else "right"


def check_coverage(ch_names: Sequence[str]) -> None:
    placed = [name for name in ch_names if has_place(name)]
    if len(placed) < MIN_ELECTRODES:
        raise InputError(
            f"{len(placed)} good electrodes are too few to place a source in the brain: "
            f"use a cap with at least {MIN_ELECTRODES}."
        )
    across = np.array([scalp_positions()[name][0] for name in placed])
    if min((across < -0.01).sum(), (across > 0.01).sum()) < _MIN_EACH_SIDE:
        raise InputError(
            f"One side of the head has too few electrodes to place a source: use at least {_MIN_EACH_SIDE} on each."
        )


def localise(epochs: Epochs, band: Span = SOURCE_BAND) -> SourceMap:
    """Pass rest and movement, up to 3 s of each, through one filter made from both."""
    check_coverage(epochs.ch_names)
    ch_names = [name for name in epochs.ch_names if has_place(name)]
    length = min(-epochs.tmin, epochs.tmax, 3.0)
    rest, move = (_cross_spectrum(epochs, ch_names, span, band) for span in ((-length, 0.0), (0.0, length)))
    with mne.use_log_level("error"):
        info, forward = _head_for(tuple(ch_names))
        common = _for_mne((rest + move) / 2, ch_names, band)
        filters = make_dics(
            info, forward, common, _REGULARISATION, pick_ori="max-power", weight_norm="unit-noise-gain", depth=None
        )
        before, during = (apply_dics_csd(_for_mne(csd, ch_names, band), filters)[0].data[:, 0] for csd in (rest, move))
    return SourceMap(positions_mm(forward), 100 * (during / before - 1))


@lru_cache(maxsize=2)
def _head_for(ch_names: tuple[str, ...]) -> tuple[Any, Any]:
    """The electrodes and their forward model, which most patients of a study share."""
    blank = mne.EvokedArray(np.zeros((len(ch_names), 1)), electrodes(ch_names))
    info = blank.set_eeg_reference(projection=True).info
    return info, forward_model(info)


def _cross_spectrum(epochs: Epochs, ch_names: Sequence[str], span: Span, band: Span) -> NDArray[np.complex128]:
    """Of the average-referenced EEG in volts, summed over the band and averaged over trials."""
    eeg = 1e-6 * epochs.eeg[:, [epochs.ch_names.index(name) for name in ch_names]][..., within(epochs.times, span)]
    eeg = (eeg - eeg.mean(axis=1, keepdims=True)) * tukey(eeg.shape[-1], 0.25)
    spectra = np.fft.rfft(eeg)[..., within(np.fft.rfftfreq(eeg.shape[-1], 1 / SFREQ), band)]
    return np.einsum("tif,tjf->ij", spectra, spectra.conj()) / len(spectra)


def _for_mne(matrix: NDArray[np.complex128], ch_names: Sequence[str], band: Span) -> Any:
    return CrossSpectralDensity(matrix[np.triu_indices(len(matrix))], list(ch_names), [sum(band) / 2], n_fft=1)
