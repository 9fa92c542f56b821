"""The causal path from raw samples to decisions. The size of the chunks never changes a result."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts.changes import with_signature
from decoding.artifacts.kinds import WITHHOLDING, Artifact
from decoding.artifacts.monitor import ArtifactMonitor
from decoding.channels import Layout, Signal
from decoding.decoders.base import Decoder, decoder_class
from decoding.errors import InputError
from decoding.filters import WORKING_SFREQ, regress_eog
from decoding.model import Model
from decoding.muscle.detector import MuscleDetector, agreed
from decoding.stepping import FrontEnd, StepGrid, cut_frames, in_batches

RATE_TOLERANCE = 0.005  # files state the same rate with different rounding


@dataclass(frozen=True, eq=False)
class Steps:
    end: NDArray[np.intp]  # input samples since the pipeline began, up to the end of each window
    p_move: NDArray[np.float64]
    artifacts: NDArray[np.uint8]  # the Artifact bits within each window
    # The log-odds of movement in the newest frame alone, or NaN where that frame holds an artifact.
    evidence: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.end)

    @property
    def vetoed(self) -> NDArray[np.bool_]:
        """The windows on which the device may not act."""
        return self.artifacts & WITHHOLDING.value > 0


NO_STEPS = Steps(np.empty(0, np.intp), np.empty(0), np.empty(0, np.uint8))


class Pipeline:
    """Runs a model on a signal that has its channels, in any order and at its rate or a higher one."""

    def __init__(self, model: Model, layout: Layout, artifact_sensitivity: float = 1.0) -> None:
        if layout.sfreq < model.sfreq * (1 - RATE_TOLERANCE):
            raise InputError(
                f"The signal comes at {layout.sfreq:g} Hz and the model was calibrated at {model.sfreq:g} Hz: "
                "raise the amplifier's rate, or calibrate again at this one."
            )
        self._model, self._layout, self._sensitivity = model, layout, artifact_sensitivity
        self._rows = np.array(layout.rows((*model.ch_names, *model.cleaning.eog_names)), np.intp)
        self._eog_weights = np.asarray(model.cleaning.eog_weights, dtype=np.float64)
        self._decoder = decoder_class(model.decoder_name)(model.settings, model.ch_names, model.arrays)
        if (model.window_s, model.step_s) != (self._decoder.window_s, self._decoder.step_s) or not _runs(self._decoder):
            raise InputError("The model's parts do not fit together, so its file was altered: calibrate again.")
        self._grid = StepGrid(self._decoder, layout.sfreq)
        self._taps = self._decoder.taps
        self._n_before = self._n_input = 0
        self.newest_artifacts = Artifact.NONE  # in the samples that came last
        self.latest_artifacts = Artifact.NONE
        whitener = model.arrays.get("whitener") if model.decoder_name == "riemann" else None
        self._artifact_model = with_signature(model.cleaning, whitener)
        self._change_before_gap = ""
        self._restart()

    @property
    def change(self) -> str:
        """Why the signal has been unlike the calibration's, and the cure, as one sentence; "" if it has not."""
        return self.monitor.change or self._change_before_gap

    @property
    def suspect(self) -> str:
        """The channel behind the latest ELECTRODE bit, or "" if there was none or it was not one channel's fault."""
        return (self._muscle and self._muscle.suspect) or self.monitor.suspect

    def _restart(self) -> None:
        self._n_before += self._n_input
        self._n_input = self._n_frames = 0
        self.monitor = ArtifactMonitor(self._artifact_model, self._layout, self._sensitivity)
        model = self._model
        memory_s = model.window_s if model.ch_names else 0.0
        self._muscle = MuscleDetector(model.muscles, self._layout, model.sfreq, memory_s) if model.muscles else None
        self._muscle_log_odds = np.empty(0)  # for the same samples as the bits
        self._front_end = FrontEnd(len(self._rows), self._layout.sfreq)
        self._filters = self._decoder.filters()
        self._smoother = self._decoder.smoother()
        self._bits = np.empty(0, np.uint8)
        self._waiting: list[Signal] = []
        self._tail: list[Signal] = []
        self._described: deque[NDArray[np.float64]] = deque(maxlen=max(self._taps) + 1)

    def push(self, data: Signal, after_gap: bool = False, n_stimulated: int = 0) -> Steps:
        """Take the next (n_channels, n_samples). No step comes until a full window after the start or a gap.

        In the first `n_stimulated` samples the device was acting on the arm, so its muscles are not read there.
        """
        if after_gap:
            self._change_before_gap = self.change
            self._restart()
        if data.shape[1] == 0:
            return NO_STEPS
        self._bits = np.concatenate([self._bits[-self._grid.window :], self._watch(data, n_stimulated)])
        self.newest_artifacts = Artifact(int(np.bitwise_or.reduce(self._bits[-data.shape[1] :])))
        self.latest_artifacts = Artifact(int(np.bitwise_or.reduce(self._bits[-self._grid.window :])))
        self._n_input += data.shape[1]
        self._waiting.append(data.take(self._rows, 0))
        n_working = self._front_end.resampler.n_output(self._n_input)
        n_frames = self._grid.n_frames(n_working, self._n_input)
        if n_frames == self._n_frames:  # filtering costs by the call, so it waits until a step is due
            return NO_STEPS
        ends = self._grid.working_ends(self._n_frames, n_frames)
        self._n_frames = n_frames
        p_move, evidence = self._decide(self._filter_waiting(), ends - n_working)
        input_ends = self._grid.input_ends(ends[len(ends) - len(p_move) :])
        within_bits = input_ends - self._n_input + len(self._bits)
        artifacts = self._grid.window_bits(self._bits, within_bits)
        if self._muscle:
            p_move, evidence = agreed(p_move, evidence, self._muscle_log_odds[within_bits - 1])
        if np.count_nonzero(artifacts):
            evidence[self._grid.window_bits(self._bits, within_bits, newest_frame=True) & WITHHOLDING.value > 0] = (
                np.nan
            )
        return Steps(input_ends + self._n_before, p_move, artifacts, evidence)

    def _watch(self, data: Signal, n_stimulated: int) -> NDArray[np.uint8]:
        """Returns the Artifact bits of each sample, and keeps what the muscles did."""
        bits = self.monitor.push(data)
        if not self._muscle:
            return bits
        log_odds, has_failed = self._muscle.push(data, n_stimulated)
        self._muscle_log_odds = np.concatenate([self._muscle_log_odds[-self._grid.window :], log_odds])
        return bits | has_failed * np.uint8(Artifact.ELECTRODE.value)

    def _filter_waiting(self) -> Signal:
        working = regress_eog(self._front_end(np.concatenate(self._waiting, axis=1)), self._eog_weights)
        filtered = np.concatenate([*self._tail, self._filters(working)], axis=1)
        self._waiting, self._tail = [], [filtered[:, -self._grid.frame - 1 :]]
        return filtered

    def _decide(self, filtered: Signal, ends_from_newest: NDArray[np.intp]) -> NDArray[np.float64]:
        """Returns (2, n_steps): `p_move`, and the evidence, which is 0 for a decoder that does not sum it."""
        decided = [np.empty((2, 0))]
        for ends in in_batches(ends_from_newest + filtered.shape[1]):
            features, descriptions = [], self._decoder.describe(cut_frames(filtered, ends, self._grid.frame))
            for description in descriptions:
                self._described.appendleft(description)
                if len(self._described) == self._described.maxlen:
                    features.append(sum(weight * self._described[age] for age, weight in self._taps.items()))
            if features:
                decided.append(np.zeros((2, len(features))))
                decided[-1][0] = self._smoother(self._decoder.predict(np.array(features)))
                if self._decoder.sums_evidence:
                    decided[-1][1] = self._decoder.frame_evidence(descriptions[-len(features) :])
        return np.concatenate(decided, axis=1)


def _runs(decoder: Decoder) -> bool:
    """Find a model whose parts do not fit together now, and not with a patient waiting."""
    try:
        filtered = decoder.filters()(np.zeros((len(decoder.ch_names), round(decoder.frame_s * WORKING_SFREQ))))
        decoder.smoother()(decoder.predict(decoder.describe(filtered[None].astype(np.float64))))
    except (KeyError, IndexError, TypeError, ValueError):
        return False
    return True
