import pytest
from PySide6.QtCore import Qt

from decoding.artifacts.kinds import Artifact
from widgets.artifact_panel import ARTIFACT_COLOURS, HISTORY_S, LABELS, LANE, ArtifactPanel


@pytest.fixture
def panel(qtbot):
    panel = ArtifactPanel(adjustable=True)
    qtbot.addWidget(panel)
    panel.set_unchecked(Artifact.NONE)
    panel.resize(LABELS + 600, 180)
    panel.show()
    return panel


def shows(panel, kind, x):
    pixel = panel.timeline.grab().toImage().pixelColor(round(x), list(ARTIFACT_COLOURS).index(kind) * LANE + LANE // 2)
    return pixel.name() == ARTIFACT_COLOURS[kind]


@pytest.mark.parametrize("kind", list(Artifact))
def test_each_kind_lights_its_own_lamp(panel, kind):
    panel.add(1.0, kind)
    assert [other for other in Artifact if shows(panel, other, 8)] == [kind]


def test_the_lamp_goes_out_and_the_timeline_remembers(panel):
    for tenth in range(201):
        panel.add(tenth / 10, Artifact.MUSCLE if 50 <= tenth <= 100 else 0)
        if tenth == 110:
            assert "relax the jaw" in panel.advice.text()
    assert not panel.lit
    assert "Nothing disturbs" in panel.advice.text()
    ago = [shows(panel, Artifact.MUSCLE, LABELS + 600 * (1 - seconds / HISTORY_S)) for seconds in (16, 12, 9)]
    assert ago == [False, True, False]


def test_one_click_flags_the_trial(panel, qtbot):
    with qtbot.waitSignal(panel.flag_clicked):
        qtbot.mouseClick(panel.flag_button, Qt.MouseButton.LeftButton)


def test_sensitivity_is_chosen_by_mouse(panel, qtbot):
    qtbot.mouseClick(panel.sensitivity, Qt.MouseButton.LeftButton)
    view = panel.sensitivity.view()
    lenient = view.visualRect(view.model().index(0, 0)).center()

    def choose():
        qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=lenient)
        assert panel.sensitivity.value() == 0.5

    with qtbot.waitSignal(panel.sensitivity_changed) as changed:
        qtbot.waitUntil(choose)  # Qt ignores clicks just after a list opens
    assert changed.args == [0.5]
