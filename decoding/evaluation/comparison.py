"""A side-by-side comparison with its uncertainty and chance, for the screen and the report. Cheap to import."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from decoding.decoders.settings import DECODERS
from decoding.evaluation.results import Contender, Evaluation, TriggerScore
from decoding.evaluation.uncertainty import likely_range

COMPARISON_TITLES = {
    "decoder": "Decoder",
    "hemisphere": "Hemisphere",
    "window": "Window",
    "reject": "Rejection",
    "artifact": "Cleaned of",
    "movement": "Movement",
    "cue": "Cue",
    "planning": "Planning extended by",
}
BY_EXERCISE = ("movement", "cue")  # these compare different trials, where the others compare settings
CORRECT_AXIS = "Correct (%)"
HOW_TO_READ = (
    "Correct is the share of rest and movement that was told apart in held-out trials. Ranges are 90 % intervals. "
    "Where they overlap widely, the order may be luck, and the best of several always scores a little better than it "
    "will in use."
)

_NAMES = {
    "decoder": {name: listing.title for name, listing in DECODERS.items()},
    "hemisphere": {"left": "Left hemisphere", "right": "Right hemisphere", "both": "Both hemispheres"},
    "reject": {
        "none": "No rejection",
        "emg": "By the EMG",
        "eeg": "By the EEG",
        "emg+eeg": "By the EMG, then the EEG",
        "random": "As much, at random",
    },
    "artifact": {"none": "Nothing", "eyes": "Eyes", "motion": "Motion", "muscle": "Jaw and neck", "all": "All three"},
    "cue": {"static": "Static", "tracking": "Followed with the eyes"},
}
_OWN_DECODER = "Each row has a decoder of its own, which is trained and tested on those trials alone."
_EXPLAINED = {
    "reject": "The random row drops as much from training as the strictest rejection, and is the mean of a few draws. "
    "If it scores higher than that rejection, the decoder may have been using the artifacts.",
    "artifact": "The eyes are regressed out, while motion and muscles are dropped from training. A score that falls "
    "with cleaning may have rested on that artifact.",
    "movement": _OWN_DECODER,
    "cue": _OWN_DECODER,
}
_COLUMNS_EXPLAINED = {
    "Lead": "Correct trials have a hit and no false trigger, and the lead is their mean time before the onset.",
    "In planning": "In planning is the true less the false positives there, offline, at the LDA's own threshold.",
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
    if what == "movement":
        return contender.label.replace("-", " ").capitalize()
    return _NAMES.get(what, {}).get(contender.label, contender.label)


def how_to_read(what: str, contenders: Sequence[Contender]) -> str:
    sentences, scored = [HOW_TO_READ], [one.evaluation for one in contenders if one.evaluation]
    if chance := chance_band(contenders):
        sentences.append(f"Guessing would beat {chance.high:.0f} % at most once in 20.")
    sentences += [_COLUMNS_EXPLAINED[heading] for heading in _columns(what, scored) if heading in _COLUMNS_EXPLAINED]
    return " ".join([*sentences, _EXPLAINED.get(what, "")]).strip()


def comparison_table(what: str, contenders: Sequence[Contender]) -> list[tuple[str, ...]]:
    """Headings first, then a row for each contender."""
    columns = _columns(what, [one.evaluation for one in contenders if one.evaluation])
    rows = (
        (name_in_words(what, one), *(cell(one.evaluation) if one.evaluation else "–" for cell in columns.values()))
        for one in contenders
    )
    return [(COMPARISON_TITLES[what], *columns), *rows]


def _columns(what: str, scored: Sequence[Evaluation]) -> dict[str, Callable[[Evaluation], str]]:
    """Each heading, and what stands under it."""
    still = any(each.trigger.still_trigger_rate is not None for each in scored)
    columns: dict[str, Callable[[Evaluation], str]] = {
        "Correct": lambda each: str(correct(each)),
        "Hits": lambda each: str(estimate(each.trigger.hit_rate, each.trigger.n_attempts)),
        "Fires when still" if still else "Fires at rest": lambda each: _mistakes(each.trigger, still),
    }
    if any(each.self_paced for each in scored):
        columns["Correct trials"] = lambda each: str(estimate(each.trigger.correct_rate, each.trigger.n_attempts))
        columns["Lead"] = lambda each: _seconds(each.trigger.anticipation_s)
    else:
        columns["Delay"] = lambda each: _seconds(each.trigger.delay_s)
    if scored and all(each.planning for each in scored):
        columns["In planning"] = lambda each: f"{100 * each.planning[-1].scores[0].margin:+z.0f} points"
    if what in BY_EXERCISE:
        return columns | {"Trials": lambda each: str(each.n_trials)}
    return columns | {"Rejected": lambda each: str(each.n_rejected)}


def _mistakes(trigger: TriggerScore, under_still: bool) -> str:
    """One exercise may have been recorded with still trials, and another without."""
    at_rest = " at rest" * (under_still and trigger.still_trigger_rate is None)
    return f"{estimate(trigger.mistake_rate, trigger.n_controls)}{at_rest}"


def _seconds(value: float | None) -> str:
    return "–" if value is None else f"{value:.2f} s"
