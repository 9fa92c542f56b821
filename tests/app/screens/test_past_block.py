import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit

from app.records.recorder import Recorder
from app.screens.summary.past_block import PastBlockDialog
from decoding.artifacts.kinds import Artifact
from tests.support.records import LAYOUT, record_trials, samples

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def show(qtbot):
    dialogs = []

    def show(path):
        dialogs.append(PastBlockDialog(path))
        dialogs[-1].open()
        return dialogs[-1]

    yield show
    for dialog in dialogs:
        dialog.reject()


def test_a_click_on_the_overview_shows_that_stretch_with_what_happened(qtbot, show, tmp_path, monkeypatch):
    dialog = show(record_trials(tmp_path / "a.vhdr", ["miss"] * 5 + ["hit", "withheld"] + ["miss"] * 3))
    traces, shades = dialog.traces, []
    monkeypatch.setattr(traces.view, "show_shades", shades.extend)
    qtbot.mouseClick(traces.strip, LEFT, pos=QPoint(round(traces.strip.x_of(25)), 10))
    assert traces.position.value() == pytest.approx(200, abs=1)
    assert {(shade.label, shade.start, shade.stop) for shade in shades} == {
        ("Device on", 22.5, 23.5),
        ("Muscle", 26.5, 27.5),
    }
    assert traces.view.ch_names == ("Detection", "C3", "Cz", "C4", "EMG, right")
    assert "22.500 s\ton\t20 mA" in dialog.tabs.widget(1).toPlainText()
    assert '"threshold": 0.7' in dialog.tabs.widget(2).toPlainText()


def test_a_block_is_exported_by_mouse(qtbot, show, tmp_path):
    dialog = show(record_trials(tmp_path / "a.vhdr"))
    qtbot.mouseClick(dialog.edf_button, LEFT)
    chooser = dialog.findChild(QFileDialog)
    chooser.findChild(QLineEdit, "fileNameEdit").setText(str(tmp_path / "out"))
    with qtbot.waitSignal(dialog.export_bar.finished, timeout=120_000):
        chooser.accept()
    assert (tmp_path / "out.edf").read_bytes()[192:197] == b"EDF+C"
    assert "out.edf" in dialog.status.text()


def test_artifacts_are_found_afresh_in_a_block_without_decisions(qtbot, show, tmp_path):
    data = samples(12) / 4
    data[0, 8 * 256 : 9 * 256] = float("nan")
    with Recorder(tmp_path / "a.vhdr", LAYOUT) as recorder:
        recorder.append(data)
    dialog = show(recorder.path)
    qtbot.waitUntil(lambda: not dialog.artifact_bar.running, timeout=120_000)
    assert [round(span[0]) for kind, span in dialog.traces.strip.artifacts if kind is Artifact.ELECTRODE] == [8]


@pytest.mark.parametrize("n_samples", [0, 1])
def test_a_block_of_next_to_nothing_opens(show, tmp_path, n_samples):
    with Recorder(tmp_path / "a.vhdr", LAYOUT) as recorder:
        recorder.append(samples(1)[:, :n_samples])
        recorder.decision(0.0, 0.5, 0, False, False)
    dialog = show(recorder.path)
    assert not dialog.grab().isNull()
    assert dialog.status.text() == "" and "0 min 0 s" in dialog.about.text()


def test_a_ruined_block_says_so(show, tmp_path):
    (tmp_path / "a.vhdr").write_text("nonsense")
    dialog = show(tmp_path / "a.vhdr")
    assert "cannot be opened" in dialog.status.text()
    assert not dialog.csv_button.isEnabled()
