"""What a cross-validation found. Plain data, cheap to import. Rates run from 0 to 1."""

from dataclasses import dataclass

from decoding.evaluation.intervals import Intervals
from decoding.evaluation.uncertainty import margin_error

Curve = tuple[float, ...]


@dataclass(frozen=True)
class TriggerScore:
    """What one setting of the trigger rule did, with each fold's own threshold and the artifact veto."""

    aim: float  # the rate of mistakes for which the threshold was chosen
    consecutive: int
    hit_rate: float
    false_trigger_rate: float  # in the rest before a cue, over as long as an attempt is given
    correct_rate: float  # a hit, and no false trigger before it
    delays_s: Curve  # of each hit, from the cue or, where negative, before a self-paced onset
    delay_s: float | None  # their median
    anticipation_s: float | None  # the mean lead over a measured onset, in correct trials
    idle_trigger_rate: float | None  # of 4 s stretches of quiet rest and catch trials
    false_triggers_per_minute: float | None  # in quiet rest
    still_trigger_rate: float | None = None  # None without still trials
    n_attempts: int = 0  # how many trials `hit_rate` rests on
    n_controls: int = 0  # the same for `mistake_rate`

    @property
    def mistake_rate(self) -> float:
        """Of still trials or, where there are none, of rests."""
        return self.false_trigger_rate if self.still_trigger_rate is None else self.still_trigger_rate

    @property
    def margin(self) -> float:
        """Hits less mistakes."""
        return self.hit_rate - self.mistake_rate

    @property
    def margin_standard_error(self) -> float:
        return margin_error(self.hit_rate, self.n_attempts, self.mistake_rate, self.n_controls)

    @property
    def contingency(self) -> float | None:
        """The margin, but only where the mistakes were counted in still trials."""
        return None if self.still_trigger_rate is None else self.margin


@dataclass(frozen=True)
class Chance:
    """The same scores after training on shuffled labels."""

    accuracy: float
    accuracy_sd: float
    auc: float
    correct_rate: float  # at the best threshold for each shuffle, which flatters chance
    low: Curve  # the band of time-resolved accuracy: the mean, two standard deviations either way
    high: Curve
    n_shuffles: int


@dataclass(frozen=True)
class MuscleBursts:
    """What the chosen muscles did by themselves, at twice their resting level, whatever the threshold."""

    muscles: tuple[str, ...]
    size: float = 0.0  # the median attempt's peak, as a multiple of the resting level
    in_attempts: float = 0.0
    in_controls: float = 0.0  # still trials or, where there are none, rests
    failed: float = 0.0  # the share of the attempts' time in which one of their electrodes had failed
    p_value: float = 1.0  # of Wilcoxon's rank sums, for higher peaks in attempts than in rests
    still_p_value: float | None = None  # the same against still trials


@dataclass(frozen=True)
class PlanningRun:
    """The shares of trials with so many detections in a row: in planning, in a rest as long, and in still trials."""

    consecutive: int
    hit_rate: float
    false_trigger_rate: float
    still_trigger_rate: float | None


@dataclass(frozen=True)
class PlanningScore:
    """The shares of steps that one threshold classed as movement."""

    aim: float | None  # the false-positive rate for which it was chosen; None for the discriminant's own
    true_positive_rate: float  # in planning
    false_positive_rate: float  # in the rest before the cue
    still_positive_rate: float | None  # over the same time after a cue to stay still
    p_value: float  # Wilcoxon's, of each trial's true against its false positives
    runs: tuple[PlanningRun, ...]

    @property
    def margin(self) -> float:
        """What Muralidharan et al. (2011) call the adjusted true-positive rate."""
        return self.true_positive_rate - self.false_positive_rate


@dataclass(frozen=True)
class PlanningPeriod:
    """Offline scores from just after the cue until `extension_s` after the movement's onset."""

    extension_s: float
    onset_s: float  # after the cue: the median, or what is assumed
    onset_measured: bool
    n_attempts: int
    scores: tuple[PlanningScore, ...]


@dataclass(frozen=True)
class Evaluation:
    decoder: str
    ch_names: tuple[str, ...]
    intervals: Intervals
    self_paced: bool
    simulated: bool
    n_trials: int
    n_rejected: int  # from training; test trials are never dropped
    n_folds: int
    accuracy: float
    tpr: float
    tnr: float
    accuracy_uncleaned: float
    gain_from_doubling: float | None  # accuracy, less that with half of the training trials
    p_value: float  # Wilcoxon's, of each trial's true against its false positives
    chance: Chance | None
    times: Curve
    accuracy_by_time: Curve
    mean_accuracy_rest: float  # the means of that curve (Antelis et al. 2017)
    mean_accuracy_move: float
    roc_false: Curve  # the event-based ROC
    roc_hits: Curve
    auc: float
    withheld_share: float  # of the steps in which a hit could have come
    trigger: TriggerScore  # at the default sensitivity
    slider: tuple[TriggerScore, ...]
    grid: tuple[TriggerScore, ...]  # for each false-positive rate and run length
    notes: tuple[str, ...] = ()
    n_still_trials: int = 0
    still_p_value: float | None = None  # Mann and Whitney's, of attempts against still trials
    forward: bool = False  # the trigger scores are of trials that came after all that was trained on
    earlier: TriggerScore | None = None  # in the earlier visits' own held-out trials, at the default sensitivity
    n_choices: int = 1  # how many hemispheres were tried for this one to be picked from
    bursts: MuscleBursts | None = None  # where the muscle takes part
    eeg_alone: "Evaluation | None" = None  # where the EEG and the muscle must agree
    planning: tuple[PlanningPeriod, ...] = ()  # of early-lda on cued trials

    @property
    def muscle_alone(self) -> bool:
        return not self.ch_names

    @property
    def above_chance(self) -> bool:
        beats_shuffles = self.chance is None or self.accuracy > self.chance.accuracy + 2 * self.chance.accuracy_sd
        # A brief burst is a whole hit, but right for only a small share of the time.
        return self.p_value < 0.01 / self.n_choices and (beats_shuffles or self.muscle_alone)


@dataclass(frozen=True)
class Contender:
    """One choice in a side-by-side comparison."""

    label: str
    evaluation: Evaluation | None
    problem: str = ""  # why there is no evaluation
    n_draws: int = 1  # more for a control that is drawn at random; the evaluation is then their mean
