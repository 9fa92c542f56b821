import mne_bids
import pytest

from app.records.overrides import save_overrides
from app.records.recorder import Recorder, companion_path
from decoding.blocks import Event, Overrides
from decoding.electrodes import ElectrodeStatus
from tests.support.records import LAYOUT, patient, record_trials, record_visit, samples, validate_bids


def test_the_official_validator_finds_no_error_in_a_folder_with_everything(store):
    store.add(patient("=1+1, ../患者"))
    store.add(patient("NoVisitYet"))
    record_visit(store, "=1+1, ../患者", simulated=True, notes="<b>")
    with store.start_visit("P01", False) as visit:
        path = record_trials(visit.new_block("calibration"))
        record_trials(companion_path(path, "EMG 2 kHz"))
        save_overrides(path, Overrides(bad_channels=frozenset({"C4"})))
        visit.new_model_path().write_bytes(b"model")
        for seconds in (0, 1 / LAYOUT.sfreq):
            with Recorder(visit.new_block("rest"), LAYOUT) as recorder:
                recorder.append(samples(seconds))
        cut = record_trials(visit.new_block("feedback"))
    for suffix in (".vmrk", ".eeg", ".json"):
        content = cut.with_suffix(suffix).read_bytes()
        cut.with_suffix(suffix).write_bytes(content[: len(content) // 2 + 1])
    (store.root / "dataset_description.json").write_text("{")
    with pytest.raises(AssertionError):
        validate_bids(store.root)
    assert store.unfinished_visits() == [visit]
    validate_bids(store.root)


def test_mne_bids_reads_types_bad_channels_and_events(store):
    with store.start_visit("P01", False) as visit:
        visit.save_signal_check([ElectrodeStatus("C3", "flat"), ElectrodeStatus("Cz", "good")])
        path = record_trials(visit.new_block("feedback"), ["hit", "catch"])
    save_overrides(path, Overrides(bad_channels=frozenset({"C4"})))
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose="warning")
    assert raw.get_channel_types() == ["eeg", "eeg", "eeg", "eog", "emg", "misc", "misc"]
    assert raw.info["bads"] == ["C3", "C4"]
    assert raw.info["line_freq"] == 50
    assert list(raw.annotations.description) == ["rest", "move", "trigger", "rest", "catch"]
    assert list(raw.annotations.onset) == [0, 2, 2.5, 4, 6]
    assert list(raw.annotations.duration) == [2, 2, 0, 2, 2]


def test_a_last_cue_that_outlasts_the_samples_gives_mne_bids_no_cause_to_warn(store):
    with store.start_visit("P01", False) as visit, Recorder(visit.new_block("calibration"), LAYOUT) as recorder:
        recorder.append(samples(2))
        recorder.mark(Event("relax", 1.0, 3.0))
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(recorder.path), verbose="warning")
    assert raw.annotations.duration == pytest.approx([1.0], abs=0.01)


def test_what_a_researcher_adds_to_the_top_files_is_kept(store):
    record_visit(store)
    (store.root / "participants.tsv").write_text("participant_id\tage\nsub-P01\t61\n")
    (store.root / "README").write_text("Our study.")
    store.add(patient("P02"))
    record_visit(store, "P02")
    assert (store.root / "participants.tsv").read_text() == "participant_id\tage\nsub-P01\t61\nsub-P02\tn/a\n"
    assert (store.root / "README").read_text() == "Our study."
