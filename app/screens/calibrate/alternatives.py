"""What else could set off the device, scored in the background from the same trials."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from app.engine.calibration.jobs import run_alternative, run_other_hemispheres
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.results import Calibration
from app.engine.jobs import Worker
from app.engine.operator.trigger_option import MUSCLE, TriggerOption
from app.screens.job_bar import JobBar
from decoding.channels import Hemisphere

SIDES: tuple[Hemisphere, ...] = ("left", "right", "both")
PREFERRED = ("brain", "both", "muscle")  # within a tier: the therapy's evidence is for the brain
NO_BETTER = "Not clearly better than the side that was tried first."
NO_ELECTRODES = "The cap has too few working electrodes there."


class Alternatives(QObject):
    changed = Signal()

    def __init__(
        self, request_for: Callable[[TriggerOption], CalibrationRequest], worker: Worker, parent: QObject
    ) -> None:
        super().__init__(parent)
        self.job = JobBar(worker)
        self.first: Calibration | None = None  # the one that was asked for
        self.found: dict[TriggerOption, Calibration | str | None] = {}  # or why it is no use, or None until scored
        self._request_for = request_for
        self._scoring: list[TriggerOption] = []
        self.job.finished.connect(self._take)
        self.job.failed.connect(self._take)
        self.job.running_changed.connect(self.changed)

    @property
    def worth_showing(self) -> bool:
        """The first verdict is not good, or another hemisphere is clearly better."""
        return bool(self.first and (self.first.model.verdict.tier != "good" or len(self._ready()) > 1))

    def begin(self, first: Calibration, has_cap: bool, has_muscles: bool) -> None:
        """List what there is to try. `score` then tries it."""
        own = TriggerOption.of_model(first.model)
        side = self._request_for(own).hemisphere
        has_room = own.trigger == "brain" and first.another_hemisphere_might_help
        options = [TriggerOption("brain", each) for each in SIDES] if has_room else []
        if first.model.verdict.tier != "good":
            options += [TriggerOption("brain", side)] * has_cap + [MUSCLE] * has_muscles
            options += [TriggerOption("both", side)] * (has_cap and has_muscles)
        self.first, self.found = first, dict.fromkeys(options) | {own: first}

    def clear(self) -> None:
        self.first, self.found = None, {}
        self.job.cancel()

    def forget_muscles(self) -> None:
        self.job.cancel()
        self.found = {option: None if option.uses_muscle else found for option, found in self.found.items()}

    def score(self) -> None:
        """Go on with those that are left, the quickest first."""
        left = sorted(
            (option for option, found in self.found.items() if not found), key=lambda option: option != MUSCLE
        )
        if not (left and self.first) or self.job.running:
            return
        own = TriggerOption.of_model(self.first.model)
        if left[0].trigger == own.trigger == "brain":
            self._scoring = [option for option in left if option.trigger == "brain"]
            self.job.start(
                partial(run_other_hemispheres, self.first, self._request_for(own)), "Trying the other sides…"
            )
        else:
            self._scoring = left[:1]
            self.job.start(partial(run_alternative, self._request_for(left[0])), "Trying another way…")

    def best(self) -> TriggerOption | None:
        """Of those that are ready."""
        ready = self._ready()

        def rank(option: TriggerOption) -> tuple[bool, int, float]:
            return (
                ready[option].model.verdict.weak,
                PREFERRED.index(option.trigger),
                -ready[option].evaluation.trigger.margin,
            )

        return min(ready, key=rank, default=None)

    def _ready(self) -> dict[TriggerOption, Calibration]:
        scored = ((option, found) for option, found in self.found.items() if isinstance(found, Calibration))
        return {option: found for option, found in scored if found.model.verdict.ready}

    def _take(self, result: Calibration | str) -> None:
        for option in self._scoring:
            if isinstance(result, str) or TriggerOption.of_model(result.model) == option:
                self.found[option] = result
            else:
                was_passed_over = result.model.verdict.ready and not result.other_hemispheres
                missing = NO_BETTER if was_passed_over else NO_ELECTRODES
                self.found[option] = result.other_hemispheres.get(option.hemisphere or "both", missing)
        self.score()
        self.changed.emit()
