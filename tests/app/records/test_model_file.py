import io
import json
import zipfile

import numpy as np
import pytest

from app.acquisition.simulator.montages import MONTAGES
from app.records.model_file import load_model, save_model
from decoding.errors import InputError
from decoding.pipeline import Pipeline
from tests.support.calibration import calibrated


@pytest.fixture
def path(tmp_path):
    save_model(calibrated().model, tmp_path / "a.model")
    return tmp_path / "a.model"


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, change(content) if member == name else content)


def npy(array):
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


def test_numpy_opens_it_without_pickle(path):
    with np.load(path, allow_pickle=False) as stored:
        np.testing.assert_array_equal(stored["weights"], calibrated().model.arrays["weights"])
        assert json.loads(stored["model.json"])["format_version"] == 2


def test_a_file_that_is_cut_or_has_a_changed_byte_is_refused_or_unharmed(path):
    whole, weights = path.read_bytes(), calibrated().model.arrays["weights"]
    for at in range(0, len(whole), 97):
        path.write_bytes(whole[:at])
        with pytest.raises(InputError):
            load_model(path)
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        try:
            model = load_model(path)
            Pipeline(model, MONTAGES["headset"])
        except InputError:
            continue
        np.testing.assert_array_equal(model.arrays["weights"], weights)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 3}, "newer Reachloop"),
        ({"default_point": 99}, "not among the operating points"),
        ({"settings": {"name": "os.system"}}, "no decoder named"),
        ({"window_s": 0.1}, "do not fit together"),
    ],
)
def test_an_altered_description_is_refused(path, changes, message):
    rewrite(path, "model.json", lambda content: json.dumps(json.loads(content) | changes))
    with pytest.raises(InputError, match=message):
        Pipeline(load_model(path), MONTAGES["headset"])


@pytest.mark.parametrize("weights", [np.array([{}], object), np.array([np.nan]), np.zeros(3)])
def test_altered_arrays_are_refused(path, weights):
    rewrite(path, "weights.npy", lambda _: npy(weights))
    with pytest.raises(InputError, match="calibrate again"):
        Pipeline(load_model(path), MONTAGES["headset"])
