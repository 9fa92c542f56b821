"""The one window: steps down the left, the strip above, and the current step."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QMainWindow, QMessageBox, QWidget

from app.records.patient import Patient
from app.records.preferences import Preferences
from app.records.store import Store
from app.records.visit import Visit
from app.screens.app_state import AppState
from app.screens.device.words import UNCONFIRMED
from app.screens.job_bar import JobBar
from app.screens.patient.step import PatientStep
from app.screens.presenter.window_cover import WindowCover
from app.screens.window.garbage import Collector
from app.screens.window.menus import Menus
from app.screens.window.navigation import Navigation, StepName, why_closed
from app.screens.window.past_visits import show_past_visit, show_progress
from app.screens.window.safety_net import SafetyNet
from app.screens.window.strip import Banner, Strip
from paradigms.clock import Clock
from widgets.controls import Text, column, row, show_dialog
from widgets.page_stack import PageStack
from widgets.theme import Tone

if TYPE_CHECKING:
    from app.screens.window.visit_steps import VisitSteps


class MainWindow(QMainWindow):
    def __init__(self, store: Store, clock: Clock, preferences: Preferences) -> None:
        super().__init__()
        self.setWindowTitle("Reachloop")
        self.app_state = AppState(store, clock, preferences, self)
        self.step = StepName.PATIENT
        self.navigation, self.strip, self.banner = (
            Navigation(self.app_state),
            Strip(self.app_state),
            Banner(self.app_state),
        )
        self.patient_step = PatientStep(store)
        self.safety_net = SafetyNet(self.app_state, self)
        self.menus = Menus(self.app_state, self)
        self._collector = Collector(lambda: not self.app_state.runner.running, self)
        self._closed = False
        self._awaited_file: JobBar | None = None  # the window closes when this has finished
        self._pages = {StepName.PATIENT: QWidget()}
        self._pages[StepName.PATIENT].setLayout(column(Text("Patient", "title"), (self.patient_step, 1)))
        self._stack = PageStack()
        self._stack.show_page(self._pages[StepName.PATIENT])
        self._arrange()
        self.cover = WindowCover(self.app_state, self)
        self.navigation.chosen.connect(self.show_step)
        self.menus.records_changed.connect(self.patient_step.refresh)
        self.patient_step.opened.connect(self.open_patient)
        self.patient_step.changed.connect(self.app_state.update_patient)
        self.patient_step.resume_requested.connect(self._resume)
        self.patient_step.visit_review_requested.connect(
            lambda visit: show_past_visit(store, visit, self.app_state.research, self)
        )
        self.patient_step.progress_requested.connect(lambda patient: show_progress(store, patient, self))

    @cached_property
    def steps(self) -> VisitSteps:
        """Made when a patient is first opened, since they bring the plotting and filtering libraries."""
        from app.screens.window.visit_steps import VisitSteps

        steps = VisitSteps(self.app_state, self.show_step, self._finish_visit)
        steps.connect.device.titrating.connect(self._leave_only_the_strip)
        self._pages |= steps.pages
        for page in steps.pages.values():
            self._stack.add_page(page)
        return steps

    def show_step(self, step: StepName) -> None:
        if not why_closed(step, self.app_state):
            self.step = step
            self.banner.give_up_room()
            if step is StepName.PATIENT:
                self.patient_step.refresh()
            self._stack.show_page(self._pages[step])
        self.navigation.show_step(self.step)
        self.strip.show_step(self.step)

    def open_patient(self, patient: Patient, visit: Visit | None = None) -> None:
        visit_state = self.app_state.visit_state
        if visit or not visit_state or visit_state.patient.uid != patient.uid or visit_state.is_stale:
            _ = self.steps  # they must be there to hear of the patient
            with self.app_state.showing_errors():
                self.app_state.open_patient(patient, visit)
        self.show_step(StepName.CONNECT)

    def event(self, event: QEvent) -> bool:
        minimised = event.type() == QEvent.Type.WindowStateChange and self.isMinimized()
        if minimised or event.type() == QEvent.Type.WindowBlocked:
            self.safety_net.stop_is_out_of_reach()
        return super().event(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        """The device goes off first. A visit that has reached its summary is finished; any other can be taken up."""
        if self._closed:
            return
        if self._waits_for_a_file():
            event.ignore()
            return
        self._closed = True
        self.app_state.engine.close()
        self.safety_net.remove()
        self.patient_step.job_bar.cancel()
        self.app_state.close(finish=self.step is StepName.SUMMARY)
        self._collector.stop()
        if self.app_state.engine.device_in_doubt:
            warning = QMessageBox(QMessageBox.Icon.Critical, "Check the device", UNCONFIRMED, parent=self)
            warning.setStyleSheet("QLabel { color: #b3261e; font-size: 18px; font-weight: 700 }")
            warning.finished.connect(self.close, Qt.ConnectionType.QueuedConnection)
            show_dialog(warning)
            event.ignore()

    def _waits_for_a_file(self) -> bool:
        bars = [self.patient_step.job_bar, *([self.steps.summary.saving] if StepName.SUMMARY in self._pages else [])]
        writing = [bar for bar in bars if bar.running]
        if self._awaited_file or not writing:
            return False
        self._awaited_file = bar = writing[0]
        self.app_state.stop()
        self.app_state.say("Reachloop will close once the file is written. Close it again to do without.", Tone.WARNING)
        bar.finished.connect(self.close)
        bar.running_changed.connect(self._stop_waiting, Qt.ConnectionType.QueuedConnection)
        return True

    def _stop_waiting(self) -> None:
        """If the file was cancelled or failed, the window stays, and a later file must not close it."""
        if bar := self._awaited_file:
            bar.finished.disconnect(self.close)
            bar.running_changed.disconnect(self._stop_waiting)
            self._awaited_file = None
            self.app_state.say("")

    def _arrange(self) -> None:
        page = column((self._stack, 1), self.banner, gap=8)  # below, where it cannot push the blue button about
        page.setContentsMargins(16, 8, 16, 12)
        self.setCentralWidget(whole := QWidget())
        whole.setLayout(row(self.navigation, (column(self.strip, (page, 1), gap=0), 1), gap=0))
        self.resize(1366, 720)

    def _leave_only_the_strip(self, only: bool) -> None:
        self.menus.lock(only)
        for part in (self.navigation, self.banner, self._stack):
            part.setEnabled(not only)

    def _resume(self, visit: Visit) -> None:
        with self.app_state.showing_errors():
            self.app_state.close_patient(finish=False)
            self.open_patient(self.app_state.store.patient(visit.patient.code), self.app_state.store.resume(visit))

    def _finish_visit(self) -> None:
        with self.app_state.showing_errors():
            self.app_state.close_patient(finish=True)
        self.show_step(StepName.PATIENT)
