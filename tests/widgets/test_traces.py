import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import Qt

from decoding.channels import Channel, Layout
from widgets.traces.raster import ColumnReducer, TraceRaster
from widgets.traces.viewer import EEG_BANDS, EMG_BANDS, TraceViewer

GREYS = np.arange(256, dtype=np.uint32)
LAYOUT = Layout((Channel("C3", "eeg"), Channel("C4", "eeg"), Channel("Counter", "other")), 500.0)


@given(st.floats(0.3, 40), st.integers(1, 300), st.integers(1, 800), st.sampled_from([-1.0, 1.0]))
def test_no_spike_is_lost_and_chunks_do_not_matter(samples_per_column, chunk, place, sign):
    signal = np.zeros((1, 1000))
    signal[0, place] = sign
    low, high = ColumnReducer(samples_per_column)(signal)
    assert (high.max() if sign > 0 else low.min()) == sign
    reduce = ColumnReducer(samples_per_column)
    pieces = np.hstack([reduce(signal[:, start : start + chunk])[1] for start in range(0, 1000, chunk)])
    shared = min(pieces.shape[1], high.shape[1])
    assert shared >= high.shape[1] - 1
    np.testing.assert_allclose(pieces[:, :shared], high[:, :shared], atol=1e-6)


def test_a_value_is_drawn_at_its_height_and_the_picture_wraps_round():
    raster = TraceRaster(width=4, height=200, n_rows=2, uv_per_row=100, palette=GREYS)
    level = np.array([[24.5] * 6, [-10.5] * 6])
    raster.add(level[:, :3], level[:, :3])
    raster.add(level[:, 3:], level[:, 3:])
    assert raster.head == 2
    assert [np.flatnonzero(column > 250).tolist() for column in raster.pixels.T] == [[25, 160]] * 4


@pytest.fixture
def viewer(qtbot):
    viewer = TraceViewer("EEG", ("eeg",), EEG_BANDS, uv_per_row=100)
    qtbot.addWidget(viewer)
    viewer.resize(900, 400)
    viewer.show()
    viewer.set_signal(LAYOUT)
    qtbot.waitUntil(lambda: viewer.view.item.raster is not None and not viewer.view._redraw_soon.isActive())
    return viewer


def feed(viewer, hz, seconds=12.0, offset=0.0):
    wave = offset + 40 * np.sin(2 * np.pi * hz * np.arange(int(seconds * 500)) / 500)
    for start in range(0, wave.size, 500):
        viewer.view.append(np.tile(wave[start : start + 500], (3, 1)), start / 500)


def ink(viewer):
    return float((viewer.view.item.raster.pixels != 0xFFFFFFFF).mean())


def test_the_notch_and_the_display_filter_act_on_what_is_already_shown(viewer, qtbot):
    feed(viewer, 50, offset=20_000)
    quiet = ink(viewer)
    qtbot.keyClick(viewer.notch, Qt.Key.Key_Space)
    humming = ink(viewer)
    qtbot.keyClicks(viewer.band, "0")
    assert viewer.view.display.band_hz == (0.1, 5)
    assert quiet < 0.03 and humming > 0.3 and ink(viewer) < 0.03


def test_freeze_holds_the_picture_while_samples_go_on_arriving(viewer, qtbot):
    feed(viewer, 0)
    qtbot.mouseClick(viewer.freeze, Qt.MouseButton.LeftButton)
    frozen = viewer.view.item.raster.pixels.copy()
    feed(viewer, 20)
    assert np.array_equal(viewer.view.item.raster.pixels, frozen)
    qtbot.mouseClick(viewer.freeze, Qt.MouseButton.LeftButton)
    assert ink(viewer) > 0.3


def test_missing_values_do_not_blank_the_view(viewer):
    viewer.view.append(np.full((3, 50), np.nan), 0.0)
    feed(viewer, 20)
    assert ink(viewer) > 0.3


def test_marks_and_spans_are_painted(viewer):
    feed(viewer, 0)
    plain = viewer.grab().toImage()
    viewer.view.add_mark(8.0, "Move")
    marked = viewer.grab().toImage()
    viewer.view.add_span(5.0, 6.0, "#d55e00", "Muscle")
    viewer.view.add_span(6.0, 7.0, "#d55e00", "Muscle")
    assert plain != marked != viewer.grab().toImage()
    assert len(viewer.view.item.spans) == 1


def test_a_viewer_without_channels_says_so(qtbot):
    viewer = TraceViewer("EMG", ("emg",), EMG_BANDS, uv_per_row=200)
    qtbot.addWidget(viewer)
    viewer.show()
    viewer.set_signal(LAYOUT)
    viewer.view.append(np.zeros((3, 10)), 0.0)
    assert not viewer.view.isVisible() and not viewer.freeze.isVisible()
