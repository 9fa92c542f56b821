"""Files that another program holds, reserved names and long paths. Elsewhere than on Windows, they are acted."""

import contextlib
import errno
import os
import sys
import threading

import pytest

from app.records.names import BlockFiles, companion_path, label_for, longest_path
from app.records.places import make_folder, whole_file
from app.records.recorder import Recorder
from app.records.store import Store
from decoding.errors import InputError
from paradigms import file_problems
from paradigms.documents import replace_file
from tests.support.records import LAYOUT, patient, record_trials


@contextlib.contextmanager
def held_open(path):
    replace = os.replace

    def as_on_windows(source, target):
        if not holder.closed and os.fspath(target) == os.fspath(path):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    with path.open("rb") as holder, pytest.MonkeyPatch.context() as patch:
        if sys.platform != "win32":
            patch.setattr(os, "replace", as_on_windows)
        yield holder


def test_saving_waits_for_a_virus_scanner(tmp_path):
    (path := tmp_path / "patient.json").write_bytes(b"old")
    with held_open(path) as scanner:
        threading.Timer(0.1, scanner.close).start()
        replace_file(path, b"new")
    assert path.read_bytes() == b"new"


def test_a_file_that_stays_open_is_kept_and_the_advice_is_to_close_it(tmp_path):
    (path := tmp_path / "study.csv").write_bytes(b"old")
    with held_open(path), pytest.raises(InputError, match=r"study\.csv .* close it in any other program"):
        replace_file(path, b"new", patience_s=0.05)
    assert path.read_bytes() == b"old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("name", "cure"), [("no/a.csv", "check the path"), ("a" * 300, "shorter"), ("b", "a folder")])
def test_the_advice_follows_the_cause(tmp_path, name, cure):
    (tmp_path / "b").mkdir()
    with pytest.raises(InputError, match=cure):
        replace_file(tmp_path / name, b"", patience_s=0)


def test_the_participants_open_in_excel_stop_no_visit_and_are_listed_later(store):
    with store.start_visit("P01", False) as visit:
        record_trials(visit.new_block("rest"))
    store.add(patient("P02"))
    table = store.root / "participants.tsv"
    with store.start_visit("P02", False) as visit:
        with held_open(table):
            record_trials(visit.new_block("rest"))
            assert len(visit.blocks()) == 1 and "sub-P02" not in table.read_text()
        visit.new_block("rest")
    assert table.read_text().split() == ["participant_id", "sub-P01", "sub-P02"]


@pytest.mark.parametrize("name", ["COM3.vhdr", "nul", "Aux.tar.vhdr", "con .vhdr", "10:30.vhdr", "why?.vhdr"])
def test_a_name_that_windows_would_misread_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(file_problems, "ON_WINDOWS", True)
    path = tmp_path / name
    for save in (lambda: replace_file(path, b""), whole_file(path).__enter__, lambda: make_folder(path / "below")):
        with pytest.raises(InputError, match="choose another name"):
            save()
    with pytest.raises(InputError, match="choose another name"):
        Recorder(path.with_suffix(".vhdr"), LAYOUT)
    replace_file(tmp_path / "console-COM3.csv", b"")
    assert [path.name for path in tmp_path.iterdir()] == ["console-COM3.csv"]


def test_a_folder_too_deep_for_windows_is_refused_before_the_visit(tmp_path, monkeypatch):
    monkeypatch.setattr(file_problems, "_paths_are_limited", lambda: True)
    store = Store(tmp_path / "d".ljust(170 - len(str(tmp_path)), "d"))
    store.add(patient())
    with pytest.raises(InputError, match=r"too long for Windows .* \d+ characters shorter"):
        store.start_visit("P01", False)
    assert store.visits("P01") == []


def test_no_file_of_a_block_is_longer_than_was_allowed_for(store):
    code = store.add(patient("Z" * 40)).code
    with store.start_visit(code, True) as visit:
        header = companion_path(visit.new_block("calibration"), "An amplifier with a long name")
        lengths = [len(str(path.relative_to(store.root))) for path in vars(BlockFiles.of(header)).values()]
    assert max(lengths) <= longest_path(label_for(code)) == longest_path()
