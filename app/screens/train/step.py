"""The step on which the patient's attempts drive the device."""

from collections.abc import Callable
from functools import cached_property

from PySide6.QtCore import QTimer
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QFrame, QWidget

from app.engine import commands, events, interlocks
from app.engine.calibration.request import CalibrationRequest
from app.engine.operator.block_controller import BlockController
from app.engine.operator.trial_plan import NEEDS_CUES, begins_at_cues, for_trial
from app.engine.operator.trigger_option import ASSISTED, TriggerOption
from app.records.clinical_trial import ClinicalTrial
from app.records.course import plan_position
from app.reports.wording import counted
from app.screens.app_state import AppState
from app.screens.common.block_controls import BlockControls
from app.screens.common.block_view import BlockView
from app.screens.common.protocol_choice import ProtocolChoice
from app.screens.common.step import Paragraph, SidePanel, Step
from app.screens.train import words
from app.screens.train.assist import AssistControl
from app.screens.train.learning import Learning
from app.screens.train.plan_view import PlanView
from app.screens.train.sensitivity import VisitSensitivity
from app.screens.train.trouble import TroublePanel
from app.screens.window.navigation import StepName
from paradigms.cues import Cue
from widgets.controls import Button, Choice, Item, Text, column, row
from widgets.evidence_plot import EvidencePlot
from widgets.theme import LINE
from widgets.verdict_view import TIERS

DELIBERATE_MS = 700  # so that a double click, or a click on Pause just after a fault, cannot arm
ROOMY_HEIGHT = 850  # from here on, the panel has room for the script and the earlier blocks
CUED = "The device moves only while the patient is cued to try."
UNCUED = "There are no cues: the device moves whenever an attempt is detected."
ASSISTING = "The device moves only when you assist, while the patient is cued to try."
MODES = (
    ("One whole movement for each attempt", "all-or-nothing"),
    ("Move for as long as they try", "continuous"),
    ("Move further the longer they try", "graded"),
)


class Standing:
    """What the records say of the visit. It is read between blocks, and holds throughout one."""

    def __init__(self, app_state: AppState) -> None:
        visit_state = app_state.current
        self.position = plan_position(app_state.store, visit_state.patient, visit_state.visit)
        trial, patient = ClinicalTrial(app_state.store.root), visit_state.patient
        self.blinded, self.refusal = trial.is_blinded(patient), trial.why_not_here(patient)
        self.known_sham = not (self.blinded or self.refusal) and trial.arm_to_deliver(patient) == "sham"


class TrainStep(Step):
    def __init__(
        self, app_state: AppState, calibration_request: Callable[[], CalibrationRequest] | None = None
    ) -> None:
        """`calibration_request` gives the one that made today's model, where that is not the visit's usual one."""
        super().__init__(app_state, "Train")
        self.evidence = EvidencePlot()
        self.stage = BlockView(app_state, self.evidence)
        self.plan = PlanView()
        self.driver, self.hits = Text(kind="hint", wrap=False), Text(kind="figure", wrap=False)
        self.detail, self.movements = Text(wrap=False), Text(kind="hint")
        self.assist, self.controls = AssistControl(app_state), BlockControls(app_state, with_progress=False)
        self.protocol = ProtocolChoice(app_state, offers_free=True)
        self.mode = Choice("How the device moves", MODES)
        self.assisted_box = QCheckBox("Assisted practice: I give each movement")
        self.sensitivity = VisitSensitivity(app_state)
        self.trouble = TroublePanel(app_state, self.sensitivity)
        self.learning = Learning(app_state, calibration_request or (lambda: app_state.current.calibration_request()))
        self.summary_button = Button("Summary", self._sum_up)
        self.extra_button = Button("", self._start_or_resume)
        self.next_button = Button("", self._act, "primary")
        self.script, self.earlier_blocks = Paragraph(), Paragraph()
        self._blinding_note = Text(words.NOT_ADJUSTABLE, "hint")
        self._too_soon = QTimer(self, singleShot=True, interval=DELIBERATE_MS)
        self._too_soon.timeout.connect(self._refresh_if_shown)
        self._last_block: BlockController | None = None
        self._arrange()
        self.protocol.activated.connect(self._refresh_if_shown)
        self.sensitivity.changed.connect(self._refresh_if_shown)
        self.assisted_box.clicked.connect(self._choose_assisted)
        app_state.engine.event_received.connect(self._plot)
        app_state.runner.cue_shown.connect(self._cue_shown)
        app_state.runner.progressed.connect(self._show_plan)
        app_state.runner.ended.connect(self._block_ended)
        app_state.patient_changed.connect(self._forget)

    @cached_property
    def standing(self) -> Standing:
        return Standing(self.app_state)

    def refresh(self) -> None:
        block, visit_state, blinded = self.app_state.runner.block, self.app_state.current, self.standing.blinded
        self.app_state.presenter.show_gauge(not blinded)
        self.stage.refresh(reads_eeg=visit_state.option.uses_brain)
        for part in (self.controls, self.protocol, self.assist):
            part.refresh()
        self.sensitivity.refresh(blinded)
        self.trouble.refresh()
        shows_detection = bool(visit_state.model) and not (blinded or visit_state.assisted)
        self.evidence.setVisible(shows_detection)
        self._detection.setVisible(shows_detection)
        for quiet_line in (self.sensitivity.expectation, self.learning):
            quiet_line.setVisible(self.trouble.cure_button.isHidden())  # so that a cure needs no scrolling
        self._blinding_note.setVisible(blinded)
        self._next_block.setVisible(not block)
        self.mode.setVisible(not self._gives_whole_movements)
        self.assisted_box.setChecked(visit_state.assisted)
        self._show_plan()
        self._show_score()
        self._show_next_action()
        self.script.say("Say to the patient", words.SAY_UNCUED if self._is_uncued else words.SAY_CUED)
        self.earlier_blocks.say("Today's blocks", words.earlier_blocks(self.standing.position.each_block, blinded))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._if_roomy.setVisible(self.height() >= ROOMY_HEIGHT)

    def showEvent(self, event: QShowEvent) -> None:
        self._too_soon.start()
        if not self.app_state.runner.block:
            self._read_again()
        super().showEvent(event)

    def _arrange(self) -> None:
        self._next_block, self._detection, self._if_roomy = QWidget(), QWidget(), QWidget()
        self._if_roomy.setLayout(column(_rule(), self.script, self.earlier_blocks))
        self._next_block.setLayout(
            column(_rule(), Text("Next block", "heading"), self.protocol, self.mode, self.assisted_box, gap=6)
        )
        self._detection.setLayout(
            column(_rule(), Text("Sensitivity", "heading"), self.sensitivity, self.learning, gap=4)
        )
        self.next_button.setMinimumWidth(190)  # so that it stays under the mouse whatever it says
        score = column(self.driver, self.hits, self.detail, gap=0)
        plan = column(self.plan, self.movements, gap=0)
        parts: tuple[Item, ...] = (plan, _rule(), score, self.assist, self.controls, self._next_block)
        panel = SidePanel(*parts, self._detection, self._blinding_note, self.trouble, self._if_roomy)
        self.arrange(row((self.stage, 1), panel), self.summary_button, self.extra_button, self.next_button)

    # What there is

    @property
    def _gives_whole_movements(self) -> bool:
        """A movement that ends with the attempt would tell a trial's real arm from its sham."""
        profile = self.app_state.engine.device.profile
        return bool(profile and profile.is_stimulator) or self.app_state.current.assisted or self.standing.blinded

    @property
    def _is_uncued(self) -> bool:
        block = self.app_state.runner.block
        return bool(block.plan.feedback and block.plan.feedback.uncued) if block else self.protocol.value() == "free"

    @property
    def _summary_is_next(self) -> bool:
        return not self.app_state.runner.block and self.standing.position.visit_is_done

    def _cannot_arm(self) -> str | None:
        if self.standing.refusal:
            return self.standing.refusal
        is_next = not self.app_state.runner.block and not self.app_state.current.assisted
        if self.standing.blinded and is_next and not begins_at_cues(self.protocol.sample):
            return NEEDS_CUES
        reasons = interlocks.reasons_against(self.app_state.situation(self._is_uncued))
        return reasons[0] if reasons else self.app_state.cannot_start()

    # Showing it

    def _show_plan(self) -> None:
        block = self.app_state.runner.block
        if not block:
            self.plan.show_position(self.standing.position, self.protocol.sample, None)
        elif block.plan.feedback:
            self.plan.show_position(self.standing.position, block.schedule, block.progress)

    def _show_score(self) -> None:
        visit_state, standing, block = self.app_state.current, self.standing, self.app_state.runner.block
        movements, scored = self.app_state.engine.device.activations, block or self._last_block
        is_sham = standing.known_sham and not visit_state.assisted
        is_secret = standing.blinded and not visit_state.assisted
        self.driver.setText(
            words.BLINDED if is_secret else words.SHAM if is_sham else words.what_drives(visit_state.option)
        )
        tally = block.tally if block else events.Tally()
        self.movements.setText(words.movements_so_far(movements, standing.position.outcome, tally, standing.blinded))
        if self._is_uncued:
            figure, detail = counted(movements, "movement"), "Without cues, attempts cannot be counted."
        elif scored and scored.tally.attempts and (plan := scored.plan.feedback):
            figure, detail = words.block_score(scored.tally, plan.model_path is None, standing.blinded)
        elif block or visit_state.assisted or not visit_state.model:
            figure, detail = "No attempts yet", "Each block's attempts are counted here."
        else:
            figure, detail = TIERS[visit_state.model.verdict.tier][0], "by today's calibration"
        self.hits.setText(figure)
        self.detail.setText(detail)

    def _show_next_action(self) -> None:
        runner, position = self.app_state.runner, self.standing.position
        is_running = bool(runner.block and not runner.paused)
        if not is_running and self.next_button.text() == "Pause":
            self._too_soon.start()
        too_soon = "One moment…" if self._too_soon.isActive() and not is_running else None
        blocked = None if is_running else self._cannot_arm()
        if is_running:
            label = "Pause"
            guidance = UNCUED if self._is_uncued else ASSISTING if self.app_state.current.assisted else CUED
        elif self._summary_is_next:
            label, guidance = "Next: Summary", "Today's training is done."
        else:
            label = self._start_label("resume" if runner.paused else f"start block {position.block}")
            guidance = blocked or self._how_to_start()
        self.guidance.setText(guidance)
        self.next_button.setText(label)
        self.next_button.block(too_soon if self._summary_is_next else blocked or too_soon)
        self.extra_button.setVisible(self._summary_is_next)
        self.extra_button.setText(self._start_label("start an extra block"))
        self.extra_button.block(blocked or too_soon)
        has_trained = self._last_block is not None or position.outcome.blocks > 0
        self.summary_button.setVisible(has_trained and not runner.block and not self._summary_is_next)

    def _start_label(self, action: str) -> str:
        profile = self.app_state.engine.device.profile
        return f"Arm and {action}" if profile and profile.kind != "screen" else action.capitalize()

    def _how_to_start(self) -> str:
        if self.app_state.runner.paused:
            return "The block is paused. Resume when the patient is ready."
        if self.app_state.current.assisted:
            return "Ask the patient to try each movement shown, and give the movement with Assist."
        when = "whenever they like" if self._is_uncued else "each movement shown"
        return f"Ask the patient to try {when}. The device will help."

    def _plot(self, item: events.EngineEvent) -> None:
        if not self.app_state.runner.block or self.evidence.isHidden():
            return
        match item:
            case events.Frame(decisions=decisions):
                for decision in decisions:
                    self.evidence.add(decision.time, 0.0 if decision.vetoed else decision.progress)
            case events.Triggered(time) | events.Assisted(time):
                self.evidence.add_movement(time, assisted=isinstance(item, events.Assisted))

    def _cue_shown(self, cue: Cue, time: float) -> None:
        if cue.phase in ("move", "still") and self.app_state.runner.task == "feedback":
            self.evidence.add_cue(time, time + cue.duration, still=cue.phase == "still")

    # What the therapist does

    def _act(self) -> None:
        runner = self.app_state.runner
        if runner.block and not runner.paused:
            runner.pause()
        elif self._summary_is_next:
            self._sum_up()
        else:
            self._start_or_resume()

    def _start_or_resume(self) -> None:
        if not self.app_state.runner.block:
            self._read_again()  # the patient may have been enrolled in a trial since
            self.refresh()
        if reason := self._cannot_arm():
            self.app_state.say(reason)
        elif self.app_state.runner.paused:
            self.app_state.runner.resume(self.app_state.situation().visit)
        else:
            with self.app_state.showing_errors():
                self._start()

    def _start(self) -> None:
        visit_state = self.app_state.current
        schedule = self.protocol.schedule(visit_state.patient.prescription.trials)
        plan = commands.FeedbackPlan(
            None if visit_state.assisted else visit_state.model_path,
            self.sensitivity.index,
            self.stage.artifacts.sensitivity.value(),
            "all-or-nothing" if self._gives_whole_movements else self.mode.value(),
            uncued=bool(schedule and not schedule.cues),
            visit=self.app_state.situation().visit,
        )
        plan = for_trial(plan, schedule, self.app_state.store, visit_state.patient)
        self.evidence.clear()
        self.app_state.start_block("feedback", schedule, feedback=plan)

    def _sum_up(self) -> None:
        self.learning.forget()
        self.go_to.emit(StepName.SUMMARY)

    def _choose_assisted(self, assisted: bool) -> None:
        visit_state = self.app_state.current
        self._last_block = None
        with self.app_state.showing_errors():
            visit_state.choose(ASSISTED if assisted else TriggerOption(visit_state.trigger, visit_state.hemisphere))

    def _block_ended(self, block: BlockController) -> None:
        self._last_block = block if block.plan.feedback else None
        self._read_again()
        if not (block.plan.feedback and self.app_state.visit_state):
            return
        # Only the real arm of a trial would gain by learning, and so come to differ from the sham.
        if self.standing.blinded:
            self.learning.forget()
            return
        self.learning.take_up()
        if not self.standing.position.visit_is_done:
            self.learning.start(block.plan.path)

    def _read_again(self) -> None:
        vars(self).pop("standing", None)

    def _forget(self) -> None:
        self._last_block = None
        self._read_again()
        self.evidence.clear()
        self.mode.setCurrentIndex(0)


def _rule() -> QFrame:
    line = QFrame()
    line.setFixedHeight(1)
    line.setStyleSheet(f"background: {LINE}")
    return line
