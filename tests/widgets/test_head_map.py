from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF, QRectF, Qt

from decoding.electrodes import ElectrodeStatus
from decoding.quality import check_signal
from tests.support.simulated import quiet_block
from widgets.head_map import HeadMap
from widgets.theme import Tone


@pytest.fixture
def head(qtbot):
    head = HeadMap()
    qtbot.addWidget(head)
    head.resize(420, 460)
    head.show()
    return head


def colour_of(head, name):
    place = head.place_of(name)
    return head.grab().toImage().pixelColor(QPointF(place.center().x(), place.top() + 3).toPoint()).name()


def test_a_flat_electrode_stands_out_on_its_own_side(head, qtbot):
    block = quiet_block(seconds=4.0)
    data = block.data.copy()
    data[block.layout.rows(["C3"])] = 0
    head.show_statuses(check_signal(data, block.layout))
    assert (colour_of(head, "C3"), colour_of(head, "C4")) == (Tone.BAD.colour, Tone.GOOD.tint)
    assert head.place_of("C3").x() < head.place_of("C4").x()
    assert head.place_of("Fz").y() < head.place_of("Pz").y()
    assert all(QRectF(head.rect()).contains(head.place_of(name)) for name in block.layout.ch_names)
    assert "C3 is flat: add gel" in head.accessibleDescription()
    with qtbot.waitSignal(head.electrode_clicked) as clicked:
        qtbot.mouseClick(head, Qt.MouseButton.LeftButton, pos=head.place_of("C3").center().toPoint())
    assert clicked.args == ["C3"]


def test_a_fault_shows_among_256_channels_without_positions(head):
    statuses = [ElectrodeStatus(f"Ch{number}", "good") for number in range(1, 257)]
    head.show_statuses([*statuses[:-1], replace(statuses[-1], state="noisy")])
    assert colour_of(head, "Ch256") == Tone.BAD.colour
