"""Where the therapist chooses what sets off the device."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QLayout, QMenu, QWidget

from app.engine.calibration.results import Calibration
from app.engine.operator.trigger_option import ASSISTED, TriggerOption
from app.records.prescription import Trigger
from app.screens.app_state import AppState
from app.screens.calibrate import words
from app.screens.calibrate.wizard import Wizard
from decoding.model import Model
from widgets.controls import STRETCH, Button, Card, Choice, Text, column, row
from widgets.verdict_view import VerdictView

TALLEST_CARD_PX = 290


def labelled(label: str, choice: Choice) -> QLayout:
    text = Text(label, wrap=False)
    text.setMinimumWidth(72)  # so that those above one another line up
    return row(text, (choice, 1), gap=8)


class MuscleChoice(Button):
    """A menu of the affected arm's EMG channels, of which at least one stays ticked."""

    def __init__(self, wizard: Wizard) -> None:
        super().__init__("")
        self._wizard = wizard
        self.setToolTip("Which muscles may set off the device. Choose those that make the movement.")
        self.setMenu(menu := QMenu(self))
        menu.aboutToShow.connect(self._fill)
        menu.triggered.connect(self._toggle)

    def refresh(self, wanted: bool) -> None:
        n_all, n_chosen = len(self._wizard.muscles), len(self._wizard.chosen_muscles)
        self.setVisible(wanted and n_all > 1)
        self.setText(f"Choose muscles ({n_chosen} of {n_all})…")

    def _fill(self) -> None:
        self.menu().clear()
        chosen = self._wizard.chosen_muscles
        for name in self._wizard.muscles:
            action = self.menu().addAction(name.replace("&", "&&"))
            action.setData(name)
            action.setCheckable(True)
            action.setChecked(name in chosen)
            action.setEnabled(chosen != (name,))

    def _toggle(self, _: QAction) -> None:
        self._wizard.choose_muscles(tuple(each.data() for each in self.menu().actions() if each.isChecked()))


class CarryOn(QCheckBox):
    def __init__(self, wizard: Wizard) -> None:
        super().__init__("Prescribe my choice for later visits")
        self._wizard = wizard
        self.clicked.connect(wizard.carry_on)

    def refresh(self) -> None:
        self.setChecked(self._wizard.prescribed_before is not None)


class TriggerSettings(QWidget):
    """For choosing before there is anything to compare."""

    def __init__(self, app_state: AppState, wizard: Wizard) -> None:
        super().__init__()
        self._app_state, self._wizard = app_state, wizard
        self._options: list[TriggerOption] = []
        self.trigger = Choice("What sets off the device")
        self.muscles, self.carry_on = MuscleChoice(wizard), CarryOn(wizard)
        self.trigger.activated.connect(lambda: wizard.choose(self.trigger.value()))
        self.setLayout(column(labelled("Set off by", self.trigger), self.muscles, self.carry_on, gap=6))

    def refresh(self) -> None:
        visit_state, has_cap, has_muscles = self._app_state.current, self._wizard.has_cap, bool(self._wizard.muscles)
        possible: dict[Trigger, bool] = {"brain": has_cap, "muscle": has_muscles, "both": has_cap and has_muscles}
        triggers = [trigger for trigger, can in possible.items() if can or trigger == visit_state.trigger]
        options = [*(TriggerOption(trigger, visit_state.hemisphere) for trigger in triggers), ASSISTED]
        if options != self._options:
            self._options = options
            self.trigger.set_options((words.title(option), option) for option in options)
        if not self.trigger.view().isVisible():
            self.trigger.choose(visit_state.option)
        self.muscles.refresh(visit_state.option.uses_muscle)
        is_prescribed = visit_state.option == TriggerOption.prescribed_for(visit_state.patient)
        self.carry_on.setVisible(not is_prescribed or self._wizard.prescribed_before is not None)
        self.carry_on.refresh()


class OptionCard(Card):
    def __init__(self, option: TriggerOption, wizard: Wizard) -> None:
        remark, verdict, note = Text(kind="hint"), VerdictView(compact=True), Text()
        button = Button("", self._act)
        name = column(Text(words.title(option), "heading"), remark, gap=0)
        super().__init__("", name, verdict, note, STRETCH, button)
        self.remark, self.verdict, self.note, self.button = remark, verdict, note, button
        self.setMaximumHeight(TALLEST_CARD_PX)
        self._option, self._wizard, self._is_scored = option, wizard, False

    def show_result(self, result: Calibration | Model | str | None, remark: str) -> None:
        """Its calibration or bare model, a sentence in their place, or None until it has been scored."""
        model = result.model if isinstance(result, Calibration) else result if isinstance(result, Model) else None
        is_waiting = result is None and self._wizard.alternatives.job.running
        self._is_scored = result is not None
        self.remark.setText(remark)
        self.verdict.show_model(model)
        if result is None:
            self.note.setText("Being tried…" if is_waiting else "Not tried yet.")
        elif isinstance(result, Calibration) and result.more_blocks_would_help and not result.model.verdict.ready:
            self.note.setText("More attempts might change that.")
        else:
            self.note.setText(result if isinstance(result, str) else "")
        self.note.setVisible(bool(self.note.text()))
        self.button.setText("Train with this" if self._is_scored else "Try it")
        self.button.setAccessibleName(words.train_with(self._option) if self._is_scored else "")
        is_usable = self._option == ASSISTED or bool(model and model.verdict.ready)
        self.button.setVisible(is_usable or (result is None and not is_waiting))

    def _act(self) -> None:
        if self._is_scored:
            self._wizard.train_with(self._option)
        else:
            self._wizard.try_alternatives()


class ChoicesView(QWidget):
    """Every trigger side by side, with the brain's above the rest."""

    def __init__(self, app_state: AppState, wizard: Wizard) -> None:
        super().__init__()
        self._app_state, self._wizard = app_state, wizard
        self.cards: dict[TriggerOption, OptionCard] = {}
        self.muscles, self.carry_on = MuscleChoice(wizard), CarryOn(wizard)
        self._rows = row(gap=8), row(gap=8)
        self._method = Text("All are judged on the same attempts, allowing for luck.", "hint")
        self._method.setMinimumHeight(36)  # as high as the progress that takes its place
        heading = row(Text("What shall set off the device?", "heading", wrap=False), STRETCH, self.carry_on)
        foot = row((self._method, 1), (wizard.alternatives.job, 1), self.muscles)
        self.setLayout(column(heading, (self._rows[0], 1000), (self._rows[1], 1000), foot, STRETCH, gap=6))
        self.hide()

    def refresh(self, model: Model) -> None:
        visit_state = self._app_state.current
        found = self._wizard.alternatives.found if self._wizard.calibration else {}
        results: dict[TriggerOption, Calibration | Model | str | None]
        results = {**found, TriggerOption.of_model(model): model, ASSISTED: words.ASSISTED_PRACTICE}
        if list(results) != list(self.cards):
            self._lay_out(list(results))
        for option, result in results.items():
            self.cards[option].show_result(result, words.remark(option, visit_state.patient, visit_state.option))
        self._method.setVisible(not self._wizard.alternatives.job.running)
        self.muscles.refresh(any(option.uses_muscle for option in results))
        self.carry_on.refresh()

    def _lay_out(self, options: list[TriggerOption]) -> None:
        for card in self.cards.values():
            card.hide()
            card.deleteLater()
        self.cards = {option: OptionCard(option, self._wizard) for option in options}
        n_above = max(sum(option.trigger == "brain" for option in options), len(options) // 2)
        for index, card in enumerate(self.cards.values()):
            self._rows[index >= n_above].addWidget(card, 1)
