"""How the power of brain rhythms changes with movement. A fall is desynchronisation."""

from dataclasses import dataclass, replace

import numpy as np
from mne.time_frequency import tfr_array_morlet
from numpy.typing import NDArray

from decoding.brain.epochs import SFREQ, Epochs, Mask, Span, within
from decoding.brain.significance import Significance, bootstrap_maps, resampling_weights
from decoding.channels import Signal
from decoding.features.montage import laplacian

FREQS = np.arange(2.0, 41.0)  # with 7 cycles, as in Antelis et al. 2017
BANDS: dict[str, Span] = {"alpha": (7.0, 13.0), "beta": (14.0, 30.0)}  # López-Larraz et al. 2018
BOTH_BANDS: Span = (7.0, 30.0)

_N_CYCLES = 7.0
_DECIMATION, _POOLED = 4, 4  # power at 32 Hz, averaged down to 8 Hz


@dataclass(frozen=True, eq=False)
class Rhythms:
    """Morlet power of the small Laplacian, trial by trial. Changes are percentages of the baseline."""

    power: Signal  # (n_trials, n_channels, n_freqs, n_times)
    ch_names: tuple[str, ...]
    times: NDArray[np.float64]
    baseline: Span

    @property
    def n_trials(self) -> int:
        return len(self.power)

    def pick(self, trials: Mask) -> "Rhythms":
        return replace(self, power=self.power[trials])

    def change(self) -> Signal:
        """(n_channels, n_freqs, n_times)."""
        return self._percent(self.power.mean(axis=0))

    def time_course(self, band: Span) -> Signal:
        """(n_channels, n_times)."""
        return self.change()[:, within(FREQS, band)].mean(axis=1)

    def band_change(self, band: Span) -> Signal:
        """(n_channels,): the mean over the movement."""
        return self.time_course(band)[:, self.times >= 0].mean(axis=1)

    def resampled_courses(self, ch_name: str, band: Span) -> Signal:
        """One channel's time course in each bootstrap resample: (n_resamples, n_times)."""
        trials = self.power[:, self.ch_names.index(ch_name)][:, within(FREQS, band)]
        return self._percent(np.tensordot(resampling_weights(self.n_trials), trials, 1)).mean(axis=1)

    def significance(self) -> Significance:
        size = np.cbrt(self.power)  # close to Gaussian, where power itself has a long tail
        return bootstrap_maps(size - size[..., within(self.times, self.baseline)].mean(axis=-1, keepdims=True))

    def reliable_change(self, band: Span, significance: Significance) -> Signal:
        """`band_change` where a corrected patch in the band and the movement goes the same way, and 0 elsewhere."""
        change = self.band_change(band)
        agrees = significance.corrected & (self.change() * change[:, None, None] > 0)
        return change * agrees[:, within(FREQS, band)][..., self.times >= 0].any(axis=(1, 2))

    def signed_r2(self) -> Signal:
        """(n_channels, n_freqs): the share of log power's variance that the phase explains, negative for a fall."""
        phases = (self.times < 0, self.times >= 0)
        rest, move = (np.log(self.power[..., phase].mean(axis=-1) + 1e-12) for phase in phases)
        r = (move.mean(axis=0) - rest.mean(axis=0)) / 2 / (np.concatenate([rest, move]).std(axis=0) + 1e-12)
        return r * np.abs(r)

    def _percent(self, power: Signal) -> Signal:
        rest = power[..., within(self.times, self.baseline)].mean(axis=-1, keepdims=True)
        return 100 * (power - rest) / (rest + 1e-12)


def measure_rhythms(epochs: Epochs) -> Rhythms:
    fine_times = epochs.times[::_DECIMATION]
    inside = (fine_times >= epochs.tmin - 1e-9) & (fine_times < epochs.tmax - 1e-9)
    times = fine_times[inside].reshape(-1, _POOLED).mean(axis=1)
    local = laplacian(epochs.ch_names, epochs.ch_names) @ epochs.eeg
    power = np.empty((*local.shape[:2], FREQS.size, times.size), np.float32)
    for row in range(local.shape[1]):
        joined = local[:, row].reshape(1, 1, -1)  # one long transform is far quicker, and margins keep trials apart
        fine = tfr_array_morlet(joined, SFREQ, FREQS, _N_CYCLES, decim=_DECIMATION, output="power", verbose="error")
        by_trial = fine.reshape(FREQS.size, len(local), -1).swapaxes(0, 1)[..., inside]
        power[:, row] = by_trial.reshape(len(local), FREQS.size, -1, _POOLED).mean(axis=-1)
    return Rhythms(power, epochs.ch_names, times, epochs.baseline)
