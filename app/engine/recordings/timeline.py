"""What happened during a recorded block, as spans of time: for viewing it again and for exporting it."""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from app.records.brainvision import GAP_EVENT
from app.records.clinical_trial import is_blinded_block
from app.records.outcomes import STILL_TRIGGER_EVENT
from app.records.readers import (
    Decisions,
    DeviceEntry,
    count_samples,
    device_spans,
    read_block_record,
    read_decisions,
    read_device_log,
    read_events,
    read_samples,
)
from app.records.store import locate
from decoding.artifacts.kinds import Artifact
from decoding.blocks import Event, gap_free_segments
from decoding.channels import Layout
from decoding.errors import InputError
from decoding.progress import Progress, no_progress

if TYPE_CHECKING:
    from decoding.artifacts.model import ArtifactModel

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Timeline:
    """All empty for a block without feedback. A decision holds until the next one."""

    decisions: Decisions
    holds_until: NDArray[np.float64]  # for each decision; not across a stretch in which none was made
    device_log: list[DeviceEntry]
    device_on: list[Span]
    blinded: bool = False  # `p_move` is NaN and nothing is active, whatever was recorded

    @property
    def has_detection(self) -> bool:
        return bool(len(self.decisions)) and not self.blinded

    @property
    def active(self) -> list[Span]:
        return self._spans(self.decisions.active)

    @property
    def artifacts(self) -> list[tuple[Artifact, Span]]:
        return [(kind, span) for kind in Artifact for span in self._spans((self.decisions.artifacts & int(kind)) > 0)]

    def _spans(self, true: NDArray[np.bool_]) -> list[Span]:
        starts, stops = self.decisions.time[true], self.holds_until[true]
        if not len(starts):
            return []
        parted = starts[1:] > stops[:-1]
        return list(zip(starts[np.r_[True, parted]].tolist(), stops[np.r_[parted, True]].tolist(), strict=True))


def read_timeline(path: Path, duration: float) -> Timeline:
    decisions, log = read_decisions(path), read_device_log(path)
    times = decisions.time
    if blinded := is_blinded_block(path):
        never = np.zeros(len(times), bool)
        decisions = replace(decisions, p_move=np.full(len(times), np.nan), active=never, detected=never)
        log = [entry for entry in log if entry.kind != STILL_TRIGGER_EVENT]
    step = float(np.median(np.diff(times))) if len(times) > 1 else 0.0
    following = np.r_[times[1:], np.inf][: len(times)]
    holds_until = np.where(following - times <= 2 * step, following, times + step)
    return Timeline(decisions, holds_until, log, device_spans(log, duration), blinded)


def find_artifacts(path: Path, progress: Progress = no_progress) -> list[tuple[Artifact, Span]]:
    """For a block without decisions: run the live monitor over it again."""
    from decoding.artifacts.monitor import ArtifactMonitor  # brings scipy, which only a job should wait for

    record = read_block_record(path)
    layout, n_samples = record.signal.layout, count_samples(path, record)
    gaps = {round(event.onset * layout.sfreq) for event in read_events(path, layout.sfreq) if event.name == GAP_EVENT}
    cleaning, bits, piece = _cleaning_for(path, layout), np.zeros(n_samples, np.uint8), math.ceil(10 * layout.sfreq)
    for first, last in gap_free_segments(gaps, n_samples):
        monitor = ArtifactMonitor(cleaning, layout)
        for start in range(first, last, piece):
            progress(start / n_samples, "Looking for artifacts")
            stop = min(start + piece, last)
            bits[start:stop] = monitor.push(read_samples(path, record, start, stop))
    return [(kind, span) for kind in Artifact for span in true_spans((bits & int(kind)) > 0, layout.sfreq)]


def _cleaning_for(path: Path, layout: Layout) -> "ArtifactModel":
    """The limits that the visit's last calibration learned, or else the general ones."""
    from app.records.model_file import load_model
    from decoding.artifacts.fitting import default_artifact_model

    _, _, visit = locate(path) or (None, None, None)
    if visit and (models := visit.models()):
        with contextlib.suppress(InputError):
            model = load_model(models[-1])
            layout.rows(model.ch_names)
            return model.cleaning
    return default_artifact_model(layout, visit.arm if visit else None)


def without_attempts(
    artifacts: Iterable[tuple[Artifact, Span]], events: Iterable[Event]
) -> list[tuple[Artifact, Span]]:
    """A tense arm is an artifact only if it begins at rest. After the cue it is the very aim."""
    rests = [
        (event.onset, event.onset + event.duration) for event in events if event.name in ("rest", "still", "catch")
    ]
    return [
        (kind, span)
        for kind, span in artifacts
        if kind is not Artifact.ARM_TENSE or any(start <= span[0] < stop for start, stop in rests)
    ]


def true_spans(true: NDArray[np.bool_], sfreq: float) -> list[Span]:
    """The runs of samples that are true, in seconds."""
    edges = np.flatnonzero(np.diff(np.r_[False, true, False])) / sfreq
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
