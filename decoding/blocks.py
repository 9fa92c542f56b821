"""A recorded block in memory: its signal, its trials and the experimenter's corrections."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from decoding.channels import Layout, Side, Signal


@dataclass(frozen=True)
class Event:
    """Something that happened, in seconds from the first sample."""

    name: str
    onset: float
    duration: float = 0.0  # 0 where it is not known
    details: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Trial:
    """Rest from `rest_start` to `cue`, then an attempt until `move_end`, in seconds from the block's first sample."""

    rest_start: float
    cue: float
    move_end: float
    side: Side | None = None
    catch: bool = False  # no attempt was asked for: rest went on, with no cue or with a cue to stay `still`
    self_paced: bool = False  # the patient chose the moment, so only `onset` says when they moved
    onset: float | None = None  # when the movement began, where it was measured and trials are aligned to it
    flagged: bool = False  # the operator flagged it as it happened
    still: bool = False  # a cue asked the patient to stay still; such a trial is always a `catch` trial too
    movement: str = ""  # the exercise, where it is known
    tracking: bool = False  # the cue moved, and was followed with the eyes
    moved_at: float | None = None  # when a device began to move the hand; the EEG after that is not the attempt's
    assisted: bool = False  # that was the therapist's doing, so the attempt had not been detected

    def __post_init__(self) -> None:
        object.__setattr__(self, "catch", self.catch or self.still)

    @property
    def start(self) -> float:
        """Time zero of the trial's analysis."""
        return self.cue if self.onset is None else self.onset


@dataclass(frozen=True)
class Overrides:
    """The experimenter's corrections to one block. Trials are known by their index in it."""

    kept: frozenset[int] = frozenset()
    dropped: frozenset[int] = frozenset()
    onsets: Mapping[int, float] = field(default_factory=dict)
    bad_spans: tuple[tuple[float, float], ...] = ()
    bad_channels: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Block:
    """One recording. A block without trials is quiet rest."""

    data: Signal  # in a calibration a `StoredSignal`, so take only the rows and samples that are needed
    layout: Layout
    trials: tuple[Trial, ...] = ()
    gaps: tuple[int, ...] = ()  # samples that do not follow on from the one before; no window may span them
    overrides: Overrides = field(default_factory=Overrides)
    name: str = ""
    simulated: bool = False

    @property
    def duration(self) -> float:
        return self.data.shape[1] / self.layout.sfreq


def gap_free_segments(gaps: Iterable[int], n_samples: int) -> list[tuple[int, int]]:
    """The start and stop, in samples, of each unbroken stretch. A gap is the first sample after a break."""
    return list(pairwise(sorted({0, n_samples, *(gap for gap in gaps if 0 < gap < n_samples)})))
