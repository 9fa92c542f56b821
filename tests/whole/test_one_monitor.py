"""The patient's view over the whole window, with the real engine and guard."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from app.screens.window.navigation import StepName
from tests.support.window import at_the_window

pytestmark = pytest.mark.alone


def test_full_screen_keeps_stop_in_reach_and_ends_on_the_patients_result(qapp, tmp_path):
    with at_the_window(tmp_path, speed=10.0) as user:
        user.resume_calibrated_visit()
        user.go(StepName.TRAIN)
        train, cover, presenter = user.steps.train, user.window.cover, user.app_state.presenter
        assert presenter.scene.screen == "demonstration"
        user.tick(train.stage.full_screen)
        for stop in (lambda: user.click(cover.stop_button), lambda: QTest.keyClick(cover, Qt.Key.Key_Escape)):
            user.click(train.next_button)
            user.wait(lambda: user.app_state.engine.device.state == "on", "a movement")
            assert user.window.isFullScreen() and cover.geometry() == user.window.rect()
            assert user.window.childAt(user.window.rect().center()) is cover.view
            stop()
            user.until(lambda: user.runner.paused and not user.app_state.engine.device.armed)
            assert not cover.isVisible() and train.stage.view_button.isEnabled()
        user.click(train.next_button)
        user.wait(lambda: presenter.scene.successes.count and presenter.scene.screen == "rest", "a success")
        user.runner.end()
        user.until(lambda: not user.runner.block)
        assert cover.isVisible() and cover.view.scene.screen == "result"
        user.click(cover.back_button)
        assert not user.window.isFullScreen()
