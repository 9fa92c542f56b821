import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMessageBox

from app.screens.protocol_editor import ProtocolEditor
from paradigms.protocol import load_protocol, protocol_choices
from paradigms.schedule import make_schedule

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def editor(qtbot):
    editor = ProtocolEditor()
    qtbot.addWidget(editor, before_close_func=lambda editor: editor.done(0))
    editor.show()
    return editor


def retype(qtbot, line, text):
    line.selectAll()
    qtbot.keyClicks(line, text)


def test_every_built_in_protocol_passes_through_the_form_unchanged(editor):
    for _, name in protocol_choices():
        editor.form.show_protocol(load_protocol(name))
        assert make_schedule(editor.form.protocol(), 1).cues == make_schedule(load_protocol(name), 1).cues
    assert editor.minimumSizeHint().width() <= 1366
    assert editor.minimumSizeHint().height() <= 700


def test_an_edited_protocol_is_timed_previewed_and_saved(editor, qtbot):
    form, table = editor.form, editor.form.table
    retype(qtbot, form.name, "../<b>Mine")
    retype(qtbot, form.rest_s, "2,5")
    qtbot.mouseClick(form.remove_button, LEFT)
    qtbot.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(table.item(0, 2)).center())
    qtbot.keyClick(table.indexWidget(table.model().index(0, 2)), Qt.Key.Key_Down)
    assert "20 trials, 3 min 10 s" in editor.total.text()
    assert editor.preview.view.scene.movement == "hand-open"
    qtbot.mouseClick(editor.timeline, LEFT, pos=QPoint(editor.timeline.width() - 2, 40))
    assert editor.preview.caption.text() == "Trial 20, relax, 3.0 s"
    with qtbot.waitSignal(editor.saved) as saved:
        qtbot.mouseClick(editor.save_button, LEFT)
    assert saved.args[0].parent.name == "protocols"
    assert load_protocol(saved.args[0]) == form.protocol()
    with qtbot.waitSignal(editor.saved):
        qtbot.mouseClick(editor.save_button, LEFT)


def test_still_trials_and_the_calibration_block_are_edited(editor, qtbot):
    form = editor.form
    form.table.item(1, 6).setText("no")
    retype(qtbot, form.calibration_stills, "9")
    retype(qtbot, form.calibration_times["relax_s"], "[2, 3]")
    block = form.protocol().for_calibration()
    assert (form.protocol().n_still_trials, block.n_still_trials, block.relax_s) == (0, 9, (2, 3))
    retype(qtbot, form.calibration_attempts, "0")
    assert form.protocol().calibration is None
    assert not form.calibration_stills.isEnabled()


def test_a_name_that_is_taken_is_not_saved_over(editor, qtbot):
    with qtbot.assertNotEmitted(editor.saved):
        qtbot.mouseClick(editor.save_button, LEFT)
    assert "change Name" in editor.status.text()


@pytest.mark.parametrize(
    ("column", "text", "message"),
    [(0, "many", "Row 2 has 'many' under Trials"), (8, "0.1", "Row 2, Move: a phase"), (3, "2", "Row 2: only a reach")],
)
def test_a_wrong_cell_is_named_and_blocks_saving(editor, column, text, message):
    editor.form.table.item(1, column).setText(text)
    assert editor.status.text().startswith(message)
    assert not editor.save_button.isEnabled()


def test_the_preview_plays_on(editor, qtbot):
    retype(qtbot, editor.form.move_s, "0.5")
    qtbot.mouseClick(editor.preview.play_button, LEFT)
    qtbot.waitUntil(lambda: editor.preview.view.scene.screen == "relax")


def test_a_bad_import_loses_nothing_and_a_good_one_is_not_closed_unasked(editor, qtbot, tmp_path):
    before, path = editor.form.protocol(), tmp_path / "study.csv"
    path.write_text("hand;move\nleg;2\n")
    with qtbot.waitSignal(editor.job.failed, timeout=60_000):
        editor.import_file(path)
    assert "row 2" in editor.status.text()
    assert editor.form.protocol() == before
    path.write_text("hand;move\nleft;2,5\n")
    with qtbot.waitSignal(editor.job.finished, timeout=60_000):
        editor.import_file(path)
    assert editor.form.protocol().move_s == (2.5, 2.5)
    qtbot.mouseClick(editor.close_button, LEFT)
    assert editor.isVisible()
    qtbot.mouseClick(editor.question.button(QMessageBox.StandardButton.Discard), LEFT)
    assert not editor.isVisible()
