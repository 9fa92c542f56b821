"""Watches the live signal for artifacts: causal, blind to the cues, and the same whatever the size of the chunks."""

from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts import scores
from decoding.artifacts.change_meter import ChangeMeter, Described
from decoding.artifacts.changes import ChangeWatch
from decoding.artifacts.kinds import ONE_CHANNEL, Artifact
from decoding.artifacts.measuring import EegMeter, EmgMeter, Measured, RelaxationMeter, TrunkMeter
from decoding.artifacts.model import ArtifactModel, BandLimits
from decoding.artifacts.montage import eye_channels, trunk_axes, unchecked_kinds
from decoding.artifacts.traces import described_frames, eeg_traces, emg_traces, relaxed_samples, trunk_traces
from decoding.artifacts.tracks import Piece, timing
from decoding.artifacts.trunk import LeanDetector
from decoding.blocks import Block
from decoding.channels import Layout, Signal, opposite
from decoding.errors import InputError
from decoding.filters import WORKING_SFREQ, regress_eog

Bits = NDArray[np.uint8]

SENSITIVITY_RANGE = (0.25, 4.0)
BLINK_UV = 50.0
FOREHEAD_BLINK_UV = 70.0  # EEG lies beneath it there
MOSTLY_BLINK = 0.5  # of the rise in whitened power, which is 1 at rest
FLAT_SAMPLES = 10  # at the working rate: 62 ms
AFTER_ARTIFACT = round(1.25 * WORKING_SFREQ)  # samples in which an artifact still fills the quick comparison


class ArtifactMonitor:
    """Only the decoder's own channels, its EOG, the other arm's EMG and a sensor on the trunk can withhold the device.

    A `sensitivity` of 2 halves every limit of power. Make a new monitor after a gap.
    """

    def __init__(self, model: ArtifactModel, layout: Layout, sensitivity: float = 1.0) -> None:
        low, high = SENSITIVITY_RANGE
        if not low <= sensitivity <= high:
            raise InputError(f"An artifact sensitivity of {sensitivity} is out of range: choose {low} to {high}.")
        self._eeg = _EegWatch(model, layout, sensitivity) if model.ch_names else None
        emg, trunk = _EmgWatch(model, layout, sensitivity), _TrunkWatch(model, layout, sensitivity)
        watches: list[_EegWatch | _EmgWatch | _TrunkWatch | None] = [self._eeg, emg, trunk]
        self._watches = [watch for watch in watches if watch and watch.names] or [emg]
        self.unchecked = unchecked_kinds(layout, model.arm) & (Artifact.EYES | Artifact.TRUNK) | emg.unchecked
        self.unchecked |= Artifact.NONE if model.signature else Artifact.CHANGED
        self.unchecked |= Artifact.NONE if self._eeg else Artifact.EYES | Artifact.MOTION | Artifact.MUSCLE

    @property
    def suspect(self) -> str:
        """The channel behind the latest ELECTRODE bit, or "" if there was none or it was not one channel's fault."""
        return self._eeg.suspect if self._eeg else ""

    @property
    def change(self) -> str:
        """The likely cause and cure of the latest lasting CHANGED, as a sentence, or "" if there has been none."""
        return self._eeg.changes.sentence if self._eeg and self._eeg.changes else ""

    def push(self, data: Signal) -> Bits:
        """Takes the next (n_channels, n_samples) of the layout, and returns the Artifact bits of each sample."""
        return self.compare(self.measure(data))

    def measure(self, data: Signal) -> list[Measured]:
        """The half of `push` that does not depend on the limits."""
        return [watch.meter(data) for watch in self._watches]

    def compare(self, measured: list[Measured]) -> Bits:
        return reduce(or_, (watch.compare(part) for watch, part in zip(self._watches, measured, strict=True)))

    def push_piece(self, block: Block, piece: Piece) -> Bits:
        """The same for the next piece of a block, which is filtered once however often the limits change."""
        return self.compare([watch.recall(block, piece) for watch in self._watches])


def block_bits(model: ArtifactModel, block: Block, sensitivity: float = 1.0) -> Bits:
    """What the live monitor gives over a whole block."""
    bits = np.empty(block.data.shape[1], np.uint8)
    for piece in timing(block, WORKING_SFREQ).pieces:
        if piece.starts_afresh:
            monitor = ArtifactMonitor(model, block.layout, sensitivity)
        bits[piece.first : piece.stop] = monitor.push_piece(block, piece)
    return bits


class _Spreader:
    """Hands bits that were found at a lower rate back to the input samples, each from when it became known."""

    def __init__(self) -> None:
        self._last = np.zeros(1, np.uint8)

    def __call__(self, bits: Bits | None, measured: Measured) -> Bits:
        if bits is None or not (self._last[0] or np.count_nonzero(bits)):
            return self._last.repeat(measured.n_input)
        held = np.concatenate([self._last, bits])
        self._last = held[-1:]
        edges = np.concatenate([[0], measured.known_at, [measured.n_input]])
        return held.repeat(edges[1:] - edges[:-1])


class _Band:
    """The three views of one band, and how much of its power each channel alone would explain.

    With a `blink` pattern, an alarm is let off if that pattern explains most of the rise, explains it better than a
    sway of the whole head does, and leaves a remainder that is within the limits.
    """

    def __init__(
        self, limits: BandLimits, quick_s: float, correction: Signal, sensitivity: float, blink: tuple[float, ...] = ()
    ) -> None:
        whitener = np.array(limits.whitener)
        n, precision = len(whitener), whitener.T @ whitener
        pooling: Signal
        filters, pooling = scores.band_views(whitener)
        patterns = np.vstack([np.eye(n), blink]) if blink else np.eye(n)
        sizes = np.maximum(np.einsum("ij,jk,ik->i", patterns, precision, patterns), 1e-30)
        amplitudes = patterns @ precision / sizes[:, None]  # the least-squares fit of each pattern
        if blink:
            filters = np.vstack([filters, filters - np.outer(filters @ blink, amplitudes[-1])])
            pooling = np.kron(np.eye(2), pooling)
        self._filters = np.vstack([filters, amplitudes * np.sqrt(sizes / n)[:, None]]) @ correction
        self._pooling, self._n_channels, self._allows_blinks = pooling, n, bool(blink)
        self._quick = scores.smoother(quick_s)
        self._sustained = scores.smoother(scores.SUSTAINED_S)
        self._quick_limits = np.resize(limits.quick, (len(pooling), 1)) / sensitivity
        self._sustained_limits = np.resize(limits.sustained, (len(pooling), 1)) / sensitivity

    def __call__(self, signal: Signal) -> tuple[NDArray[np.bool_], NDArray[np.bool_]] | None:
        """If any limit is passed: when, and when each channel alone explains that, as (n_channels, n_samples)."""
        n_views, n_filters = self._pooling.shape
        power = (self._filters @ signal) ** 2
        views = self._pooling @ power[:n_filters]
        quick, sustained = self._quick(views), self._sustained(np.concatenate([views, power[n_filters:]]))
        # The slow mean remembers a click for half a second, so it counts only while the quick one agrees.
        over = (quick > self._quick_limits) | (np.minimum(quick, sustained[:n_views]) > self._sustained_limits)
        if not np.count_nonzero(over[:3]):
            return None
        passed = over[:3].any(axis=0)
        total, shared, explained = sustained[0], sustained[2] / self._n_channels, sustained[n_views:]
        if self._allows_blinks:
            passed &= (explained[-1] <= np.maximum(MOSTLY_BLINK * (total - 1), shared)) | over[3:].any(axis=0)
        return passed, passed & (explained[: self._n_channels] > ONE_CHANNEL * total) & (self._n_channels > 2)


class _EegWatch:
    def __init__(self, model: ArtifactModel, layout: Layout, sensitivity: float) -> None:
        needed = model.ch_names + model.eog_names
        eyes = model.eog_names or eye_channels(layout)
        self.names = needed + tuple(name for name in eyes if name not in needed)
        self._ch_names, signature = model.ch_names, model.signature
        self._bands = signature.bands if signature else None
        self.meter = EegMeter(
            layout, self.names, ChangeMeter(len(model.ch_names), signature.bands) if signature else None
        )
        self.changes = ChangeWatch(signature, model.ch_names, sensitivity) if signature else None
        self._changed = np.zeros(1, np.uint8)  # the verdict on the latest frame
        self._clean_for = AFTER_ARTIFACT
        self.suspect = ""
        self._n_needed = len(needed)
        self._eyes = np.array([self.names.index(name) for name in eyes], np.intp)
        self._blink_uv = (BLINK_UV if layout.names("eog") else FOREHEAD_BLINK_UV) / sensitivity**0.5
        correction = regress_eog(np.eye(len(self.names)), model.eog_weights)
        self._motion = _Band(model.motion, scores.QUICK_MOTION_S, correction, sensitivity, model.blink_pattern)
        self._muscle = _Band(model.muscle, scores.QUICK_MUSCLE_S, correction, sensitivity)
        self._flat_uv = np.array(model.flat_uv)[:, None]
        self._latest = np.full((len(self._flat_uv), 1), np.inf)
        self._still_for = np.zeros((len(self._flat_uv), 1), np.intp)
        self._spread = _Spreader()

    def recall(self, block: Block, piece: Piece) -> Measured:
        eeg = eeg_traces(block, self.names)
        frames = described_frames(block, self._ch_names, self._bands) if self._bands else {}
        return eeg.measured(piece, 3, frames.get(piece.first))

    def compare(self, measured: Measured) -> Bits:
        found = self._check(*measured.signals[:3]) if measured.signals else None
        bits = self._spread(found if found is None else found | self._unlike(found, measured.described), measured)
        if measured.holes is not None and (holes := measured.holes[: self._n_needed]).any():
            self._blame(bits, holes)
        return bits

    def _check(self, motion: Signal, muscle: Signal, unfiltered: Signal) -> Bits:
        bits = np.zeros(motion.shape[1], np.uint8)
        if np.count_nonzero(blinking := np.abs(motion.take(self._eyes, 0)) > self._blink_uv):
            bits[blinking.any(axis=0)] = Artifact.EYES.value
        for kind, found in (Artifact.MOTION, self._motion(motion)), (Artifact.MUSCLE, self._muscle(muscle)):
            if found:
                passed, alone = found
                bits[passed & ~alone.any(axis=0)] |= kind.value
                if alone.any():
                    self._blame(bits, alone)
        if (flat := self._flat(unfiltered[: len(self._flat_uv)])) is not None:
            self._blame(bits, flat)
        return bits

    def _unlike(self, artifacts: Bits, frames: Described | None) -> Bits:
        """CHANGED for each sample. A sudden change that came with an artifact is put down to that, unless it lasts."""
        if frames is None and not np.count_nonzero(artifacts):
            self._clean_for += len(artifacts)
            return self._changed
        alarms = np.append(-1 - self._clean_for, np.flatnonzero(artifacts > Artifact.EYES.value))
        self._clean_for = len(artifacts) - 1 - int(alarms[-1])
        if frames is None or self.changes is None:
            return self._changed
        sudden, lasting = self.changes(frames)
        unexplained = frames.ends - alarms[np.searchsorted(alarms, frames.ends, side="right") - 1] > AFTER_ARTIFACT
        verdicts = np.append(self._changed, (sudden & unexplained | lasting) * np.uint8(Artifact.CHANGED.value))
        self._changed = verdicts[-1:]
        return verdicts[np.searchsorted(frames.ends, np.arange(len(artifacts)), side="right")]

    def _flat(self, signal: Signal) -> NDArray[np.bool_] | None:
        """Where each channel has stood still for too long, if any has."""
        moved = np.abs(signal - np.concatenate([self._latest, signal[:, :-1]], axis=1)) >= self._flat_uv
        count = np.arange(1, signal.shape[1] + 1)
        still_for = count - np.maximum.accumulate(np.where(moved, count, -self._still_for), axis=1)
        self._latest, self._still_for = signal[:, -1:], still_for[:, -1:]
        return flat if np.count_nonzero(flat := still_for >= FLAT_SAMPLES) else None

    def _blame(self, bits: Bits, faulty: NDArray[np.bool_]) -> None:
        bits[faulty.any(axis=0)] |= Artifact.ELECTRODE.value
        channels = np.flatnonzero(faulty.any(axis=1))
        self.suspect = self.names[channels[0]] if len(channels) == 1 else ""


class _EmgWatch:
    def __init__(self, model: ArtifactModel, layout: Layout, sensitivity: float) -> None:
        muscles = [muscle for muscle in model.emg if muscle.name in layout.ch_names]
        other = opposite(model.arm) if model.arm else "neither"
        kinds = [Artifact.OTHER_ARM if muscle.arm == other else Artifact.ARM_TENSE for muscle in muscles]
        self.names = tuple(muscle.name for muscle in muscles)
        self._meter, self._sfreq = EmgMeter(layout, self.names, model.emg_sfreq), model.emg_sfreq
        # Where a muscle drives the device through drifting tone and hum, those must not pass for the other arm's help.
        self._helping = tuple(muscle.name for muscle in muscles if muscle.arm == other and not model.ch_names)
        self._other_arm = RelaxationMeter(layout, self._helping, self._sfreq) if self._helping else None
        self.unchecked = Artifact(sum({Artifact.OTHER_ARM, Artifact.ARM_TENSE} - set(kinds)))
        self._kinds = np.array(kinds, np.uint8)[:, None]
        self._limits = np.array([muscle.live for muscle in muscles])[:, None] / sensitivity**0.5  # not a power
        self._spread = _Spreader()

    def meter(self, data: Signal) -> Measured:
        return replace(self._meter(data), relaxed=self._other_arm(data)) if self._other_arm else self._meter(data)

    def recall(self, block: Block, piece: Piece) -> Measured:
        relaxed = relaxed_samples(block, self._helping, self._sfreq)[piece.first] if self._helping else None
        return replace(emg_traces(block, self.names, self._sfreq).measured(piece), relaxed=relaxed)

    def compare(self, measured: Measured) -> Bits:
        found = np.bitwise_or.reduce((measured.signals[0] > self._limits) * self._kinds) if measured.signals else None
        bits = self._spread(found, measured)
        if measured.relaxed is not None:
            bits[measured.relaxed] &= ~np.uint8(Artifact.OTHER_ARM.value)
        if measured.holes is not None:  # nobody can vouch for the other arm then
            bits[measured.holes[self._kinds[:, 0] == Artifact.OTHER_ARM].any(axis=0)] |= Artifact.ELECTRODE.value
        return bits


class _TrunkWatch:
    def __init__(self, model: ArtifactModel, layout: Layout, sensitivity: float) -> None:
        self.names = trunk_axes(layout)
        self.meter = TrunkMeter(layout, self.names)
        upright = tuple(model.upright[name] for name in self.names) if set(self.names) == set(model.upright) else ()
        self._leans = LeanDetector(len(self.names), upright, WORKING_SFREQ, sensitivity)
        self._spread = _Spreader()

    def recall(self, block: Block, piece: Piece) -> Measured:
        return trunk_traces(block, self.names).measured(piece)

    def compare(self, measured: Measured) -> Bits:
        found = self._leans(measured.signals[0]) * np.uint8(Artifact.TRUNK.value) if measured.signals else None
        return self._spread(found, measured)
