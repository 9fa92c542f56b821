import os
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

import mne
import numpy as np
import pytest

from app.acquisition.files import open_recording
from app.records.block_record import BlockRecord, SignalDescription
from app.records.block_writer import BlockWriter
from app.records.names import BlockFiles
from app.records.outcomes import visit_outcome
from app.records.readers import read_decisions, read_events
from app.records.recorder import Recorder
from app.records.repair import repair_block
from app.records.store import Store
from decoding.blocks import Event
from decoding.errors import InputError
from tests.support.records import LAYOUT, record_trials, samples

BYTES_A_SAMPLE = 4 * len(LAYOUT.channels)


@pytest.mark.realtime
@pytest.mark.parametrize("seed", range(4))
def test_a_kill_loses_at_most_the_last_second_and_the_visit_goes_on(store, seed):
    block_s = 2.0
    command = [sys.executable, "-m", "tests.support.recording_process", store.root, str(block_s)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[3]) as process:
        try:
            handed_over = process.stdout.readline()
            assert store.unfinished_visits() == []
            with pytest.raises(InputError, match="another copy"):
                store.resume(store.visits("P01")[0])
            time.sleep(random.Random(seed).uniform(1.1, 2.6))  # the moment of the kill, not a wait
        finally:
            process.kill()
        handed_over += process.stdout.read()
    n_whole_blocks, n_in_last = map(int, handed_over.splitlines()[-1].split())

    (visit,) = store.visits("P01")
    lengths = [mne.io.read_raw(path, preload=True, verbose="error").n_times for path in visit.blocks()]
    assert sum(lengths) >= (n_whole_blocks * block_s - 1) * LAYOUT.sfreq + n_in_last

    assert store.unfinished_visits() == [visit]
    for path, length in zip(visit.blocks(), lengths, strict=True):
        np.testing.assert_array_equal(open_recording(path).read(), samples(block_s)[:, :length])
        n_markers = len(mne.io.read_raw(path, verbose="warning").annotations)
        assert min(n_markers, len(read_decisions(path))) >= (length - LAYOUT.sfreq) / 8
    with store.resume(visit):
        record_trials(visit.new_block("feedback"))
    assert len(visit.blocks()) == len(lengths) + 1


@pytest.fixture
def crashed(store):
    with store.start_visit("P01", False) as visit:
        visit.save_signal_check([{"name": "C3", "state": "flat"}])
        record_trials(visit.new_block("feedback"))
        visit.save_notes("Tired.")
    return visit


def cut_and_check(crashed, copy, names, rng):
    shutil.copytree(crashed.root, copy)
    for name in names:
        os.truncate(copy / name, rng.randrange((copy / name).stat().st_size))
    n_samples = next(copy.rglob("*.eeg")).stat().st_size // BYTES_A_SAMPLE
    store = Store(copy)
    (visit,) = store.unfinished_visits()
    (path,) = visit.blocks()
    recording, raw = open_recording(path), mne.io.read_raw(path, verbose="warning")
    assert store.patients() == [crashed.patient]
    assert recording.layout == LAYOUT
    np.testing.assert_array_equal(recording.read(), samples(16)[:, :n_samples])
    np.testing.assert_array_equal(raw.get_data("Counter")[0], np.arange(n_samples))
    assert len(raw.annotations) == len(recording.events)
    assert visit_outcome(visit).unreadable == 0
    with store.resume(visit):
        visit.save_notes("Going on.")
    return recording


def files_of(visit):
    return sorted(path.relative_to(visit.root) for path in visit.root.rglob("*.*") if path.stat().st_size)


def test_any_one_file_cut_at_any_byte_loses_no_whole_sample_and_no_cue(crashed, tmp_path):
    rng, events = random.Random(0), read_events(crashed.blocks()[0], LAYOUT.sfreq)
    assert len(files_of(crashed)) >= 16
    for number, name in enumerate(files_of(crashed) * 3):
        recording = cut_and_check(crashed, tmp_path / str(number), [name], rng)
        expected = [(event.name, event.onset) for event in events if event.onset < recording.duration]
        assert [(event.name, event.onset) for event in recording.events] == expected, name


def test_all_the_growing_files_cut_at_once_still_open(crashed, tmp_path):
    growing = (".eeg", ".vmrk", "_events.tsv", "_decisions.tsv", "_device.tsv")
    names = [name for name in files_of(crashed) if name.name.endswith(growing)]
    assert len(names) == len(growing)
    for seed in range(15):
        cut_and_check(crashed, tmp_path / str(seed), names, random.Random(seed))


def test_mne_opens_the_markers_without_repair_wherever_an_unsynced_line_is_cut(tmp_path):
    files = BlockFiles.of(tmp_path / "a.vhdr")
    signal = SignalDescription(simulated=False, sfreq=LAYOUT.sfreq, mains_hz=50, channels=LAYOUT.channels)
    writer = BlockWriter(files, BlockRecord(signal=signal))
    writer.append(files.samples, samples(2).tobytes(order="F"))
    writer.add_event(Event("rest", 0.0))
    writer.sync()
    synced = files.markers.stat().st_size
    writer.add_event(Event("move", 1.0))
    writer.close()
    for size in range(files.markers.stat().st_size, synced - 1, -1):
        os.truncate(files.markers, size)
        assert list(mne.io.read_raw(files.header, verbose="warning").annotations.description) == ["Stimulus/rest"]


def test_the_zeros_that_a_power_cut_leaves_at_the_end_of_text_are_ignored(crashed):
    (path,) = crashed.blocks()
    files, before = BlockFiles.of(path), visit_outcome(crashed)
    for text_file in (files.markers, files.events, files.decisions, files.device_log):
        text_file.write_bytes(text_file.read_bytes() + bytes(700))
    assert visit_outcome(crashed) == before
    repair_block(path)
    assert b"\0" not in files.events.read_bytes() + files.decisions.read_bytes()


def test_a_visit_that_was_mended_once_is_mended_again_after_new_damage(crashed, store):
    store.unfinished_visits()
    (path,) = crashed.blocks()
    os.truncate(path, 100)
    store.unfinished_visits()
    assert open_recording(path).layout == LAYOUT


def test_repair_leaves_sound_and_running_blocks_untouched(crashed, store):
    def state():
        return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in crashed.eeg_folder.iterdir()}

    with store.resume(crashed), Recorder(crashed.new_block("rest"), LAYOUT) as running:
        before = state()
        repair_block(running.path)
        repair_block(crashed.blocks()[0])
        assert state() == before
