"""Recordings as labs keep them: other makers' formats, tables beside them, renamed, annotated, or held by MNE."""

from datetime import datetime, timedelta

import mne
import numpy as np
import pytest

from app.acquisition.files import edf, open_recording
from app.engine.recordings.blocks import block_from_raw, load_block
from app.engine.recordings.export import export_recording
from app.engine.recordings.importing import import_recording
from app.records.recorder import Recorder
from decoding.blocks import Event
from decoding.channels import Channel, Layout
from decoding.errors import InputError
from tests.support import foreign_files as write
from tests.support.amplifiers import noise

LABELS, SFREQ = ["C3", "Cz", "C4"], 200.0
DATA = noise(3, 2400)
EVENTS = [("1", 4.0), ("2", 9.0)]


def names_and_onsets(recording):
    return [(event.name, round(event.onset, 3)) for event in recording.events]


def test_ant_files_and_neuroscan_files_that_do_not_count_their_samples(tmp_path):
    path = write.write_ant(tmp_path / "ant.cnt", DATA, LABELS, SFREQ)
    np.testing.assert_allclose(open_recording(path).read(), DATA, atol=0.01)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="shorter than its header"):
        open_recording(path)
    for value_type in ("<i2", "<i4"):
        recording = open_recording(write.write_neuroscan(path, DATA, LABELS, SFREQ, EVENTS, value_type, counted=False))
        np.testing.assert_allclose(recording.read(), DATA, atol=0.01)
        assert names_and_onsets(recording) == EVENTS
        assert "bits is a guess" in recording.warnings[0]


def test_eeglabs_boundary_is_one_gap_however_much_was_cut_out(tmp_path):
    events = [*EVENTS, ("boundary", 1200.5 / SFREQ, 400)]
    recording = open_recording(write.write_eeglab(tmp_path / "a.set", DATA, LABELS, SFREQ, events, apart=False))
    assert (names_and_onsets(recording), recording.gaps) == (EVENTS, (1201,))


@pytest.mark.parametrize(("writer", "ending"), [(write.write_brainvision, ".vhdr"), (write.write_eeglab, ".set")])
def test_renamed_files_never_open_the_recording_whose_name_they_had(tmp_path, writer, ending):
    writer(tmp_path / f"run1{ending}", DATA, LABELS, SFREQ, EVENTS)
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_stem("run2"))
    writer(tmp_path / f"run1{ending}", -DATA, LABELS, SFREQ, [("9", 1.0), ("9", 2.0)])
    recording = open_recording(tmp_path / f"run2{ending}")
    np.testing.assert_allclose(recording.read(), DATA, atol=0.001)
    assert [event.onset for event in recording.events] == [4.0, 9.0]
    assert "points at run1" in recording.warnings[0]
    (tmp_path / "run2.vmrk").unlink(missing_ok=True)
    assert 1.0 not in [event.onset for event in open_recording(tmp_path / f"run2{ending}").events]


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        ("C3-Cz|C4-Cz|EEG P3-CZ|Fp1-Fp2", "C3|C4|P3|Fp1-Fp2"),
        ("C3:FCz|T3:FCz", "C3|T7"),
        ("C3 - Nose|C4 - Nose", "C3|C4"),
        ("C3-TP10|C4-TP9", "C3|C4"),
        ("C3-M2|C4-A1|Cz-Avg|Pz-A1+A2|Fz-Average", "C3|C4|Cz|Pz|Fz"),
        ("F3-C3|C3-P3", "F3-C3|C3-P3"),
        ("C3-Cz|C4-Cz|Fz-Cz|Cz-Pz", "C3-Cz|C4-Cz|Fz-Cz|Cz-Pz"),
        ("C3-C4|Pz", "C3-C4|Pz"),
    ],
)
def test_a_common_reference_is_dropped_from_the_names_and_a_chain_is_not(tmp_path, labels, names):
    labels = labels.split("|")
    path = write.write_brainvision(tmp_path / "a.vhdr", noise(len(labels), 400), labels, SFREQ)
    assert open_recording(path).layout.ch_names == tuple(names.split("|"))


def test_bids_tables_are_read_as_people_save_them_and_inherited(tmp_path):
    folder = tmp_path / "sub-01" / "eeg"
    folder.mkdir(parents=True)
    labels = ["C3", "Cz", "EX1", "Fp1"]
    path = write.write_edf(folder / "sub-01_task-x_run-1_eeg.edf", noise(4, 2400), labels, SFREQ, [("grasp", 3.0)])
    (tmp_path / "task-x_channels.tsv").write_text(
        "Name\tType\tUnits\tStatus\nFP1\tMISC\tn/a\tn/a\nEX1\temg\tuV\tgood\nCz\tEEG\tuV\tBAD\nC3\tEEG\tV\tn/a\n",
        "utf-16",
    )
    (tmp_path / "task-y_channels.tsv").write_text("name\tstatus\nC3\tbad\n")
    (tmp_path / "task-x_events.tsv").write_text("onset\tduration\ttrial_type\n1\t1\tfarther\n")
    table = folder / "sub-01_task-x_run-1_Events.TSV"
    rows = "onset\tduration\ttrial_type\tvalue\r\n2\t2\tfixation\t1\r\n4,0\t3\tgrasp\t2\r\nn/a\tn/a\tgrasp\t2\r\n\r\n"
    table.write_text(rows + "8\t0.5\tBAD_jaw\tn/a\r\n9.5\tn/a\tn/a\t7\r\n", "utf-8-sig")
    assert names_and_onsets(open_recording(path)) == [("fixation", 2), ("grasp", 4), ("BAD_jaw", 8), ("7", 9.5)]
    assert open_recording(path).warnings == (f"1 of the events in {table.name} have no onset and were left out.",)
    block = load_block(path, ["grasp"])
    assert [channel.role for channel in block.layout.channels] == ["eeg", "eeg", "emg", "other"]
    assert (block.overrides.bad_channels, block.overrides.bad_spans) == ({"Cz"}, ((8, 8.5),))
    assert [(trial.rest_start, trial.cue, trial.move_end) for trial in block.trials] == [(0, 4, 7)]
    table.write_text("onset\tduration\nsoon\t1\n")
    with pytest.raises(InputError, match="'soon' under onset"):
        open_recording(path)


def test_doubled_markers_count_once_with_a_note(tmp_path):
    doubled = [(name, at + delay) for name, at in EVENTS for delay in (0, 0.006)]
    recording = open_recording(write.write_xdf(tmp_path / "a.xdf", DATA, LABELS, SFREQ, doubled))
    assert names_and_onsets(recording) == EVENTS
    assert "came twice" in recording.warnings[0]


def test_our_own_csv_export_opens_again(tmp_path):
    layout = Layout((Channel("C3", "eeg"), Channel("C4", "eeg"), Channel("Status", "trigger", unit="n/a")), 256.0)
    data = np.vstack([DATA[:2], write.held_codes(2400, 256, [("3", 2.0)])]).astype(np.float32)
    with Recorder(tmp_path / "a.vhdr", layout, simulated=True) as recorder:
        recorder.append(data[:, :400])
        recorder.gap()
        recorder.append(data[:, 400:])
        for name, at in (("=rest", 0.0), ("Status/3", 2.0), ("move", 2.0)):
            recorder.mark(Event(name, at))
    export_recording(tmp_path / "a.vhdr", tmp_path / "a.csv")
    again, first = open_recording(tmp_path / "a.csv"), open_recording(tmp_path / "a.vhdr")
    np.testing.assert_array_equal(again.read(), data)
    assert (again.events, again.gaps, again.simulated, again.warnings) == (first.events, (400,), True, ())
    assert (again.layout.ch_names, again.layout.sfreq) == (layout.ch_names, 256)


SECONDS = np.arange(2400) / 256 + 0.5 * (np.arange(2400) >= 1000)


@pytest.mark.parametrize(
    ("title", "times"),
    [
        ("Time (s)", SECONDS.round(3)),
        ("time_ms", (1000 * SECONDS).round()),
        ("Timestamp", 1.7e12 + 1000 * SECONDS),
        ("timestamps", 1.7e9 + SECONDS + noise(1, 2400, 0.002)[0].astype(float)),
        ("TimeStamp", [datetime(2025, 3, 14) + timedelta(seconds=time) for time in SECONDS]),
    ],
)
def test_a_time_column_gives_the_rate_and_the_gaps(tmp_path, title, times):
    recording = open_recording(write.write_csv(tmp_path / "a.csv", DATA, LABELS, 256, EVENTS, times, title))
    assert (recording.layout.sfreq, recording.gaps, names_and_onsets(recording)) == (256, (1000,), EVENTS)
    assert any("milliseconds is a guess" in warning for warning in recording.warnings) == (title == "Timestamp")


def test_a_table_from_a_spreadsheet_or_cut_short_opens_and_one_without_times_is_refused(tmp_path):
    path = write.write_csv(tmp_path / "a.csv", DATA, LABELS, SFREQ, EVENTS)
    text = path.read_text()
    path.write_text("Run 1\n\n" + text.replace(",", ";").replace(".", ",")[:-15], "utf-16")
    np.testing.assert_array_equal(open_recording(path).read(), DATA[:, :-1])
    path.write_text(text.replace("time", "row"))
    with pytest.raises(InputError, match="no time column"):
        open_recording(path)


@pytest.mark.parametrize("titled", [True, False])
def test_openbcis_text_file(tmp_path, titled):
    data, kept = noise(4, 600), [at for at in range(600) if not 300 <= at < 304]
    titles = [f"EXG Channel {n}" for n in range(4)] + [f"Accel Channel {n}" for n in range(3)]
    lines = ["%OpenBCI Raw EXG Data", "%Number of channels = 4", "%Sample Rate = 250 Hz"]
    lines += [", ".join(["Sample Index", *titles, "Timestamp (Formatted)", "Marker Channel"])] * titled
    lines += [
        f"{at % 256}, {', '.join(map(str, data[:, at]))}, 0, 0, 1, 12:00:01.5, {4.0 * (at == 100)}" for at in kept
    ]
    (tmp_path / "a.txt").write_text("\n".join(lines))
    recording = open_recording(tmp_path / "a.txt")
    np.testing.assert_array_equal(recording.read()[:4], data[:, kept])
    assert (recording.layout.names("eeg"), recording.layout.sfreq) == (("Ch1", "Ch2", "Ch3", "Ch4"), 250)
    assert (recording.gaps, names_and_onsets(recording)) == ((300,), [("Marker Channel/4", 0.4)] * titled)


def test_edf_opens_without_the_private_part_of_mne(tmp_path, monkeypatch):
    factors = edf._factors
    monkeypatch.setattr(edf, "_factors", lambda raw: factors(mne.io.RawArray(DATA, raw.info, verbose="error")))
    recording = open_recording(write.write_edf(tmp_path / "a.edf", DATA, LABELS, SFREQ))
    np.testing.assert_allclose(recording.read(), DATA, atol=0.01)


@pytest.mark.parametrize("dated", [False, True])
def test_a_cropped_raw_with_a_stim_channel_and_bad_parts(dated):
    data = np.vstack([noise(3, 8000) * 1e-6, write.held_codes(8000, SFREQ, [("1", 22.0), ("2", 32.0)])])
    info = mne.create_info(["EEG C3-REF", "Cz", "EMG_L", "STI 014"], SFREQ, ["eeg", "eeg", "eeg", "stim"])
    raw = mne.io.RawArray(data, info, first_samp=1234, verbose="error").set_meas_date(1e9 if dated else None)
    raw.set_annotations(mne.Annotations([1, 12, 17, 22], [4, 4, 1, 0], ["go", "go", "BAD_blink", "1"]))
    raw.info["bads"] = ["EEG C3-REF"]
    block = block_from_raw(raw.crop(2), move=["go", 1], still="2")
    np.testing.assert_allclose(block.data[:3], noise(3, 8000)[:, 400:], atol=1e-4)
    assert [channel.role for channel in block.layout.channels] == ["eeg", "eeg", "emg", "trigger"]
    np.testing.assert_allclose(
        [(t.cue, t.move_end, t.still) for t in block.trials], [(10, 14, 0), (20, 24, 0), (30, 34, 1)]
    )
    assert block.overrides.bad_channels == {"C3"}
    np.testing.assert_allclose(block.overrides.bad_spans, [(15, 16)])
    assert block_from_raw(raw).trials == ()


def test_a_raw_whose_unit_mne_misread_is_the_block_of_its_file(real_data):
    path, move, still = real_data / "grasp-imagery" / "P01_run1.edf", ["OVTK_GDF_Right"], ["OVTK_GDF_Tongue"]
    block, same = (
        load_block(path, move, still_events=still),
        block_from_raw(mne.io.read_raw(path, verbose="error"), move, still),
    )
    np.testing.assert_array_equal(same.data, block.data)
    assert (same.layout, same.trials, same.gaps, same.name) == (block.layout, block.trials, block.gaps, block.name)
    assert [trial.move_end - trial.cue for trial in block.trials] == pytest.approx([4] * 40)


def test_importing_keeps_what_is_bad_and_does_not_take_a_cue_for_the_attempt(tmp_path):
    path = write.write_edf(tmp_path / "sub-01_eeg.edf", DATA, LABELS, SFREQ)
    (tmp_path / "sub-01_events.tsv").write_text("onset\tduration\tvalue\n3\t7.5\t768\n5\t1.25\t769\n10\t1\tBAD_jaw\n")
    (tmp_path / "sub-01_channels.tsv").write_text("name\tstatus\nCz\tbad\n")
    block = load_block(import_recording(path, tmp_path / "ours.vhdr", {"769": "left"}))
    assert [(trial.rest_start, trial.cue, trial.move_end) for trial in block.trials] == [(1, 5, 9)]
    assert (block.overrides.bad_channels, block.overrides.bad_spans) == ({"Cz"}, ((10, 11),))
