import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from decoding.brain.group import PatientMaps, average_maps
from decoding.brain.rhythms import FREQS
from decoding.brain.significance import sign_flip_patches
from decoding.brain.sources import SourceMap

TIMES = np.arange(-8, 8) / 8


def patient(lesion, seed, ch_names=("C3", "C4", "Cz"), times=TIMES):
    """Power falls by 40 % in 10-20 Hz opposite the lesion."""
    change = np.random.default_rng(seed).normal(0, 8, (len(ch_names), FREQS.size, times.size))
    change[ch_names.index("C4" if lesion == "left" else "C3"), 8:19, times.searchsorted(0) :] -= 40
    places = np.array([[-35.0, -21, 56], [35, -21, 56], [63, 0, 0]])
    source = SourceMap(places, np.array([0, -40.0, 0] if lesion == "left" else [-40.0, 0, 0]))
    maps = PatientMaps(ch_names, times, change, source)
    return maps.flipped() if lesion == "right" else maps


def test_opposite_lesions_add_up_on_one_side():
    group = average_maps([patient(lesion, seed) for seed, lesion in enumerate(("left", "right") * 3)])
    falls = {name: group.courses(name, (10, 20))[:, group.times >= 0].mean() for name in group.ch_names}
    assert falls == pytest.approx({"C3": 0, "C4": -40, "Cz": 0}, abs=2)
    assert dict(zip(group.ch_names, group.significant.any(axis=(1, 2)), strict=True)) == {"C3": 0, "C4": 1, "Cz": 0}
    assert (group.source.peak_mm.tolist(), group.source.change.tolist()) == ([35, -21, 56], [0, -40])


def test_caps_and_protocols_may_differ_and_five_patients_are_not_tested():
    odd = patient("left", 9, ("C4", "Pz"), np.arange(-4, 12) / 8)
    group = average_maps([odd, *(patient("left", seed) for seed in range(4))])
    assert (set(group.ch_names), group.times[[0, -1]].tolist()) == ({"C3", "C4", "Cz"}, [-0.5, 0.875])
    assert [len(group.courses(name, (10, 20))) for name in ("C3", "C4")] == [4, 5]
    assert np.isfinite(group.mean).all()
    assert group.significant is None


@pytest.mark.parametrize("n_patients", [7, 12])
def test_noise_is_marked_in_about_one_group_in_twenty(n_patients):
    noise = np.random.default_rng(0).normal(size=(200, n_patients, 2, 8, 8))
    groups = gaussian_filter(noise, 1, axes=(3, 4))
    assert 2 <= sum(sign_flip_patches(group).any() for group in groups) <= 18
