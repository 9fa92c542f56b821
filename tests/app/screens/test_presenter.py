import sys
from datetime import datetime

import pytest
from PySide6.QtCore import Qt

from app.records.store import Store
from app.screens.presenter import Presenter, monitors, psychopy_link, view_settings
from app.screens.presenter.view_settings import ViewSettingsDialog
from paradigms.clock import Clock
from paradigms.cues import Cue
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule
from paradigms.view_settings import ViewSettings
from tests.support.qt import destroy
from tests.support.records import record_trials

MUTE = ViewSettings(volume=0)
CUES = [Cue(phase, 1, trial=1, side="left") for phase in ("rest", "catch", "move", "relax")]


@pytest.fixture
def clock():
    return Clock(speed=20)


@pytest.fixture
def presenter(qapp, clock):
    presenter = Presenter(clock)
    presenter.configure(MUTE, "left")
    yield presenter
    presenter.close()
    destroy(presenter)


@pytest.mark.parametrize("visible", [True, False])
def test_each_cue_is_reported_once_with_the_time_of_its_paint(presenter, clock, qtbot, visible):
    qtbot.addWidget(view := presenter.make_view())
    if visible:
        with qtbot.waitExposed(view):
            view.show()
    reports = []
    presenter.painted.connect(lambda cue, time: reports.append((cue, time)))
    for cue in CUES:
        before, last_paint = clock.now(), view.painted_at
        presenter.show_cue(cue)
        assert before <= reports[-1][1] <= clock.now()
        assert (view.painted_at > last_paint) == (visible and cue.phase != "catch")
    presenter.show_break()
    presenter.show_cue(None)
    assert [cue for cue, _ in reports] == CUES


def test_a_catch_trial_is_silent(presenter, monkeypatch):
    played = []
    monkeypatch.setattr(presenter.sounds, "play", lambda name, first="": played.append(name))
    for cue in CUES:
        presenter.show_cue(cue)
    presenter.show_hit()  # in calibration
    assert played == ["rest", "grasp", "relax"]


def test_the_side_is_spoken_where_a_block_uses_both_and_a_miss_gets_its_word(presenter, monkeypatch):
    played = []
    monkeypatch.setattr(presenter.sounds, "play", lambda name, first="": played.append(f"{first} {name}".strip()))
    for name in ("grasp", "grasp-assessment"):
        presenter.begin_block(make_schedule(load_protocol(name), 0, "left"), feedback=True, uncued=False)
        presenter.show_cue(CUES[2])
        presenter.show_cue(CUES[3])
    assert played == ["grasp", "miss relax", "left grasp", "miss relax"]
    assert presenter.scene.successes.attempts == 17


def test_the_course_holds_earlier_visits_of_the_same_kind_and_grows_with_each_block(presenter, qtbot, tmp_path):
    store = Store(tmp_path)
    patient = store.practice_patient()
    for day, simulated in enumerate((True, False), 1):
        with store.start_visit(patient.code, simulated, datetime(2026, 3, day)) as visit:
            record_trials(visit.new_block("feedback"), ["hit"] * (day + 1) + ["miss"], simulated=simulated)
    schedule = make_schedule(load_protocol("grasp"), 0, "left", n_trials=6)
    presenter.announce(schedule, training=True)
    presenter.course.follow(store, patient, simulated=True)
    qtbot.waitUntil(lambda: presenter.scene.successes.total == 2)
    assert (presenter.scene.screen, presenter.scene.successes.goal) == ("demonstration", 4)
    presenter.begin_block(schedule, feedback=True, uncued=False)
    presenter.end_block(5, 6, make_schedule(schedule.protocol.model_copy(update={"break_s": 2})))
    presenter.announce(schedule, training=True)
    assert (presenter.scene.screen, presenter.scene.successes.result) == ("result", "best")
    qtbot.waitUntil(lambda: presenter.scene.screen == "demonstration")
    assert (presenter.scene.successes.total, presenter.scene.successes.best) == (7, 5)


def test_the_hand_follows_the_device_and_a_pause_drops_it(presenter, qtbot):
    presenter.set_feedback(True)
    assert presenter.scene.screen == "idle"
    presenter.set_feedback(True, uncued=True)
    presenter.show_device(1)
    qtbot.waitUntil(lambda: presenter.scene.pose == 1)
    assert presenter.scene.screen == "free"
    presenter.show_paused()
    assert (presenter.scene.screen, presenter.scene.pose) == ("paused", 0)


def test_a_break_runs_out_and_then_waits(presenter, qtbot):
    presenter.show_break(2)
    qtbot.waitUntil(lambda: presenter.scene.tracked == 1)
    assert presenter.scene.screen == "break"


def test_unplugging_the_monitor_is_reported_and_the_view_comes_home(presenter, qapp, qtbot):
    presenter.use_display(qapp.primaryScreen())
    presenter.show_cue(CUES[2])
    view = presenter.full_screen
    assert (view.isFullScreen(), view.scene.cue, presenter.embedded) == (True, CUES[2], False)
    with qtbot.waitSignal(presenter.lost) as lost:
        qapp.screenRemoved.emit(qapp.primaryScreen())
    assert "unplugged" in lost.args[0]
    assert presenter.embedded
    assert not view.isVisible()


def test_closing_the_full_screen_is_a_loss_but_choosing_another_display_is_not(presenter, qapp, qtbot):
    with qtbot.assertNotEmitted(presenter.lost):
        presenter.use_display(qapp.primaryScreen())
        presenter.use_display(qapp.primaryScreen())
    with qtbot.waitSignal(presenter.lost):
        presenter.full_screen.close()


def test_the_operators_monitor_is_never_offered_and_a_choice_is_remembered(qapp, monkeypatch):
    assert monitors.spare_monitors(None) == []
    monkeypatch.setattr(monitors, "spare_monitors", lambda _: qapp.screens())
    assert monitors.usual_monitor(None) is qapp.primaryScreen()
    monitors.remember_monitor(None)
    assert monitors.usual_monitor(None) is None


@pytest.mark.parametrize("python", ["no-such-python", sys.executable], ids=["no python", "no psychopy"])
def test_psychopy_that_cannot_start_says_why(presenter, qtbot, monkeypatch, tmp_path, python):
    (tmp_path / "psychopy.py").write_text("raise ImportError('no OpenGL')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("REACHLOOP_PSYCHOPY_PYTHON", python)
    with qtbot.waitSignal(presenter.lost, timeout=30_000) as lost:
        presenter.use_display(None, psychopy=True)
    assert "PsychoPy could not start" in lost.args[0]
    assert ("no OpenGL" in lost.args[0]) == (python == sys.executable)
    assert presenter.embedded


def test_a_monitor_choice_of_version_1_is_kept_beside_the_full_screen_setting(presenter):
    monitors._choice_path().parent.mkdir(parents=True, exist_ok=True)
    monitors._choice_path().write_text('{"format_version": 1, "name": "HDMI-1"}')
    presenter.cover_window(True)
    assert monitors.MonitorChoice.recall() == monitors.MonitorChoice(name="HDMI-1", covers_window=True)


def test_the_dialog_applies_each_change_at_once(presenter, qtbot, monkeypatch):
    monkeypatch.setattr(view_settings, "psychopy_python", lambda: None)
    qtbot.addWidget(dialog := ViewSettingsDialog(presenter, MUTE, research=True))
    dialog.show()
    dialog.language.choose("es")
    qtbot.keyClick(dialog.shift, Qt.Key.Key_Home)
    with qtbot.waitSignal(dialog.changed) as changed:
        dialog.high_contrast.click()
    expected = ViewSettings(language="es", shift=-1, high_contrast=True, volume=0)
    assert changed.args[0] == presenter.scene.settings == dialog.preview.scene.settings == expected
    assert not dialog.psychopy.isEnabled()
    assert psychopy_link.NOT_INSTALLED in [label.text() for label in dialog.findChildren(view_settings.Text)]


def test_the_test_button_says_when_there_is_no_sound_card(presenter, qtbot, monkeypatch):
    monkeypatch.setattr("widgets.patient_view.sounds._open_sound_card", lambda: None)
    qtbot.addWidget(dialog := ViewSettingsDialog(presenter, ViewSettings()))
    qtbot.mouseClick(dialog.test_button, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: "No sound card" in dialog.status.text())
