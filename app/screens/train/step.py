"""The step on which the brain drives the device."""

import contextlib

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from app.engine import commands, events, interlocks
from app.engine.operator.block_controller import BlockController
from app.records.course import carried_sensitivity
from app.reports.wording import counted
from app.screens.app_state import AppState
from app.screens.common.block_controls import BlockControls
from app.screens.common.block_view import BlockView
from app.screens.common.protocol_choice import ProtocolChoice
from app.screens.common.step import SidePanel, Step
from app.screens.device.words import explain
from app.screens.window.navigation import StepName
from decoding.artifacts.advice import why_withheld
from decoding.errors import InputError
from decoding.model import Model
from paradigms.cues import Cue
from widgets.controls import Button, Choice, Item, Status, Text, column, row
from widgets.evidence_plot import EvidencePlot
from widgets.sensitivity_slider import SensitivitySlider
from widgets.theme import Tone

DELIBERATE_MS = 700  # so that a double click, or a click on Pause just after a fault, cannot arm
CUED = "The device moves only while the patient is cued to try."
UNCUED = "There are no cues: the device moves whenever an attempt is detected."
MODES = (
    ("One whole movement for each attempt", "all-or-nothing"),
    ("Move for as long as they try", "continuous"),
    ("Move further the longer they try", "graded"),
)


class TrainStep(Step):
    retrain_requested = Signal(object)  # the names of the electrodes to do without

    def __init__(self, app_state: AppState) -> None:
        super().__init__(app_state, "Train")
        self.evidence = EvidencePlot()
        self.stage = BlockView(app_state, self.evidence)
        self.controls = BlockControls(app_state)
        self.protocol = ProtocolChoice(app_state, offers_free=True)
        self.mode = Choice("How the device moves", MODES)
        self.sensitivity = SensitivitySlider()
        self.hits, self.detail = Text(kind="figure"), Text(kind="hint")
        self.verdict, self.trouble = Status(), Status()
        self.retrain_button = Button("", self._retrain)
        self.summary_button = Button("Summary", lambda: self.go_to.emit(StepName.SUMMARY))
        self.next_button = Button("", self._act, "primary")
        self._too_soon = QTimer(self, singleShot=True, interval=DELIBERATE_MS)
        self._too_soon.timeout.connect(self._refresh_if_shown)
        self._model: Model | None = None
        self._point = 0
        self._last_tally: events.Tally | None = None
        self._withheld = ""
        self._retrain_when_ended: tuple[str, ...] = ()
        self._between_blocks = QWidget()
        self._between_blocks.setLayout(column(self.protocol, self.mode, gap=8))
        self.protocol.activated.connect(self._refresh_if_shown)
        self.sensitivity.changed.connect(self._use_point)
        app_state.engine.event_received.connect(self._handle_event)
        app_state.runner.cue_shown.connect(self._cue_shown)
        app_state.runner.ended.connect(self._block_ended)
        app_state.patient_changed.connect(self._forget)
        figures = column(self.hits, self.detail, gap=0)
        parts: tuple[Item, ...] = (figures, self.verdict, self.controls, self.trouble, self.retrain_button)
        parts += (Text("Sensitivity", "heading"), self.sensitivity)
        self.arrange(
            row((self.stage, 1), SidePanel(*parts, self._between_blocks)), self.summary_button, self.next_button
        )

    def refresh(self) -> None:
        block, model = self.app_state.runner.block, self.app_state.current.model
        if model and model is not self._model:
            self._model = model
            steps = carried_sensitivity(
                self.app_state.store, self.app_state.current.patient, self.app_state.current.visit
            )
            self.sensitivity.set_points(model.operating_points, model.default_point + steps)
            self._use_point(self.sensitivity.index)  # the slider has kept it within its ends
        for part in (self.stage, self.controls, self.protocol):
            part.refresh()
        self._between_blocks.setVisible(not block)
        self.mode.setVisible(not self._has_stimulator)
        self.summary_button.setVisible(not block and self._last_tally is not None)
        ready = bool(model and model.verdict.ready)
        self.verdict.say(model.verdict.headline if model and not block else "", Tone.GOOD if ready else Tone.BAD)
        self._show_tally(block.tally if block else self._last_tally)
        self._show_trouble()
        self._show_next_action()

    def showEvent(self, event: QShowEvent) -> None:
        self._too_soon.start()
        super().showEvent(event)

    @property
    def _has_stimulator(self) -> bool:
        profile = self.app_state.engine.device.profile
        return bool(profile and profile.is_stimulator)

    @property
    def _is_uncued(self) -> bool:
        block = self.app_state.runner.block
        return bool(block.plan.feedback and block.plan.feedback.uncued) if block else self.protocol.value() == "free"

    def _show_next_action(self) -> None:
        runner, profile = self.app_state.runner, self.app_state.engine.device.profile
        if runner.block and not runner.paused:
            label, guidance, blocked = "Pause", UNCUED if self._is_uncued else CUED, None
        else:
            verb = "resume" if runner.paused else "start"
            needs_arming = profile is not None and profile.kind != "screen"
            label = f"Arm and {verb}" if needs_arming else f"{verb.title()} training"
            when = "whenever they like" if self._is_uncued else "at each cue"
            guidance = f"Ask the patient to try {when}. {profile.label if profile else 'The device'} will answer."
            blocked = self._cannot_arm()
            if self.next_button.text() == "Pause":
                self._too_soon.start()
        self.next_button.setText(label)
        self.next_button.block(blocked or ("One moment…" if self._too_soon.isActive() and label != "Pause" else None))
        self.guidance.setText(blocked or guidance)

    def _cannot_arm(self) -> str | None:
        reasons = interlocks.reasons_against(self.app_state.situation(self._is_uncued))
        return reasons[0] if reasons else self.app_state.cannot_start()

    def _show_tally(self, tally: events.Tally | None) -> None:
        movements = self.app_state.engine.device.activations
        in_visit = f"Movements in this visit: {movements}."
        if self._is_uncued:
            self.hits.setText(counted(movements, "movement"))
            self.detail.setText("In this visit. Without cues, attempts cannot be counted.")
        elif tally and tally.attempts:
            self.hits.setText(f"{tally.hits} of {tally.attempts} detected")
            held = f"{tally.withheld} withheld for a disturbed signal. " if tally.withheld else ""
            self.detail.setText(held + in_visit)
        elif movements:
            self.hits.setText(counted(movements, "movement"))
            self.detail.setText("In this visit. An attempt that was cut short is not counted.")
        else:
            self.hits.setText("No attempts yet")
            self.detail.setText("Detected attempts are counted here.")

    def _show_trouble(self) -> None:
        device, failed = self.app_state.engine.device, self._failed_electrodes()
        self.retrain_button.setVisible(bool(failed))
        if device.state == "unconfirmed":
            self.trouble.say(*explain(device))
        elif failed:
            names = ", ".join(failed) if len(failed) <= 3 else f"{len(failed)} electrodes"
            self.trouble.say(f"The decoder needs {names}, which gives no usable signal. Mend it, or:", Tone.WARNING)
            self.retrain_button.setText(f"Retrain without {names}")
        else:
            self.trouble.say(self._withheld if self.app_state.runner.running else "", Tone.WARNING)

    def _failed_electrodes(self) -> tuple[str, ...]:
        needed = self._model.ch_names if self._model else ()
        return tuple(name for name in self.app_state.engine.failed_electrodes if name in needed)

    def _act(self) -> None:
        runner = self.app_state.runner
        if runner.block and not runner.paused:
            runner.pause()
        elif reason := self._cannot_arm():
            self.app_state.say(reason)
        elif runner.paused:
            runner.resume(self.app_state.situation().visit)
        else:
            with self.app_state.showing_errors():
                self._start()

    def _start(self) -> None:
        visit_state = self.app_state.current
        schedule = self.protocol.schedule(visit_state.patient.prescription.trials)
        plan = commands.FeedbackPlan(
            None if visit_state.assisted else visit_state.model_path,
            self._point,
            self.stage.artifacts.sensitivity.value(),
            "all-or-nothing" if self._has_stimulator else self.mode.value(),
            uncued=bool(schedule and not schedule.cues),
            visit=self.app_state.situation().visit,
            sham_seed=visit_state.sham_seed(),
        )
        self.evidence.clear()
        self.app_state.start_block("feedback", schedule, feedback=plan)

    def _use_point(self, index: int) -> None:
        assert self._model
        self._point = index
        self.evidence.threshold = self.app_state.runner.threshold = self._model.operating_points[index].threshold
        self.app_state.engine.processes.send(commands.SetOperatingPoint(index))

    def _retrain(self) -> None:
        if self.app_state.runner.block:
            self._retrain_when_ended = self._failed_electrodes()
            self.app_state.runner.end()
        else:
            self.retrain_requested.emit(self._failed_electrodes())

    def _handle_event(self, item: events.EngineEvent) -> None:
        match item:
            case events.Frame(decisions=decisions):
                for decision in decisions:
                    self.evidence.add(decision.time, decision.p_move)
            case events.Triggered(time):
                self.evidence.add_trigger(time)
            case events.Withheld(reason):
                self._withheld = why_withheld(reason)
                self._refresh_if_shown()

    def _cue_shown(self, cue: Cue, time: float) -> None:
        if cue.phase == "move":
            self._withheld = ""
            self.evidence.add_attempt(time, time + cue.duration)

    def _block_ended(self, block: BlockController) -> None:
        if block.plan.feedback:
            self._last_tally = block.tally
            self._keep_sensitivity()
        if failed := self._retrain_when_ended:
            self._retrain_when_ended = ()
            self.retrain_requested.emit(failed)

    def _keep_sensitivity(self) -> None:
        visit_state = self.app_state.visit_state
        if self._model and visit_state and visit_state.visit:
            with contextlib.suppress(InputError):  # the block's own problem has said that the disk has failed
                visit_state.visit.save_sensitivity(self._point - self._model.default_point)

    def _forget(self) -> None:
        self._model = self._last_tally = None
        self.evidence.clear()
        self.mode.setCurrentIndex(0)
