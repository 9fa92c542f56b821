import numpy as np
import pytest

from app.acquisition.simulator.montages import MONTAGES
from benchmarks.known_source import block_with_source
from decoding.brain.epochs import cut_epochs
from decoding.brain.sources import check_coverage, localise
from decoding.errors import InputError


@pytest.mark.parametrize(
    ("place", "montage", "hemisphere"), [((-38, -22, 56), "standard", "left"), ((47, -41, 46), "antelis", "right")]
)
def test_dics_finds_a_simulated_source_within_2_cm(place, montage, hemisphere):
    cap = MONTAGES[montage].names("eeg")
    source = localise(cut_epochs([block_with_source(place, cap, seed=7)], cap))
    assert np.linalg.norm(source.peak_mm - place) < 20
    assert source.hemisphere == hemisphere


def test_it_declines_on_too_few_electrodes_or_on_one_side():
    with pytest.raises(InputError, match="16 good electrodes are too few"):
        check_coverage(MONTAGES["lopez-larraz-2018"].names("eeg"))
    with pytest.raises(InputError, match="One side of the head"):
        check_coverage([name for name in MONTAGES["antelis"].names("eeg") if name[-1] in "13579z"])
