from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from app.acquisition.simulator.profiles import PROFILES
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate
from app.engine.recordings.blocks import load_block
from app.engine.recordings.review import review_trials
from app.records.names import BlockFiles
from app.records.overrides import load_overrides
from app.screens.calibrate.trial_review import TrialReviewDialog
from decoding.blocks import Overrides
from decoding.onsets import align_to_onsets
from tests.support.simulated import grasp_cues, record_simulated

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def path(tmp_path):
    now_and_then = replace(PROFILES["compensator"], other_arm_share=0.3)
    return record_simulated(tmp_path / "block.vhdr", now_and_then, grasp_cues(14))


def opened(qtbot, path):
    dialog = TrialReviewDialog([path], "right")
    qtbot.addWidget(dialog)
    dialog.resize(1300, 690)
    dialog.open()
    settle(qtbot, dialog)
    return dialog


def settle(qtbot, dialog):
    qtbot.waitUntil(lambda: not dialog.job_bar.running, timeout=120_000)


def cells(dialog, row):
    return [dialog.table.item(row, column).text() for column in (0, 2, 3, 4, 5)]


def click_row(qtbot, dialog, row):
    qtbot.mouseClick(dialog.table.viewport(), LEFT, pos=dialog.table.visualItemRect(dialog.table.item(row, 0)).center())


def drag(qtbot, view, start, stop):
    first, last = (view.point_of(time, "C3").toPoint() for time in (start, stop))
    qtbot.mousePress(view, LEFT, pos=first)
    qtbot.mouseMove(view, last)
    qtbot.mouseRelease(view, LEFT, pos=last)


def test_corrections_by_mouse_are_saved_undone_and_used_in_training(qtbot, path):
    raw, trials = path.with_suffix(".eeg").read_bytes(), load_block(path).trials
    dialog = opened(qtbot, path)
    flagged = dialog.table.current.index
    clean, other, *_ = (row.index for row in dialog.table.rows if not row.verdict.dropped)
    _, use, reason, channel, margin = cells(dialog, flagged)
    assert (use, reason, channel[:5]) == ("! Flagged", "Other arm helping", "EMG_L")
    assert float(margin.split()[0]) > 2
    assert channel in dialog.view.ch_names
    assert dialog.table.current.verdict.span[0] == trials[flagged].cue
    assert not dialog.undo_button.isEnabled()

    qtbot.mouseClick(dialog.keep_button, LEFT)
    click_row(qtbot, dialog, clean)
    qtbot.mouseClick(dialog.drop_button, LEFT)
    assert [cells(dialog, row)[1] for row in (flagged, clean)] == ["✓ Kept", "✕ Dropped"]

    click_row(qtbot, dialog, other)
    cue = trials[other].cue
    assert 0.2 < dialog.view.marker - cue < 1.2
    drag(qtbot, dialog.view, dialog.view.marker, cue + 1.5)
    drag(qtbot, dialog.view, cue - 1, cue - 2)
    saved = load_overrides(path)
    assert (saved.kept, saved.dropped) == ({flagged}, {clean})
    assert saved.onsets == pytest.approx({other: cue + 1.5}, abs=0.02)
    assert saved.bad_spans[0] == pytest.approx((cue - 2, cue - 1), abs=0.02)
    assert align_to_onsets(load_block(path)).trials[other].onset == saved.onsets[other]

    qtbot.mouseClick(dialog.reset_button, LEFT)
    assert load_overrides(path) == Overrides(saved.kept, saved.dropped)
    qtbot.mouseClick(dialog.undo_button, LEFT)
    assert load_overrides(path) == saved

    qtbot.mouseClick(dialog.view, LEFT, pos=dialog.view.point_of(cue + 3, "CP4").toPoint())
    assert dialog.channel_button.text() == "Mark CP4 bad"
    with qtbot.waitSignal(dialog.corrected):
        qtbot.mouseClick(dialog.channel_button, LEFT)
    settle(qtbot, dialog)
    assert "CP4" not in dialog.review.ch_names
    assert (dialog.table.current.index, cells(dialog, clean)[1]) == (other, "✕ Dropped")
    n_flagged = sum(row.use[0] == "Flagged" for row in dialog.table.rows)
    qtbot.mouseClick(dialog.done_button, LEFT)

    assert path.with_suffix(".eeg").read_bytes() == raw
    result = calibrate(CalibrationRequest((path,), arm="right"))
    assert "CP4" not in result.model.ch_names
    assert result.evaluation.n_rejected in (n_flagged, n_flagged + 1)  # the marked span may leave enough of its trial


def test_a_change_that_cannot_be_saved_is_not_shown_as_made(qtbot, path):
    dialog = opened(qtbot, path)
    BlockFiles.of(path).overrides.mkdir()
    with qtbot.assertNotEmitted(dialog.corrected):
        qtbot.mouseClick(dialog.drop_button, LEFT)
    assert "not saved" in dialog.problem.text()
    assert dialog.table.current.use[0] == "Flagged"


def test_a_lost_recording_is_explained(qtbot, tmp_path):
    dialog = opened(qtbot, tmp_path / "gone.vhdr")
    assert "gone.vhdr" in dialog.problem.text()
    assert not dialog.drop_button.isEnabled()


def test_a_block_without_a_cap_can_be_reviewed(tmp_path):
    path = record_simulated(tmp_path / "a.vhdr", "muscle-only", grasp_cues(3), montage="no-cap")
    review = review_trials([path], "right")
    assert [verdict.dropped for verdict in review.blocks[0].verdicts] == [False] * 3 and review.usual_uv > 0
