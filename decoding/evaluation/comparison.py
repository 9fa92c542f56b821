"""A side-by-side comparison with its uncertainty and chance, for the screen and the report. Cheap to import."""

from collections.abc import Sequence
from dataclasses import dataclass

from decoding.decoders.settings import DECODERS
from decoding.evaluation.results import Contender, Evaluation
from decoding.evaluation.uncertainty import likely_range
from decoding.evaluation.wording import COMPARISON_TITLES

CORRECT_AXIS = "Correct (%)"
HOW_TO_READ = (
    "Correct is the share of rest and movement that was told apart in held-out trials. Bars and brackets are 90 % "
    "intervals, and guessing would beat the grey band at most once in 20. Where intervals overlap widely, the order "
    "may be luck, and the best of several always scores a little better than it will in use."
)

_NAMES = {
    "decoder": {name: listing.title for name, listing in DECODERS.items()},
    "hemisphere": {"left": "Left hemisphere", "right": "Right hemisphere", "both": "Both hemispheres"},
    "reject": {"none": "No rejection", "emg": "By the EMG", "eeg": "By the EEG", "emg+eeg": "By the EMG, then the EEG"},
}


@dataclass(frozen=True)
class Estimate:
    """A share and its 90 % interval, in percent."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.0f} % ({self.low:.0f}–{self.high:.0f})"


def estimate(share: float, n: int) -> Estimate:
    """For a share of `n` independent cases."""
    low, high = likely_range(share, n)
    return Estimate(100 * share, 100 * low, 100 * high)


def correct(evaluation: Evaluation) -> Estimate:
    """A trial's windows overlap, so it counts as only two cases: its rest and its movement."""
    return estimate(evaluation.accuracy, 2 * evaluation.n_trials)


def chance_band(contenders: Sequence[Contender]) -> Estimate | None:
    """What guessing scores on as many cases. Rest and movement weigh alike, so its middle is one half."""
    counts = [one.evaluation.n_trials for one in contenders if one.evaluation]
    return estimate(0.5, 2 * min(counts)) if counts else None


def name_in_words(what: str, contender: Contender) -> str:
    return _NAMES.get(what, {}).get(contender.label, contender.label)


def comparison_table(what: str, contenders: Sequence[Contender]) -> list[tuple[str, ...]]:
    """Headings first, then a row for each contender."""
    still = any(one.evaluation and one.evaluation.trigger.still_trigger_rate is not None for one in contenders)
    headings = (COMPARISON_TITLES[what], "Correct", "Hits", "Fires when still" if still else "Fires at rest", "Delay")
    blank = ("–",) * (len(headings) - 1)
    rows = ((name_in_words(what, one), *(_scores(one.evaluation) if one.evaluation else blank)) for one in contenders)
    return [headings, *rows]


def _scores(evaluation: Evaluation) -> tuple[str, ...]:
    trigger = evaluation.trigger
    hits, mistakes = estimate(trigger.hit_rate, trigger.n_attempts), estimate(trigger.mistake_rate, trigger.n_controls)
    shares = (correct(evaluation), hits, mistakes)
    return (*map(str, shares), "–" if trigger.delay_s is None else f"{trigger.delay_s:.2f} s")
