"""The muscle's part in a calibration. The detector learns nothing from the trials, so it runs over them just once."""

from functools import partial

import numpy as np
from scipy.stats import mannwhitneyu

from decoding.evaluation.predictions import Predictions, Values
from decoding.evaluation.results import MuscleBursts
from decoding.evaluation.trial_grid import Mask, Segment, TrialGrid, any_step
from decoding.muscle.detector import MuscleDetector, agreed, multiple_of_rest
from decoding.stored_signal import derived


class MuscleSteps:
    """What the live pipeline's muscle detector gives at each step of a trial grid."""

    def __init__(self, grid: TrialGrid, muscles: tuple[str, ...], memory_s: float) -> None:
        self.muscles, self._grid, self._memory_s = muscles, grid, memory_s
        self._by_frame = np.hstack([self._by_frame_of(segment) for segment in grid.segments])

    def join(self, found: Predictions, shift: float = 0.0) -> Predictions:
        """As the pipeline joins it with the EEG. To measure chance, `shift` it by this share of the whole visit."""
        by_frame = np.roll(self._by_frame, round(shift * self._by_frame.shape[1]), axis=1)
        log_odds, failed_in_window, failed_in_frame = by_frame[:, self._grid.frame]
        p_move, evidence = agreed(found.p_move, found.evidence, log_odds)
        evidence[failed_in_frame > 0] = np.nan
        return Predictions(p_move, evidence, found.vetoed | (failed_in_window > 0) & found.known)

    def bursts(self, wait_s: float) -> MuscleBursts:
        """The muscle by itself, in the spans where a trigger counts. A burst may be brief, so peaks are compared."""
        spans = self._grid.trigger_spans(wait_s)
        log_odds, failed, _ = self._by_frame[:, self._grid.frame]

        def peaks(during: Mask) -> Values:
            return np.where(during, log_odds, -np.inf).max(axis=1)[any_step(during)]

        attempts, rests, stills = peaks(spans.attempts), peaks(spans.rests), peaks(spans.stills)
        controls = stills if stills.size else rests
        if not attempts.size or not controls.size:
            return MuscleBursts(self.muscles)
        return MuscleBursts(
            self.muscles,
            size=multiple_of_rest(float(np.median(attempts))),
            in_attempts=float(np.mean(attempts >= 0)),
            in_controls=float(np.mean(controls >= 0)),
            failed=float(failed[spans.attempts].mean()),
            p_value=_above(attempts, rests),
            still_p_value=_above(attempts, stills) if stills.size else None,
        )

    def _by_frame_of(self, segment: Segment) -> Values:
        """(3, n_frames): the log-odds, and whether an electrode failed within the window and within the frame."""
        block = self._grid.blocks[segment.block]
        if not segment.input_ends.size:
            return np.empty((3, 0))
        settings = self.muscles, self._grid.lowest_sfreq, self._memory_s
        steps = segment.start, segment.steps.window, segment.steps.recent, segment.input_ends.tobytes()
        return derived(block, ("muscle", *settings, *steps), partial(self._detect, segment))

    def _detect(self, segment: Segment) -> Values:
        layout = self._grid.blocks[segment.block].layout
        rows = layout.rows(self.muscles)
        detector = MuscleDetector(self.muscles, layout.only(rows), self._grid.lowest_sfreq, self._memory_s)
        pieces = map(detector.push, self._grid.pieces(segment, rows))
        log_odds, failed = (np.concatenate(part) for part in zip(*pieces, strict=True))
        within = (segment.steps.window_bits(failed.astype(np.uint8), segment.input_ends, new) for new in (False, True))
        return np.array([log_odds[segment.input_ends - 1], *within])


def _above(attempts: Values, others: Values) -> float:
    p_value = float(mannwhitneyu(attempts, others, alternative="greater").pvalue) if others.size else 1.0
    return p_value if np.isfinite(p_value) else 1.0
