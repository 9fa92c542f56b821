"""The muscle trigger on the public self-paced recording: as it is, and with its bursts scaled down to three times rest.

Each model is calibrated on the first half, and the live path then runs over the second.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d
from scipy.signal import sosfiltfilt

from app.engine.calibration.loading import Recordings, read_recordings
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate_on
from benchmarks.decoders import DATA
from decoding.artifacts.traces import runs
from decoding.blocks import Block
from decoding.channels import Signal
from decoding.filters import butterworth
from decoding.pipeline import Pipeline
from decoding.progress import no_progress
from paradigms.triggers import TriggerRule

HIT_S = 1.0  # from the rise; false triggers are counted over as long
REST_BEFORE_S = 2.0  # where that stretch begins, before the rise
FAINT = 3.0
CLEAR = 10.0  # times rest: a burst beyond doubt, whether or not it was marked


class Recording:
    """The EMG above 20 Hz, and its amplitude by a running median that looks both ways and so skips the heartbeat."""

    def __init__(self, block: Block) -> None:
        self.block, self.sfreq = block, block.layout.sfreq
        self.raw = block.data[block.layout.rows(block.layout.names("emg"))[0]].astype(float)
        self.fast = sosfiltfilt(butterworth(self.sfreq, 20, None), self.raw)
        self.amplitude = median_filter(np.sqrt(uniform_filter1d(self.fast**2, 10)), round(0.3 * self.sfreq))
        self.rest_uv = float(np.median(self.amplitude))
        raised = runs(self.amplitude > 2 * self.rest_uv)
        self.bursts = [(a, b) for a, b in raised if self.amplitude[a:b].max() > CLEAR * self.rest_uv]
        self.rises = np.array([first for first, _ in self.bursts]) / self.sfreq
        self.busy = np.zeros(self.raw.size, bool)
        for first, last in self.bursts:
            self.busy[first:last] = True

    def faint(self, sustained: bool) -> Block:
        """Real rest with its heartbeat goes under each burst, which is scaled so that the two make three times rest.

        That is its peak, or if `sustained` its size from start to end.
        """
        margin = round(0.3 * self.sfreq)
        calm = sosfiltfilt(butterworth(self.sfreq, 1, None), self.raw)
        quiet = runs(~maximum_filter1d(self.busy, 2 * margin))
        rest = np.resize(np.concatenate([_faded(calm[first:last]) for first, last in quiet]), self.raw.size)
        for first, last in self.bursts:
            size = self.amplitude[first:last] if sustained else self.amplitude[first:last].max()
            rest[first:last] += self.fast[first:last] / size * self.rest_uv * np.sqrt(FAINT**2 - 1)
        return replace(self.block, data=rest[None])


def main() -> None:
    request = CalibrationRequest((DATA / "selfpaced" / "dorsiflexions.vhdr",), move_events=("S  1",), signal="emg")
    recording = Recording(read_recordings(request, no_progress).blocks[0])
    markers = np.array([trial.start for trial in recording.block.trials])
    leads = (markers[:, None] - recording.rises).ravel()
    lead_s = np.median(leads[abs(leads) < 1])
    print(f"{len(recording.rises)} bursts; the marked ones rise a median {lead_s:.2f} s before their markers.\n")
    print("| Bursts | Verdict | Hits | False triggers | Delay: median, 90th centile | In all rest |")
    print("|---|---|---|---|---|---|")
    for label, block in (
        ("As recorded", recording.block),
        ("Three times rest throughout", recording.faint(sustained=True)),
        ("Three times rest at their peak", recording.faint(sustained=False)),
    ):
        print(f"| {label} | {' | '.join(_measure(block, recording, request))} |")


def _measure(block: Block, recording: Recording, request: CalibrationRequest) -> list[str]:
    half = block.data.shape[1] // 2
    half_s = half / recording.sfreq
    first_half = replace(block, data=block.data[:, :half], trials=tuple(t for t in block.trials if t.move_end < half_s))
    model = calibrate_on(Recordings((first_half,), (), {}, ()), request).model
    point, steps = model.operating_points[model.default_point], Pipeline(model, block.layout).push(block.data[:, half:])
    rule = TriggerRule(point.threshold, point.consecutive)
    active = np.array([rule.step(*step) > 0 for step in zip(steps.p_move, steps.vetoed, strict=True)])
    times, rises = half_s + steps.end / recording.sfreq, recording.rises[recording.rises > half_s + 2 * REST_BEFORE_S]

    def first_after(start: float) -> float:
        found = times[active & (times > start) & (times <= start + HIT_S)]
        return found[0] - start if found.size else np.nan

    delays, false = (np.array([first_after(rise - before) for rise in rises]) for before in (0, REST_BEFORE_S))
    resting = ~maximum_filter1d(recording.busy, round(2 * recording.sfreq))[half + steps.end - 1]
    n_starts = (active[1:] & ~active[:-1] & resting[1:]).sum()
    return [
        model.verdict.tier,
        f"{np.isfinite(delays).sum()} of {rises.size}",
        f"{np.isfinite(false).sum()} of {rises.size}",
        "{:.2f} s, {:.2f} s".format(*np.nanquantile(delays, (0.5, 0.9))),
        f"{60 * n_starts / (resting.sum() * model.step_s):.1f} a minute",
    ]


def _faded(stretch: Signal) -> Signal:
    """So that stretches join without a step."""
    return stretch - np.linspace(stretch[0], stretch[-1], stretch.size)


if __name__ == "__main__":
    main()
