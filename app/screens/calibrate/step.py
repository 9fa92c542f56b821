"""The Calibrate step."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QWidget

from app.engine.operator.visit_state import Collected
from app.engine.recordings.trial_counts import AttemptCount
from app.screens.app_state import AppState
from app.screens.calibrate.research import ResearchTools
from app.screens.calibrate.wizard import Next, Wizard
from app.screens.common.block_controls import BlockControls
from app.screens.common.block_view import BlockView
from app.screens.common.protocol_choice import ProtocolChoice
from app.screens.common.step import SidePanel, Step
from app.screens.job_bar import JobBar
from app.screens.window.navigation import StepName
from decoding.artifacts.advice import ADVICE
from widgets.controls import Button, Status, Text, column, row, show_dialog
from widgets.theme import Tone

FEWEST_TO_TRY = 8  # attempts, for finishing before the wizard suggests it


class CalibrateStep(Step):
    def __init__(self, app_state: AppState) -> None:
        super().__init__(app_state, "Calibrate")
        self.stage = BlockView(app_state)
        self.controls = BlockControls(app_state)
        self.protocol = ProtocolChoice(app_state, offers_free=False)
        self.job = JobBar()
        self.wizard = Wizard(app_state, self.protocol, self.job, self)
        self.research = ResearchTools(app_state, self.wizard)
        self.rest, self.attempts, self.coaching, self.verdict = Status(), Status(), Status(), Status()
        self.advice = Text(kind="hint")
        self.short = QCheckBox("Short calibration, using earlier visits")
        self.short.clicked.connect(self._choose_short)
        self.review_button = Button("Review attempts…", self._review)
        self.more_button = Button("Record more", self.wizard.record_attempts)
        self.finish_button = Button("Finish now", self.wizard.train)
        self.again_button = Button("Set these attempts aside and start again", self.wizard.start_again)
        self.next_button = Button("", lambda: self._next_action()[2](), "primary")
        self._between_blocks = QWidget()
        extras = row(self.review_button, self.more_button, self.finish_button, gap=6)
        self._between_blocks.setLayout(
            column(self.protocol, self.short, extras, self.again_button, self.research, gap=8)
        )
        self.wizard.passed.connect(lambda: self.go_to.emit(StepName.TRAIN))
        progress = (self.rest, self.attempts, self.coaching, self.job, self.verdict, self.advice)
        self.arrange(row((self.stage, 1), SidePanel(*progress, self.controls, self._between_blocks)), self.next_button)

    def refresh(self) -> None:
        visit_state, runner = self.app_state.current, self.app_state.runner
        for part in (self.stage, self.controls, self.protocol, self.research):
            part.refresh()
        label, guidance, _, blocked = self._next_action()
        self.next_button.setText(label)
        self.next_button.block(blocked)
        self.guidance.setText(blocked or guidance)
        self._show_collected(visit_state.collected)
        self._show_verdict()
        self._between_blocks.setVisible(not runner.block and not self.job.running)
        self.short.setVisible(bool(visit_state.earlier))
        self.short.setChecked(visit_state.short)
        upcoming, attempts = self.wizard.next(), visit_state.collected.attempts
        self.review_button.setVisible(attempts > 0)
        self.more_button.setVisible(upcoming in (Next.TRAINING, Next.FEEDBACK))
        self.more_button.block(self.wizard.cannot_record())
        rejected = bool(visit_state.model_is_current and visit_state.model and not visit_state.model.verdict.ready)
        in_doubt = (
            rejected or visit_state.collected.mostly_spoiled or self.app_state.research
        )  # an import may be a mistake
        self.again_button.setVisible(attempts > 0 and in_doubt)
        unused = attempts >= FEWEST_TO_TRY and not visit_state.model_is_current
        self.finish_button.setVisible(unused and upcoming in (Next.REST, Next.ATTEMPTS))

    def _next_action(self) -> tuple[str, str, Callable[[], object], str | None]:
        """The main button's label, the guidance beside it, what it does, and why it cannot."""
        runner, wizard, visit_state = self.app_state.runner, self.wizard, self.app_state.current
        if runner.paused:
            return "Resume", "The block is paused.", runner.resume, self.app_state.cannot_start()
        if runner.block:
            still = "The patient sits still with open eyes." if runner.task == "rest" else "No device moves here."
            return "Pause", still, runner.pause, None
        if self.job.running:
            return "Next: Train", "", wizard.train, "Reachloop is learning this patient's attempts."
        match wizard.next():
            case Next.REST if visit_state.short:
                guidance = "One minute of sitting still, then a few attempts follow by themselves."
                return "Start short calibration", guidance, wizard.record_rest, wizard.cannot_record()
            case Next.REST:
                guidance = "Ask the patient to sit still for one minute, with open eyes."
                return "Start quiet rest", guidance, wizard.record_rest, wizard.cannot_record()
            case Next.ATTEMPTS:
                label = "Record more attempts" if visit_state.collected.attempts else "Start attempts"
                guidance = "Ask the patient to try the movement at each cue, with a loose jaw and a still body."
                return label, guidance, wizard.record_attempts, wizard.cannot_record()
            case Next.TRAINING:
                return "Finish calibration", "There are enough attempts. Review them if you wish.", wizard.train, None
        return "Next: Train", "The calibration is done.", lambda: self.go_to.emit(StepName.TRAIN), None

    def _show_collected(self, collected: Collected) -> None:
        runner, info = self.app_state.runner, self.app_state.engine.info
        if collected.has_rest:
            self.rest.say("Quiet rest: done", Tone.GOOD)
        else:
            self.rest.say("" if info and info.replayed else "Quiet rest: one minute", Tone.IDLE)
        attempts, clean, coaching = collected.attempts, collected.clean, ""
        if runner.block and runner.task == "calibration":
            tally = runner.block.tally
            attempts, clean = attempts + tally.attempts, clean + tally.clean
            if problem := ADVICE.get(tally.last_problem):
                coaching = f"The last attempt had {problem.cause}. {problem.remedy}"
        elif collected.mostly_spoiled and not self.app_state.current.model_is_current:
            coaching = "Too few attempts are clean. Review them to see why, then record more."
        self.coaching.say(coaching, Tone.WARNING)
        has_passed = not runner.block and self.wizard.next() is Next.FEEDBACK
        judged = f"{attempts}, not all reviewed yet" if collected.unchecked else f"{clean} of {attempts} look clean"
        if collected.enough or (attempts and (has_passed or (info and info.replayed))):
            self.attempts.say(f"Attempts: {judged}", Tone.GOOD)
        elif attempts:
            self.attempts.say(f"Attempts: {judged}; aim for {collected.wanted}", Tone.INFO)
        else:
            self.attempts.say(f"Attempts: about {collected.wanted}", Tone.IDLE)

    def _show_verdict(self) -> None:
        visit_state = self.app_state.current
        at_rest = not self.app_state.runner.block and not self.job.running
        verdict = visit_state.model.verdict if visit_state.model and visit_state.model_is_current and at_rest else None
        self.verdict.say(verdict.headline if verdict else "", Tone.GOOD if verdict and verdict.ready else Tone.BAD)
        self.advice.setText("\n".join(f"• {sentence}" for sentence in verdict.advice) if verdict else "")
        self.advice.setVisible(bool(self.advice.text()))

    def _choose_short(self, short: bool) -> None:
        self.app_state.current.choose_short(short)
        self.wizard.outdate()

    def _review(self) -> None:
        from app.screens.calibrate.trial_review import TrialReviewDialog

        request = self.wizard.request()
        dialog = TrialReviewDialog(request.files, request.arm, (), self, method=request.reject)
        dialog.corrected.connect(self.wizard.outdate)
        dialog.counted.connect(self._use_review)
        show_dialog(dialog)

    def _use_review(self, counts: Mapping[Path, AttemptCount]) -> None:
        with self.app_state.showing_errors():
            self.app_state.current.use_review(counts)
