"""Notices a signal unlike the calibration's: another gain, filter, reference or order, a bridge, or nobody there.

The artifact limits look only upward, and less power is just what an attempt looks like to a decoder.
"""

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts import limits
from decoding.artifacts.advice import NO_PERSON, change_sentence
from decoding.artifacts.change_meter import LASTING_FRAMES, QUICK_FRAMES, Described, quick_median, running_median
from decoding.artifacts.kinds import BandSet, Change
from decoding.artifacts.model import ArtifactModel, Signature
from decoding.artifacts.signature import RELEASED_RIEMANN_BANDS, SignatureComparison, describe
from decoding.channels import Signal

LONG_FRAMES = 60  # 15 s, for the gain alone, since even a slightly weaker signal makes a decoder eager
LONG_LIMIT = 0.72  # times the lasting one
LOWEST_LIMITS = {  # quick and lasting, in the units of `SignatureComparison`
    Change.BRIDGE: (12.0, 8.0),
    Change.FILTER: (9.0, 6.0),
    Change.REFERENCE: (6.0, 3.5),
    Change.SIDES: (0.85, 0.5),
    Change.CHANNEL: (7.0, 3.5),
    Change.ORDER: (2.8, 1.6),
    Change.WEAKER: (3.4, 2.3),
    Change.STRONGER: (6.5, 3.5),
}
ABOVE_CALIBRATION = 1.4  # a limit lies this far over what the calibration itself reached
MOST_WEAKER = 1.3  # times the lowest limit: an unsteady calibration must not hide half the gain
RELEASED_SLACK = {"released riemann": 1.25, "released": 1.5}  # their covariances were never meant for this
MEDIAN_BELOW_MEAN_DB = 0.7  # for the power of half a second
RIEMANN_SHRINKAGE = 0.01
NAMED_FROM = 0.75  # of its limit: once any limit is passed, a more telling change that comes this near is named
TOLD_AFTER_FRAMES = 20  # in a row: the device is withheld at once, but only a change that stays is worth a message
CLEAR_BRIDGE = 1.5  # times its limit
SILENT_DB = 25.0  # this much weaker, and no gain is likely to be the cause

_LOWEST = np.array([LOWEST_LIMITS[change] for change in Change]).T


def fit_signature(described: Signal, ch_names: tuple[str, ...]) -> Signature | None:
    """From the calibration's frames (n_frames, n_features) in dB, attempts included. None if they are too few."""
    if len(described) < LASTING_FRAMES:
        return None
    quick, lasting = (
        quick_median(described[: len(described) // n * n].reshape(-1, n, described.shape[1]).swapaxes(1, 2))
        for n in (QUICK_FRAMES, LASTING_FRAMES)
    )
    typical = np.median(quick, axis=0).astype(float).round(2)
    compare = SignatureComparison(typical, ch_names)
    reached = np.array([np.quantile(compare(medians), 0.95, axis=0) for medians in (quick, lasting)])
    allowed = np.maximum(_LOWEST, ABOVE_CALIBRATION * reached)
    allowed[:, Change.WEAKER] = np.minimum(allowed, MOST_WEAKER * _LOWEST)[:, Change.WEAKER]
    return Signature(typical=typical.tolist(), quick=allowed.max(axis=0).tolist(), lasting=allowed[1].tolist())


def with_signature(artifact_model: ArtifactModel, riemann_whitener: NDArray[np.float64] | None) -> ArtifactModel:
    """Give a released model, which stored no signature, one made from the covariances behind its whiteners.

    `riemann_whitener` is that decoder's (3, n_channels, n_channels), and None for any other decoder.
    """
    if artifact_model.signature or not artifact_model.ch_names:
        return artifact_model
    n = len(artifact_model.ch_names)
    try:
        covariances = [limits.rest_covariance(band) for band in (artifact_model.motion, artifact_model.muscle)]
        bands: BandSet = "released"
        if n > 1 and riemann_whitener is not None and riemann_whitener.shape == (len(RELEASED_RIEMANN_BANDS), n, n):
            shrunk = np.linalg.inv(riemann_whitener @ riemann_whitener)
            added = RIEMANN_SHRINKAGE * np.einsum("bii->b", shrunk)[:, None, None] / n * np.eye(n)
            covariances[1:1], bands = shrunk - added, "released riemann"
    except np.linalg.LinAlgError:
        return artifact_model
    typical = describe(np.array([covariances]), bands)[0] - MEDIAN_BELOW_MEAN_DB
    slack = [1.0 if change == Change.SIDES else RELEASED_SLACK[bands] for change in Change]  # a share needs none
    quick, lasting = (_LOWEST * slack).tolist()
    signature = Signature(bands=bands, typical=typical.tolist(), quick=quick, lasting=lasting)
    return artifact_model.model_copy(update={"signature": signature})


class ChangeWatch:
    """Sets the described frames against a signature's limits. Lenient checks allow more power, never less."""

    def __init__(self, signature: Signature, ch_names: tuple[str, ...], sensitivity: float = 1.0) -> None:
        self._ch_names = ch_names
        self._compare = SignatureComparison(np.array(signature.typical), ch_names)
        # A median of fewer frames is noisier, so the limits widen with one over the root of their number.
        noise = np.arange(1, LASTING_FRAMES + 1)[:, None] ** -0.5 - LASTING_FRAMES**-0.5
        quick, lasting = np.array(signature.quick), np.array(signature.lasting)
        self._limits = lasting + (quick - lasting) * noise / noise[QUICK_FRAMES - 1]
        self._limits[:, Change.STRONGER] -= 10 * np.log10(min(sensitivity, 1))
        self._recent_falls: Signal = np.empty((0, 2), np.float32)
        self._n_unlike = 0  # frames in a row
        self._to_explain: Signal | None = None

    @property
    def sentence(self) -> str:
        """The likely cause and cure of the latest lasting change, or "" if there has been none."""
        if (frame := self._to_explain) is None:
            return ""
        found = self._compare(frame[None])[0]
        excess = found / self._limits[-1]
        if found[Change.WEAKER] > SILENT_DB or (
            excess[Change.REFERENCE] > NAMED_FROM and self._compare.is_noise(frame)
        ):
            return NO_PERSON
        # A bridge upsets every other measure, and a wrong order also brings some pairs a little closer.
        excess[Change.BRIDGE] = excess.max() * (excess[Change.BRIDGE] >= min(CLEAR_BRIDGE, excess.max()))
        change = Change(int(np.argmax(excess >= min(excess.max(), max(NAMED_FROM, excess.max() / 2)))))
        return change_sentence(change, [self._ch_names[row] for row in self._compare.culprits(frame, change)])

    def __call__(self, frames: Described) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """For each frame, whether the signal has just changed, and whether it has been unlike for some seconds."""
        n_frames = np.minimum(frames.n_seen, [[QUICK_FRAMES], [LASTING_FRAMES]])
        found = self._compare(np.concatenate([frames.quick, frames.lasting])).reshape(2, -1, len(Change))
        excess = found / self._limits[n_frames - 1]
        quick, lasting = (excess > 1).any(axis=2)
        falls = self._compare.falls(frames.newest)
        quick |= falls.min(axis=1) > self._limits[0, Change.WEAKER]  # before the decoder can react
        lasting |= self._long_weaker(falls, frames.n_seen) & (found[1, :, Change.WEAKER] > 0)
        lasting &= frames.n_seen >= QUICK_FRAMES
        for frame, unlike in enumerate(lasting.tolist()):
            self._n_unlike = (self._n_unlike + 1) * unlike
            if unlike and self._n_unlike % TOLD_AFTER_FRAMES == 0:
                self._to_explain = frames.lasting[frame]
        return quick, lasting

    def _long_weaker(self, falls: Signal, n_seen: NDArray[np.intp]) -> NDArray[np.bool_]:
        known = np.concatenate([self._recent_falls, falls])
        self._recent_falls = known[1 - LONG_FRAMES :]
        share = np.interp(n_seen, (QUICK_FRAMES, LASTING_FRAMES, LONG_FRAMES), (1.5, 0.85, LONG_LIMIT))
        return running_median(known, LONG_FRAMES, len(falls)).min(axis=1) > share * self._limits[-1, Change.WEAKER]
