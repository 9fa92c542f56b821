from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel
from scipy.stats import binomtest

from app.screens.calibrate.decoder_options import DecoderOptions
from app.screens.calibrate.evaluation_dialog import EvaluationDialog
from decoding.decoders.settings import DECODERS
from decoding.evaluation.comparison import comparison_table
from decoding.evaluation.results import Contender
from decoding.model import OperatingPoint
from tests.support.calibration import calibrated, request
from tests.support.simulated import grasp_cues, record_simulated
from widgets.chart_view import ChartView
from widgets.controls import Button
from widgets.sensitivity_slider import SensitivitySlider


def test_the_slider_says_what_to_expect_and_reports_only_the_users_moves(qtbot):
    qtbot.addWidget(widget := SensitivitySlider())
    widget.show()
    widget.changed.connect((moves := []).append)
    assert not widget.slider.isEnabled()
    widget.set_points([OperatingPoint(0.9, 3, 0.6, 0.02, 1.5), OperatingPoint(0.5, 3, 0.9, 0.2, 0.8)], 1)
    assert widget.expectation.text() == (
        "Calibration's estimate: fires in 9 of 10 attempts, and in 2 of 10 rests. It takes about 0.8 s."
    )
    qtbot.mouseClick(widget.slider, Qt.MouseButton.LeftButton, pos=QPoint(5, widget.slider.height() // 2))
    assert moves == [0]
    assert "6 of 10" in widget.expectation.text()
    assert "under 1 of 10" in widget.expectation.text()


def test_untouched_options_change_nothing(qtbot):
    qtbot.addWidget(options := DecoderOptions())
    assert options.apply(request(hemisphere="left")) == request(hemisphere="left")


def test_every_decoder_can_be_chosen_and_takes_only_its_own_options(qtbot):
    qtbot.addWidget(options := DecoderOptions())
    options.band.choose("beta")
    options.window_length.choose(0.5)
    for name in DECODERS:
        options.decoder.choose(name)
        settings = options.apply(request()).settings
        assert (settings.name, settings.band == "beta") == (name, name == "ar-lda")
        assert options.band.isVisibleTo(options) == (name == "ar-lda")


def test_hemispheres_follow_the_lesion(qtbot):
    qtbot.addWidget(options := DecoderOptions())
    options.hemisphere.choose("ipsilesional")
    assert options.apply(request(arm="right")).hemisphere == "left"
    options.hemisphere.choose("contralesional")
    assert options.apply(request(arm="right"), lesion_side="right").hemisphere == "left"


@pytest.mark.realtime
def test_the_evaluation_shows_its_plots_and_compares_on_a_click(qtbot, tmp_path):
    files = tuple(
        record_simulated(tmp_path / f"{seed}.vhdr", "good", grasp_cues(8), seed, "headset") for seed in (1, 2)
    )
    qtbot.addWidget(dialog := EvaluationDialog(calibrated(), replace(request(), files=files)))
    dialog.show()
    assert len(dialog.findChildren(ChartView)) == 4
    dialog.view.tabs.setCurrentIndex(2)
    qtbot.mouseClick(dialog.view.compare_buttons["hemisphere"], Qt.MouseButton.LeftButton)
    assert dialog.save_button.toolTip()
    qtbot.waitUntil(lambda: not dialog.job_bar.running, timeout=120_000)
    shown = {label.text() for label in dialog.findChildren(QLabel) if label.isVisibleTo(dialog)}
    assert {"Correct", "Left hemisphere", "Right hemisphere", "Both hemispheres", "✓ In use"} <= shown
    [left] = (button for button in dialog.findChildren(Button) if button.accessibleName() == "Use Left hemisphere")
    with qtbot.waitSignal(dialog.chosen) as chosen:
        qtbot.mouseClick(left, Qt.MouseButton.LeftButton)
    assert chosen.args == ["hemisphere", "left"]


@pytest.mark.parametrize(
    ("what", "label", "field", "value"),
    [
        ("decoder", "ar-svm", "decoder", "ar-svm"),
        ("hemisphere", "left", "hemisphere", "left"),
        ("hemisphere", "right", "hemisphere", "right"),
        ("window", "0.75 s", "window_s", 0.75),
        ("reject", "eeg", "reject", "eeg"),
    ],
)
def test_a_choice_taken_from_a_comparison_is_the_one_trained_next(qtbot, what, label, field, value):
    qtbot.addWidget(options := DecoderOptions())
    options.take(what, label, request(arm="left"))
    assert options.apply(request(arm="left")) == replace(request(arm="left"), **{field: value})


def test_a_comparisons_intervals_rest_on_the_trials_that_were_scored():
    evaluation = calibrated().evaluation
    trigger = replace(evaluation.trigger, hit_rate=0.5, n_attempts=10, still_trigger_rate=0.0, n_controls=4)
    scored = replace(evaluation, trigger=trigger, accuracy=0.75, n_trials=20)
    headings, row, failed = comparison_table("decoder", [Contender("ar-svm", scored), Contender("riemann", None)])

    def wilson(k, n):
        low, high = binomtest(k, n).proportion_ci(0.9, "wilson")
        return f"{100 * k / n:.0f} % ({100 * low:.0f}–{100 * high:.0f})"

    assert row[:4] == (DECODERS["ar-svm"].title, wilson(30, 40), wilson(5, 10), wilson(0, 4))
    assert (headings[3], failed[1]) == ("Fires when still", "–")
