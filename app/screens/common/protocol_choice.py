"""Which cues a block has."""

from contextlib import suppress

from PySide6.QtGui import QHideEvent

from app.records.places import settings_dir
from app.screens.app_state import AppState
from decoding.errors import InputError
from paradigms.protocol import load_protocol, protocol_choices
from paradigms.schedule import Schedule, make_schedule
from widgets.controls import Choice, plain_tip

FROM_SOURCE = "(source)"


class ProtocolChoice(Choice):
    """Starts on the prescription, or on a replay's own events. Between blocks the patient is shown what is chosen."""

    def __init__(self, app_state: AppState, offers_free: bool) -> None:
        super().__init__("Exercise")
        self._app_state, self._offers_free = app_state, offers_free
        self._filled_for: object = None
        self.sample: Schedule | None = None  # a block like the next
        self._sampled_for: object = None
        self.activated.connect(self._announce)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def refresh(self) -> None:
        self._fill()
        self._announce()

    def hideEvent(self, event: QHideEvent) -> None:
        self._app_state.presenter.announce(None)

    def _announce(self) -> None:
        if self._app_state.runner.block:
            return
        training = self._offers_free
        n_trials = self._app_state.current.patient.prescription.trials if training else None
        if (occasion := (self._filled_for, self.value(), n_trials)) != self._sampled_for:
            self._sampled_for, self.sample = occasion, None
            with suppress(InputError):  # that is reported when the block is started
                self.sample = self.schedule(n_trials, calibrating=not training)
            self.setToolTip(plain_tip(self.sample.protocol.description if self.sample else ""))
        self._app_state.presenter.announce(self.sample, training and not self._app_state.current.assisted)

    def _fill(self) -> None:
        app_state, info = self._app_state, self._app_state.engine.info
        prescribed = app_state.current.patient.prescription.protocol
        has_markers, replayed = bool(info and info.has_markers), bool(info and info.replayed)
        occasion = (
            app_state.visit_state,
            prescribed,
            has_markers,
            replayed,
            app_state.research,
            app_state.protocols_edited,
        )
        if occasion == self._filled_for:
            return
        self._filled_for = occasion
        options = protocol_choices(settings_dir() / "protocols")
        if prescribed not in dict(options).values():
            options.insert(0, ("As prescribed", prescribed))
        if self._offers_free and app_state.research:
            options.append(("Free practice, with no cues", "free"))
        if has_markers and (replayed or app_state.research):
            options.insert(0, ("Cues from the recording" if replayed else "Cues from the marker stream", FROM_SOURCE))
        self.set_options(options, FROM_SOURCE if has_markers and replayed else prescribed)

    def schedule(
        self, n_trials: int | None, block: int = 1, calibrating: bool = False, n_still: int | None = None
    ) -> Schedule | None:
        """None where the source brings the cues. `n_still` applies to an exercise with a calibration block."""
        if self.value() == FROM_SOURCE:
            return None
        try:
            protocol = load_protocol(self.value())
        except InputError as error:
            raise InputError(f"The exercise cannot be loaded. {error}") from None
        if protocol.calibration and n_trials and n_still:
            counts = protocol.calibration.model_copy(update={"attempts": n_trials, "still_trials": n_still})
            protocol = protocol.model_copy(update={"calibration": counts})
        protocol = protocol.for_calibration() if calibrating else protocol
        return make_schedule(protocol, None, self._app_state.current.patient.affected_arm, n_trials, block)
