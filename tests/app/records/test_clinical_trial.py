import json
import random
import re
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.cli.main import main
from app.records.allocation import load_allocation, make_allocation, permuted_blocks
from app.records.clinical_trial import ClinicalTrial
from app.records.store import Store
from decoding.errors import InputError
from tests.support.visits import add_patient

PASSPHRASE = "a long passphrase, café"
AN_ARM = re.compile(r"\b(sham|real)\b", re.IGNORECASE)


@pytest.fixture(autouse=True)
def quick_scrypt(monkeypatch):
    monkeypatch.setattr("app.records.allocation.SCRYPT_COST", 4)


def running_trial(folder, n_patients=4, strata=()):
    store, trial = Store(folder), ClinicalTrial(folder)
    trial.start(allocation := make_allocation(n_patients, PASSPHRASE, strata), PASSPHRASE)
    for number in range(n_patients + 1):
        add_patient(store, f"P{number}", "right")
    return trial, allocation, store.patients()


@given(st.integers(2, 99), st.lists(st.sampled_from([2, 4, 6, 8]), min_size=1), st.integers())
def test_the_arms_never_drift_apart_by_more_than_half_a_block_and_end_level(n_places, sizes, seed):
    places = permuted_blocks(n_places, sizes, random.Random(seed))
    lead = list(accumulate(1 if arm == "sham" else -1 for arm in places))
    assert (len(places), abs(lead[-1])) == (n_places, n_places % 2)
    assert max(map(abs, lead)) <= max(sizes) // 2


def test_every_order_of_a_block_is_about_as_likely():
    chance = random.Random(0)
    orders = [tuple(permuted_blocks(4, [4], chance)) for _ in range(1200)]
    assert [160 < orders.count(order) < 240 for order in set(orders)] == [True] * 6


def test_patients_take_the_places_of_their_stratum_in_order_and_once(tmp_path):
    trial, allocation, (a, b, c, d, extra) = running_trial(tmp_path, strata=("mild", "severe"))
    with pytest.raises(InputError, match="which of mild, severe"):
        trial.enrol(a)
    for patient, stratum in ((a, "mild"), (b, " Severe"), (c, "mild")):
        trial.enrol(patient, stratum)
    mild, severe = (allocation.arms(allocation.unlock(PASSPHRASE), name) for name in allocation.strata)
    assert [trial.arm_to_deliver(one) for one in (a, b, c, d)] == [mild[0], severe[0], mild[1], None]
    assert [trial.is_blinded(one) for one in (a, b, c, d)] == [True, True, True, False]
    trial.enrol(d, "mild")
    for patient, why in ((a, "already"), (extra, "are taken"), (Store(tmp_path).practice_patient(), "not a real")):
        with pytest.raises(InputError, match=why):
            trial.enrol(patient, "severe")
    with pytest.raises(InputError, match="already enrolled"):
        trial.start(make_allocation(4, PASSPHRASE), PASSPHRASE)


def test_windows_that_enrol_at_once_share_no_place(tmp_path):
    trial, _, patients = running_trial(tmp_path)
    with ThreadPoolExecutor(8) as windows:
        tries = [windows.submit(ClinicalTrial(tmp_path).enrol, patient) for patient in patients[:4] * 2]
    assert sorted(each.result().place for each in tries if not each.exception()) == [1, 2, 3, 4]
    assert len({one.uid for one in trial.register().enrolments}) == 4


def test_unblinding_takes_the_passphrase_and_is_logged(tmp_path):
    trial, _, (a, b, c, *_) = running_trial(tmp_path)
    for patient in (a, b):
        trial.enrol(patient)
    with pytest.raises(InputError, match="not the passphrase"):
        trial.unblind_patient(a.code, "a guess", "Dr A", "Seizure")
    with pytest.raises(InputError, match="a name and a reason"):
        trial.unblind_study(PASSPHRASE, "Dr A", " ")
    assert trial.is_blinded(a)
    typed_elsewhere = PASSPHRASE.replace("é", "e\u0301") + " "
    assert trial.unblind_patient(a.code, typed_elsewhere, "Dr A", "Seizure") == trial.arm_to_deliver(a)
    assert (trial.is_blinded(a), trial.is_blinded(b)) == (False, True)
    trial.unblind_study(PASSPHRASE, "Dr B", "The end")
    assert (trial.is_blinded(b), trial.arm_to_deliver(b)) == (False, None)
    assert [(entry.action, entry.patient, entry.by) for entry in trial.register().log[3:]] == [
        ("wrong passphrase", "P0", "Dr A"),
        ("unblinded patient", "P0", "Dr A"),
        ("unblinded study", "", "Dr B"),
    ]
    with pytest.raises(InputError, match="nobody can join"):
        trial.enrol(c)


def test_a_damaged_register_never_passes_for_no_trial(tmp_path):
    trial, _, (patient, *_) = running_trial(tmp_path)
    trial.enrol(patient)
    arm = trial.arm_to_deliver(patient)
    (trial.folder / "register.json").write_text("{")
    assert trial.arm_to_deliver(patient) == arm
    (trial.folder / "register-copy.json").unlink()
    assert trial.is_blinded(patient)
    with pytest.raises(InputError, match="backup"):
        trial.arm_to_deliver(patient)


def test_an_edited_list_is_refused(tmp_path):
    swapped = make_allocation(4, PASSPHRASE, ("a", "b")).model_copy(update={"strata": ("b", "a")})
    with pytest.raises(InputError, match="changed or damaged"):
        ClinicalTrial(tmp_path).start(swapped, PASSPHRASE)


def test_a_script_runs_a_trial_and_no_arm_shows_before_the_end(tmp_path, capsys):
    out, data = tmp_path / "list", ["--data-dir", str(tmp_path / "data")]
    assert main(["allocate", "--patients", "2", "--out", str(out)]) == 0
    made = out.read_bytes()
    assert main(["allocate", "--patients", "8", "--out", str(out)]) == 2
    assert (out.read_bytes(), load_allocation(out).n_patients) == (made, 2)
    assert main(["trial", "start", str(out), *data]) == 0
    for code in "AB":
        add_patient(Store(tmp_path / "data"), code, "right")
        assert main(["trial", "enrol", code, *data]) == 0
    unblind = ["trial", "unblind", "--study", "--by", "Dr A", "--reason", "The end", *data]
    assert [main(["trial", "status", *data]), main(["trial", "status", "--json", *data]), main(unblind)] == [0, 0, 2]
    shown, secret = "".join(capsys.readouterr()), tmp_path / "list.passphrase.txt"
    assert secret.read_text().strip() not in shown
    assert not AN_ARM.search(shown + "".join(path.read_text() for path in tmp_path.rglob("*") if path.is_file()))
    assert main([*unblind, "--passphrase-file", str(secret)]) == 0
    capsys.readouterr()
    main(["trial", "status", "--json", *data])
    assert {one["arm"] for one in json.loads(capsys.readouterr().out)["enrolled"]} == {"real", "sham"}


@pytest.mark.parametrize(
    "flags",
    ["--patients 0", "--patients 1000000000", "--block-sizes 3", "--block-sizes x", "--strata a,A", "--ask-passphrase"],
)
def test_an_impossible_list_is_refused_in_one_sentence(tmp_path, capsys, flags):
    assert main(["allocate", "--patients", "8", "--out", str(tmp_path / "list"), *flags.split()]) == 2
    assert (len(capsys.readouterr().err.splitlines()), list(tmp_path.iterdir())) == (1, [])
