"""The Calibrate step."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from app.engine.operator.trigger_option import ASSISTED, MUSCLE, TriggerOption
from app.engine.recordings.trial_counts import AttemptCount
from app.screens.app_state import AppState
from app.screens.calibrate import words
from app.screens.calibrate.choices import ChoicesView, TriggerSettings, labelled
from app.screens.calibrate.progress import RecordingProgress
from app.screens.calibrate.research import ResearchTools
from app.screens.calibrate.wizard import A_FEW_ATTEMPTS, FEWEST_TO_JUDGE, Next, Wizard
from app.screens.common.block_controls import BlockControls
from app.screens.common.block_view import BlockView
from app.screens.common.protocol_choice import ProtocolChoice
from app.screens.common.step import Paragraph, SidePanel, Step
from app.screens.job_bar import JobBar
from app.screens.window.navigation import StepName
from decoding.evaluation.wording import how_sure
from decoding.model import Model
from widgets.controls import STRETCH, Button, Text, column, row, show_dialog
from widgets.verdict_view import VerdictView

RECORDING = (Next.REST, Next.ATTEMPTS, Next.A_FEW_ATTEMPTS)


class MainAction(NamedTuple):
    label: str
    guidance: str
    act: Callable[[], object]
    blocked: str | None = None


class CalibrateStep(Step):
    """On the left the patient's view or, where the verdict leaves a choice, the choices. On the right how it stands."""

    def __init__(self, app_state: AppState) -> None:
        super().__init__(app_state, "Calibrate")
        self.stage = BlockView(app_state)
        self.controls = BlockControls(app_state)
        self.protocol = ProtocolChoice(app_state, offers_free=False)
        self.job = JobBar(narrow=True)
        self.wizard = Wizard(app_state, self.protocol, self.job, self)
        self.choices, self.settings = ChoicesView(app_state, self.wizard), TriggerSettings(app_state, self.wizard)
        self.research = ResearchTools(app_state, self.wizard)
        self.progress, self.verdict = RecordingProgress(app_state), VerdictView()
        self.subject, self.certainty = Text(kind="heading"), Text(kind="hint")
        self.advice, self.script = Paragraph(), Paragraph()
        self.short = QCheckBox("Short calibration, using earlier visits")
        self.short.clicked.connect(self._choose_short)
        self.review_button = Button("Review attempts…", self._review)
        self.more_button = Button("Record more", self.wizard.record_attempts)
        self.finish_button = Button("Finish now", self.wizard.learn)
        self.again_button = Button("Set these attempts aside and start again", self.wizard.start_again)
        self.next_button = Button("", lambda: self._main_action().act(), "primary")
        self._between_blocks, self._exercise = QWidget(), QWidget()
        self._exercise.setLayout(column(labelled("Exercise", self.protocol), self.short, gap=6))
        extras = row(self.review_button, self.more_button, self.finish_button, gap=6)
        self._between_blocks.setLayout(
            column(self._exercise, self.settings, extras, self.again_button, self.research, gap=6)
        )
        self.wizard.passed.connect(self._go_on)
        self.wizard.alternatives.changed.connect(self._refresh_if_shown)
        verdict = column(self.subject, self.verdict, self.certainty, gap=6)
        advice = column(self.progress.coaching, self.advice, self.script, STRETCH, gap=10)
        panel = SidePanel(self.progress, self.controls, self.job, verdict, (advice, 1000), self._between_blocks)
        self.arrange(row((self.stage, 1), (self.choices, 1), panel), self.next_button)

    def refresh(self) -> None:
        visit_state, model = self.app_state.current, self.wizard.model
        for part in (self.stage, self.controls, self.protocol, self.research, self.progress, self.settings):
            part.refresh()
        action = self._main_action()
        self.next_button.setText(action.label)
        self.next_button.block(action.blocked)
        self.guidance.setText(action.blocked or action.guidance)
        has_choices = bool(model and (model.verdict.tier != "good" or self.wizard.alternatives.worth_showing))
        if model and has_choices:
            self.choices.refresh(model)
        (self.stage if has_choices else self.choices).hide()
        (self.choices if has_choices else self.stage).show()
        self.settings.setVisible(not has_choices)
        self.progress.setVisible(not model and not visit_state.assisted)
        self._show_verdict(model)
        self._show_buttons(model)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self.app_state.visit_state and self.wizard.calibration and not event.spontaneous():
            self.wizard.alternatives.score()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # training needs the computer to itself
            self.wizard.alternatives.job.cancel()

    def _main_action(self) -> MainAction:
        runner, wizard, visit_state = self.app_state.runner, self.wizard, self.app_state.current
        if runner.paused:
            return MainAction("Resume", "The block is paused.", runner.resume, self.app_state.cannot_start())
        if runner.block:
            return MainAction("Pause", words.DURING_REST if runner.task == "rest" else words.DURING_CUES, runner.pause)
        match upcoming := wizard.next():
            case Next.REST | Next.ATTEMPTS | Next.A_FEW_ATTEMPTS:
                record = wizard.record_rest if upcoming is Next.REST else wizard.record_attempts
                return MainAction(*self._recording_words(upcoming), record, wizard.cannot_record())
            case Next.USE_MUSCLES:
                guidance = "There is no EEG cap, but the arm's muscles can set off the device."
                return MainAction("Use the muscles", guidance, partial(wizard.choose, MUSCLE))
            case Next.LEARN:
                return MainAction("Finish calibration", "Review the attempts if you wish.", wizard.learn)
            case Next.WAIT_FOR_VERDICT:
                return MainAction("Next: Train", "", self._go_on, "Reachloop is learning this patient's attempts.")
            case Next.WAIT_FOR_ALTERNATIVES:
                return MainAction("Next: Train", "", self._go_on, "The other ways are being tried. You may choose now.")
            case Next.TRY_ALTERNATIVES:
                return MainAction("Try the other ways", "It needs no new attempts.", wizard.try_alternatives)
            case Next.START_AGAIN:
                return MainAction("Start again", "Coach the patient first, or choose below.", wizard.start_again)
            case Next.USE_ALTERNATIVE | Next.ASSIST:
                best = wizard.alternatives.best() or ASSISTED
                guidance = "No signal works today, but you can assist." if best == ASSISTED else "Another way works."
                return MainAction(words.train_with(best), guidance, partial(wizard.train_with, best))
        if visit_state.assisted:
            return MainAction("Next: Train", "Today's training is assisted practice.", self._go_on)
        is_early = wizard.calibration and not visit_state.collected.enough
        return MainAction(
            "Next: Train", "No more attempts are needed." if is_early else "The calibration is done.", self._go_on
        )

    def _recording_words(self, upcoming: Next) -> tuple[str, str]:
        visit_state = self.app_state.current
        if upcoming is Next.REST and visit_state.short:
            return "Start short calibration", "One minute of sitting still, then a few attempts follow by themselves."
        if upcoming is Next.REST:
            return "Start quiet rest", "Ask the patient to sit still for one minute, with open eyes."
        if upcoming is Next.A_FEW_ATTEMPTS:
            return f"Record {A_FEW_ATTEMPTS} more attempts", "The verdict is in doubt, and a few more would settle it."
        if self.job.running:
            return "Record more attempts", "Let the patient rest a moment: this may be enough already."
        if self.wizard.model:
            return "Record more attempts", "Another block should improve it."
        label = "Record more attempts" if visit_state.collected.attempts else "Start attempts"
        return label, "Explain both cues to the patient, then start."

    def _show_verdict(self, model: Model | None) -> None:
        sure = how_sure(model.operating_points[model.default_point]) if model else ""
        advice = model.verdict.advice if model else ()
        self.verdict.show_model(model)
        self.subject.setText(words.title(TriggerOption.of_model(model)) if model else "")
        self.certainty.setText(sure if sure in advice else "")
        for label in (self.subject, self.certainty):
            label.setVisible(bool(label.text()))
        if self.app_state.current.assisted and not model:
            self.advice.say(words.title(ASSISTED), words.ASSISTED_PRACTICE)
        else:
            heading = "Worth knowing" if model and model.verdict.tier == "good" else "What would help"
            self.advice.say(heading, "\n".join(f"• {sentence}" for sentence in advice if sentence != sure))
        self.script.say("Say to the patient", self._for_the_patient(model))

    def _for_the_patient(self, model: Model | None) -> str:
        runner, upcoming = self.app_state.runner, self.wizard.next()
        if runner.block:
            upcoming = Next.REST if runner.task == "rest" else Next.ATTEMPTS
        if upcoming is Next.TRAIN:
            return words.SAY_BEFORE_TRAINING
        if model:
            is_final = upcoming in (Next.USE_ALTERNATIVE, Next.ASSIST)
            return words.SAY_WHEN_NOT_READY if is_final else ""
        if upcoming not in (Next.REST, Next.USE_MUSCLES):
            return words.SAY_BEFORE_ATTEMPTS
        attempts_follow = self.app_state.current.short
        return "\n\n".join([words.SAY_BEFORE_REST, *[words.SAY_BEFORE_ATTEMPTS] * attempts_follow])

    def _show_buttons(self, model: Model | None) -> None:
        visit_state, upcoming = self.app_state.current, self.wizard.next()
        collected, research = visit_state.collected, self.app_state.research
        self._between_blocks.setVisible(not self.app_state.runner.block and not self.job.running)
        self._exercise.setVisible(research or not (model or visit_state.assisted))
        self.short.setVisible(bool(visit_state.earlier))
        self.short.setChecked(visit_state.short)
        self.review_button.setVisible(collected.attempts > 0)
        self.more_button.setVisible(upcoming not in RECORDING and bool(model or collected.attempts))
        self.more_button.block(self.wizard.cannot_record())
        is_rejected = bool(model and not model.verdict.ready)
        in_doubt = is_rejected or collected.mostly_spoiled or research  # an import may be a mistake
        self.again_button.setVisible(collected.attempts > 0 and in_doubt and upcoming is not Next.START_AGAIN)
        self.finish_button.setVisible(not model and collected.attempts >= FEWEST_TO_JUDGE and upcoming in RECORDING)

    def _go_on(self) -> None:
        self.go_to.emit(StepName.TRAIN)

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
