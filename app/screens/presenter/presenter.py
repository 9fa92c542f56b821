"""One handle on the patient's view, be it embedded, full screen or in PsychoPy."""

from dataclasses import replace
from time import perf_counter

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication, QScreen
from shiboken6 import isValid

from app.records.places import settings_dir
from app.screens.presenter.course_scores import CourseScores
from app.screens.presenter.monitors import FullScreenView, MonitorChoice, usual_monitor
from app.screens.presenter.psychopy_link import NOT_INSTALLED, PsychoPyLink, psychopy_python
from decoding.artifacts.kinds import Artifact
from decoding.channels import Side
from decoding.errors import InputError
from paradigms.clock import Clock
from paradigms.cues import Cue
from paradigms.movements import MOVEMENTS
from paradigms.schedule import Schedule
from paradigms.view_settings import ViewSettings
from widgets.patient_view.director import Director
from widgets.patient_view.scene import Scene
from widgets.patient_view.sounds import Sounds
from widgets.patient_view.successes import BlockScore, Successes
from widgets.patient_view.view import PatientView

USUAL_ATTEMPTS = 20  # for the goal of a block whose cues come from the source
BREAK_S = 60.0  # after such a block


class Presenter(QObject):
    """Shows one scene on every view. A cue's time comes from the view that the patient is watching."""

    painted = Signal(object, float)  # once for each cue, with its time on the clock
    lost = Signal(str)  # the patient's own display is gone, and the view is back inside the window
    notice = Signal(str)
    display_changed = Signal()
    assist_pressed = Signal()  # in PsychoPy's window, whose keys this program does not hear

    def __init__(self, clock: Clock, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.monitor: QScreen | None = None
        self.full_screen: FullScreenView | None = None
        self.psychopy: PsychoPyLink | None = None
        self.covers_window = MonitorChoice.recall().covers_window  # during blocks, if it has no display of its own
        self.sounds = Sounds(settings_dir() / "sounds", self)
        self.sounds.notice.connect(self.notice)
        self.course = CourseScores(self)
        self.course.read.connect(self._course_read)
        self._clock = clock
        self._upcoming: tuple[Schedule, bool] | None = None  # the next block, and whether its successes count
        self._announcing = False
        self._names_sides = False
        self._views: list[PatientView] = []
        self._display_chosen = False
        self._director = Director(clock, self)
        self._director.changed.connect(self._refresh)
        self._director.changed.connect(self._demonstrate_if_free, Qt.ConnectionType.QueuedConnection)
        self._rehearsal = QTimer(self, singleShot=True, interval=150)
        self._rehearsal.timeout.connect(self._rehearse)
        if isinstance(application := QGuiApplication.instance(), QGuiApplication):
            application.screenRemoved.connect(self._monitor_removed)

    @property
    def scene(self) -> Scene:
        return self._director.scene

    @property
    def embedded(self) -> bool:
        """Whether the patient watches the view inside the operator's window."""
        return not self.full_screen and not self.psychopy

    def not_ready(self) -> str | None:
        """Why a block cannot start yet."""
        return "The PsychoPy window is still opening." if self.psychopy and not self.psychopy.size else None

    def make_view(self) -> PatientView:
        view = PatientView()
        view.show_scene(self.scene)
        self._views.append(view)
        return view

    def configure(self, settings: ViewSettings, arm: Side, simulated: bool = False) -> None:
        self._director.change(settings=settings, arm=arm, simulated=simulated)
        self.sounds.volume = settings.volume if self._clock.speed == 1 else 0.0
        if self.sounds.volume:
            self.sounds.prepare(settings.voice or settings.language)
        if not self._display_chosen:
            self.use_display(usual_monitor(next(iter(self._live_views()), None)))

    def use_display(self, monitor: QScreen | None, psychopy: bool = False) -> None:
        """Fill `monitor`. Without one, show the view inside the window, or PsychoPy in an ordinary window."""
        python = psychopy_python() if psychopy else None
        if psychopy and not python:
            raise InputError(NOT_INSTALLED)
        self._close_display()
        self.monitor, self._display_chosen = monitor, True
        if python:
            self.psychopy = PsychoPyLink(python, monitor, self)
            self.psychopy.flipped.connect(self._report)
            self.psychopy.failed.connect(self._lose)
            self.psychopy.assist_pressed.connect(self.assist_pressed)
            self.psychopy.opened.connect(self.display_changed)
        elif monitor:
            self.full_screen = FullScreenView(monitor)
            self.full_screen.closed.connect(self._full_screen_closed)
        self._refresh()
        if self.full_screen:
            self.full_screen.show()
        self.display_changed.emit()

    def cover_window(self, covers: bool) -> None:
        self.covers_window = covers
        MonitorChoice.remember(covers_window=covers)
        self.display_changed.emit()

    def announce(self, schedule: Schedule | None, training: bool = False) -> None:
        """Between blocks, demonstrate the movement of the next, after any break. None takes that back."""
        self._announcing = bool(schedule and schedule.n_trials)
        if schedule and self._announcing and (schedule, training) != self._upcoming:
            self._upcoming = schedule, training
            self.demonstrate()
        elif not self._announcing and self.scene.demonstrating:
            self.show_welcome()
        self._demonstrate_if_free()

    def demonstrate(self) -> None:
        if self._announcing and self._upcoming:
            schedule, training = self._upcoming
            moves = [cue for cue in schedule.cues if cue.phase == "move"]
            cue = next((cue for cue in moves if cue.side == self.scene.arm), moves[0])
            self._director.demonstrate(cue, schedule.n_still_trials > 0, self._to_win(schedule) if training else None)

    def _demonstrate_if_free(self) -> None:
        scene = self.scene
        if scene.cue is None or (scene.cue.phase == "break" and (scene.tracked >= 1 or not scene.cue.duration)):
            self.demonstrate()

    def show_welcome(self) -> None:
        self._announcing = False
        self._director.keep_score(None)
        self.show_cue(None)

    def begin_block(self, schedule: Schedule | None, feedback: bool, uncued: bool, assisted: bool = False) -> None:
        """Without a schedule, the source brings the cues. In `assisted` practice nothing is detected, or scored."""
        self._names_sides = bool(schedule and {cue.side for cue in schedule.cues} - {None, self.scene.arm})
        self.show_welcome()
        self.set_feedback(feedback, uncued)
        self._director.change(assisted=assisted)
        self._director.keep_score(self._to_win(schedule) if feedback and not (uncued or assisted) else None)

    def end_block(self, successes: int, attempts: int, schedule: Schedule | None) -> None:
        """After training the patient sees what they achieved, and otherwise the break screen."""
        score = self.scene.successes if attempts else None
        self._director.keep_score(score and replace(score, count=successes))
        if score:
            self.course.add(BlockScore(successes, attempts))
        self.set_feedback(False)
        self.show_break((schedule.protocol.break_s if attempts else 0) if schedule else BREAK_S)

    def _to_win(self, schedule: Schedule | None) -> Successes | None:
        arm = self.scene.arm
        attempts = sum(cue.phase == "move" and cue.side == arm for cue in schedule.cues) if schedule else USUAL_ATTEMPTS
        return Successes(attempts, earlier=self.course.blocks) if attempts else None

    def _course_read(self) -> None:
        if self.scene.demonstrating:
            self.demonstrate()

    def show_cue(self, cue: Cue | None) -> None:
        """None is the idle screen, or free practice in an uncued block."""
        self._director.begin(cue)
        if cue and cue.phase != "catch":  # nothing may give a catch trial away
            self._speak(cue)
        self._rehearsal.start()
        if cue is None:
            self._refresh()
        elif self.psychopy and self.psychopy.size:
            self.psychopy.show_scene(self.scene, new_cue=True)
            self._refresh_views()
        else:
            self._paint_now(cue)

    def _speak(self, cue: Cue) -> None:
        side = self.scene.side if self._names_sides and self.scene.cued else ""
        first = "miss" if self.scene.last_attempt == "miss" else side
        movement = "self-paced" if cue.self_paced else cue.movement if cue.movement in MOVEMENTS else "move"
        self.sounds.play(movement if cue.phase == "move" else "quiet-rest" if cue.is_quiet_rest else cue.phase, first)

    def _paint_now(self, cue: Cue) -> None:
        time = perf_counter()
        if watched := self._watched():
            watched.show_scene(self.scene, at_once=True)
            time = max(time, watched.painted_at)  # nothing is painted if the cue looks like the last
        self._report(cue, time)
        self._refresh()

    def show_break(self, seconds: float = 0.0) -> None:
        """The rest screen between blocks, with a bar that fills in `seconds`. `painted` stays quiet."""
        self._director.begin(Cue("break", seconds))
        self._director.reset(progress=None)
        self._refresh()
        result = self.scene.successes.result if self.scene.successes else ""
        self.sounds.play("break", result if result in ("best", "goal") else "")

    def show_paused(self) -> None:
        if not self.scene.paused:
            self.sounds.play("paused")  # which also cuts short a cue that is being spoken
        self._director.reset(paused=True)

    def show_gauge(self, shown: bool) -> None:
        """Hide it for a patient in a blinded trial, to whom it would tell whether the device follows their brain."""
        self._director.change(gauge=shown)

    def show_successes(self, count: int) -> None:
        self._director.count_successes(count)

    def set_feedback(self, enabled: bool, uncued: bool = False) -> None:
        """While it is off, as in calibration, evidence, device, hits and hints are not shown."""
        if (enabled, uncued) != (self.scene.feedback, self.scene.uncued):
            self._director.reset(feedback=enabled, uncued=uncued)

    def show_evidence(self, share: float) -> None:
        self._director.aim_gauge(share)

    def show_device(self, level: float) -> None:
        self._director.aim_limb(level)

    def show_hit(self) -> None:
        if self.scene.feedback and not self.scene.paused:
            self._director.praise()
            self.sounds.play("hit")

    def show_hint(self, artifacts: Artifact) -> None:
        self._director.hint(Artifact(artifacts))

    def show_progress(self, share: float) -> None:
        self._director.show_progress(share)

    def close(self) -> None:
        self._rehearsal.stop()
        self._close_display()
        self._announcing = False
        self._director.reset(cue=None, feedback=False, demonstrating=False, successes=None)
        self.course.wait()
        self.sounds.close()

    def _live_views(self) -> list[PatientView]:
        self._views = [view for view in self._views if isValid(view)]
        return self._views

    def _watched(self) -> PatientView | None:
        visible = (view for view in self._live_views() if view.isVisible())
        return self.full_screen or max(visible, key=PatientView.height, default=None)  # one may cover the window

    def _rehearse(self) -> None:
        """The cue's time matters most. Both kinds are drawn beforehand, so that neither comes later than the other."""
        cue = self.scene.cue
        if cue and cue.phase == "rest" and cue.trial and (watched := self._watched()):
            for coming in (replace(cue, phase="move"), replace(cue, phase="still")):
                watched.rehearse(replace(self.scene, cue=coming, pose=0.0, last_attempt=None))
            if successes := self.scene.successes:
                watched.rehearse(replace(self.scene, successes=replace(successes, count=successes.count + 1)))

    def _refresh_views(self) -> None:
        for view in [*self._live_views(), *([self.full_screen] if self.full_screen else [])]:
            view.show_scene(self.scene)

    def _refresh(self) -> None:
        self._refresh_views()
        if self.psychopy:
            self.psychopy.show_scene(self.scene)

    def _report(self, cue: Cue, counter: float) -> None:
        self.painted.emit(cue, self._clock.origin + (counter - self._clock.origin) * self._clock.speed)

    def _monitor_removed(self, screen: QScreen) -> None:
        if screen is self.monitor:
            self._lose("The patient's monitor was unplugged")
        elif self.monitor and len([other for other in QGuiApplication.screens() if other is not screen]) == 1:
            self._lose("The operator's monitor was unplugged")  # the full screen would now cover Stop

    def _full_screen_closed(self) -> None:
        if self.full_screen:
            self._lose("The patient's view was closed")

    def _lose(self, what: str) -> None:
        self._close_display()
        self.lost.emit(f"{what}: go on with the view in this window, or choose the display again.")
        self.display_changed.emit()

    def _close_display(self) -> None:
        displays = self.full_screen, self.psychopy
        self.monitor = self.full_screen = self.psychopy = None
        for display in displays:
            if display:
                display.close()
                display.deleteLater()
