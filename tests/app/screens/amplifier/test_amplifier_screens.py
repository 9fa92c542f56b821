from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from app.acquisition.files import open_recording
from app.acquisition.live.lsl_search import Found
from app.acquisition.registry import open_source
from app.acquisition.simulator.montages import MONTAGES
from app.acquisition.spec import Spec
from app.acquisition.summary import summarise
from app.engine.channel_setups import remembered_setup
from app.engine.recordings.blocks import load_block
from app.screens.amplifier.channel_dialog import ChannelDialog
from app.screens.amplifier.import_dialog import ImportDialog
from app.screens.amplifier.panel import AmplifierPanel
from paradigms.clock import Clock
from tests.support.amplifiers import Sender, make_outlet, noise, unique_name
from tests.support.foreign_files import write_xdf

WAIT_MS = 90_000
LEFT = Qt.MouseButton.LeftButton
STREAMS = [
    Found("lsl:Amp?host=here&id=1", "Amp", "here", "eeg", 32, 500),
    Found("lsl:Amp?host=next-room&id=1", "Amp", "next-room", "eeg", 32, 500),
    Found("lsl:Cues?host=here&id=3", "Cues", "here", "markers", 1, 0),
    Found("lsl:Muscles?host=here&id=2", "Muscles", "here", "companion", 8, 2000),
]


def shown(qtbot, widget):
    qtbot.addWidget(widget)
    widget.show()
    return widget


def item_of(view, text):
    [item] = view.findItems(text, Qt.MatchFlag.MatchContains)
    view.scrollToItem(item)
    return item


def click_item(qtbot, view, text):
    qtbot.mouseClick(view.viewport(), LEFT, pos=view.visualItemRect(item_of(view, text)).center())


def tick(qtbot, view, text):
    box = view.visualItemRect(item_of(view, text))
    qtbot.mouseClick(view.viewport(), LEFT, pos=QPoint(box.left() + 16, box.center().y()))


def pick(qtbot, choice, text):
    choice.showPopup()
    choice.view().setCurrentIndex(choice.model().index(choice.findText(text), 0))
    qtbot.keyClick(choice.view(), Qt.Key.Key_Return)
    assert choice.currentText() == text


def click_row(qtbot, table, row, modifier=Qt.KeyboardModifier.NoModifier):
    qtbot.mouseClick(table.viewport(), LEFT, modifier, table.visualItemRect(table.item(row, 0)).center())


def requested(qtbot, panel):
    with qtbot.waitSignal(panel.connect_requested) as request:
        qtbot.mouseClick(panel.connect_button, LEFT)
    return request.args


@pytest.fixture
def panel(qtbot, monkeypatch):
    monkeypatch.setattr(AmplifierPanel, "search", lambda self: self.show_streams(STREAMS))
    return shown(qtbot, AmplifierPanel())


def test_one_of_two_namesakes_is_chosen_with_its_companions(qtbot, panel):
    click_item(qtbot, panel.sources, "Amp on here")
    tick(qtbot, panel.extras.streams, "Muscles")
    tick(qtbot, panel.extras.streams, "Cues")
    spec = Spec.parse(requested(qtbot, panel)[0])
    assert (spec.all("host"), spec.all("with"), spec.all("markers")) == (["here"], [STREAMS[3].spec], [STREAMS[2].spec])


@pytest.mark.parametrize(
    "spec",
    [
        "sim:weak",
        "sim:good:headset",
        "rda:recorder:51234",
        "rda:recorder:4000",
        "brainflow:cyton:COM3",
        "lsl:Away?host=there&id=9&with=lsl%3AGone",
    ],
)
def test_a_remembered_source_is_asked_for_again_as_it_was(qtbot, panel, spec):
    panel.select(spec)
    panel.search()
    assert requested(qtbot, panel) == [spec, None]


def test_a_replay_needs_its_file_and_an_empty_search_says_what_to_do(qtbot, panel, tmp_path):
    click_item(qtbot, panel.sources, "Replay")
    assert panel.connect_button.toolTip() and not panel.connect_button.isEnabled()
    panel.options["file"].file.set_path(tmp_path / "a.edf")
    assert requested(qtbot, panel)[0] == str(tmp_path / "a.edf")
    panel.show_streams([])
    assert panel.search_note.isVisible()
    assert "Start its LSL program" in panel.search_note.text()
    panel.show_connected(SimpleNamespace(name="a.edf", layout=MONTAGES["headset"], warnings=()))
    assert not panel.search_note.isVisible()


def test_an_amplifier_for_the_muscles_is_offered_where_there_is_none_for_the_eeg(qtbot, panel):
    panel.show_streams([Found("lsl:Muscles?host=here&id=2", "Muscles", "here", "companion", 8, 2000)])
    click_item(qtbot, panel.sources, "Muscles")
    assert requested(qtbot, panel)[0].startswith("lsl:Muscles")


@pytest.mark.realtime
def test_a_stream_without_names_is_found_named_from_a_cap_and_remembered(qtbot):
    name = unique_name()
    with Sender(make_outlet(name, 8, 250), noise(8, 50_000), 250):
        panel = shown(qtbot, AmplifierPanel())
        qtbot.waitUntil(lambda: bool(panel.sources.findItems(name, Qt.MatchFlag.MatchContains)), timeout=WAIT_MS)
        click_item(qtbot, panel.sources, name)
        qtbot.mouseClick(panel.channels_button, LEFT)
        dialog = panel.channel_dialog
        qtbot.waitUntil(dialog.save_button.isEnabled, timeout=WAIT_MS)
        pick(qtbot, dialog.cap, "Unicorn, 8")
        qtbot.mouseClick(dialog.save_button, LEFT)
        spec, setup = requested(qtbot, panel)
        with closing(open_source(spec, Clock(), setup)) as source:
            assert source.info.layout.ch_names[:4] == ("Fz", "C3", "Cz", "C4")
    assert remembered_setup(f"lsl:{name}") == setup
    assert remembered_setup(f"lsl:{name}?host=next-room&id={name}") is None


@pytest.fixture
def foreign(tmp_path):
    events = [(name, 2.0 + 6 * n) for n, name in enumerate(["hand", "feet", "hand"])]
    return write_xdf(tmp_path / "foreign.xdf", noise(4, 2000, 20e-6), ["C3", "C4", "AUX1", "AUX2"], 100, events)


def test_guesses_are_shown_as_guesses_and_changed_by_mouse(qtbot, foreign):
    dialog = shown(qtbot, ChannelDialog(str(foreign), None, summary=summarise(str(foreign))))
    table = dialog.table
    assert (table.item(0, 3).text(), table.item(2, 2).text()) == ("V (guess)", "Only recorded (guess)")
    pick(qtbot, dialog.name, "C4")
    assert not dialog.save_button.isEnabled()
    assert "named C4" in dialog.status.text()
    pick(qtbot, dialog.name, "Cz")
    click_row(qtbot, table, 2)
    click_row(qtbot, table, 3, Qt.KeyboardModifier.ShiftModifier)
    pick(qtbot, dialog.use, "Motion, trunk")
    assert [table.item(3, column).text() for column in (1, 2)] == ["Trunk_AUX2", "Motion, trunk"]
    pick(qtbot, dialog.use, "Muscle (EMG), left arm")
    pick(qtbot, dialog.unit, "V")
    pick(qtbot, dialog.mains, "60 Hz")
    assert [table.item(3, column).text() for column in (2, 3, 4)] == ["Muscle (EMG), left arm", "V", "20 µV"]
    with qtbot.waitSignal(dialog.saved) as saved:
        qtbot.mouseClick(dialog.save_button, LEFT)
    recording = open_recording(foreign, saved.args[0])
    assert [(c.name, c.arm) for c in recording.layout.channels] == [
        ("Cz", None),
        ("C4", None),
        ("AUX1", "left"),
        ("AUX2", "left"),
    ]
    assert recording.layout.mains_hz == 60
    np.testing.assert_allclose(recording.read(), noise(4, 2000), rtol=1e-5)


@pytest.fixture
def importer(qtbot, foreign, tmp_path):
    (tmp_path / "visit").mkdir()
    dialog = shown(qtbot, ImportDialog(lambda task: tmp_path / "visit" / f"{task}.vhdr"))
    dialog.choose_files([foreign])
    qtbot.waitUntil(dialog.channels_button.isEnabled, timeout=WAIT_MS)
    return dialog


def test_an_imported_file_is_a_block_whose_trials_are_what_its_events_were_said_to_mean(qtbot, importer, foreign):
    assert not importer.import_button.isEnabled()
    importer.events.choices["hand"].choose("left")
    with qtbot.waitSignal(importer.imported, timeout=WAIT_MS) as imported:
        qtbot.mouseClick(importer.import_button, LEFT)
    [path] = imported.args[0]
    block, original = load_block(path), load_block(foreign, ["hand"])
    assert (path.name, [trial.cue for trial in block.trials]) == ("calibration.vhdr", [2.0, 14.0])
    assert (block.trials, block.layout) == (tuple(replace(t, side="left") for t in original.trials), original.layout)
    np.testing.assert_array_equal(block.data, original.data)


def test_closing_during_an_import_leaves_no_half_block(qtbot, importer, foreign, tmp_path):
    importer.files.choices[foreign].choose(True)
    qtbot.mouseClick(importer.import_button, LEFT)
    (tmp_path / "visit" / "rest.eeg").write_bytes(b"half")
    importer.reject()
    assert list((tmp_path / "visit").iterdir()) == []
