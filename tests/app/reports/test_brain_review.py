import re

import nibabel
import numpy as np
import pytest
from matplotlib.figure import Figure

from app.acquisition.simulator.montages import MONTAGES
from app.cli.main import main
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate
from app.records.model_file import save_model
from app.reports.brain.atlas import load_atlas
from app.reports.brain.findings import load_findings
from app.reports.brain.potential_figure import draw_potential
from app.reports.brain.review import draw_review
from app.reports.content import ReviewRequest
from decoding.brain.attempts import gather_attempts
from decoding.brain.patterns import spatial_patterns
from decoding.errors import InputError
from decoding.progress import no_progress
from tests.support.simulated import grasp_cues, record_simulated, simulated_block


def save_atlas(path, labels):
    """2 mm voxels from -100 mm."""
    nibabel.save(nibabel.Nifti1Image(labels, nibabel.affines.from_matvec(2 * np.eye(3), [-100] * 3)), path)
    return path


def review(folder, profile, montage, **fields):
    path = record_simulated(folder / "a.vhdr", profile, grasp_cues(12), montage=montage)
    return {p.title: p for p in draw_review(ReviewRequest((path,), arm="right", lesion="left", **fields))}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = record_simulated(tmp_path_factory.mktemp("model") / "a.vhdr", "good", grasp_cues(12), montage="headset")
    return calibrate(CalibrationRequest((path,), arm="right"), no_progress).model


def test_every_page_of_a_responder_is_drawn_and_the_source_is_named(tmp_path, model):
    labels = np.zeros((100, 100, 100), np.uint8)
    labels[:50, :, 65:], labels[50:, :, 65:] = 4, 6
    save_model(model, tmp_path / "a.model")
    pages = review(
        tmp_path, "good", "standard", model=tmp_path / "a.model", atlas=save_atlas(tmp_path / "a.nii.gz", labels)
    )
    assert len(pages) == 8
    assert all(page.png.startswith(b"\x89PNG") for page in pages.values())
    assert re.search(r"fell by [45]\d % in the left \(lesion\)", pages["Where the brain responds"].caption)
    assert re.search(
        r"left hemisphere, the lesion's side, at MNI \(−[34]\d.*area 4\.", pages["Source in the brain"].caption
    )


def test_a_clencher_gets_reasons_in_place_of_maps_but_for_the_comparison(tmp_path):
    pages = review(tmp_path, "clencher", "headset")
    assert [title for title, page in pages.items() if page.png] == ["With and without cleaning"]
    assert "Only 0 of 12 attempts" in pages["Hand areas over time"].caption
    assert "8 good electrodes are too few" in pages["Source in the brain"].caption


def test_the_decoders_pattern_is_a_fall_over_the_hand_areas(model):
    attempts = gather_attempts([simulated_block(seed=1, n_trials=12, montage="headset")])
    pattern = dict(
        zip(MONTAGES["headset"].ch_names, spatial_patterns(model, attempts, attempts.everything)["beta"], strict=True)
    )
    assert min(pattern, key=pattern.get) in ("C3", "C4")
    assert pattern["C3"] < -0.5


def test_real_foot_movements_show_their_slow_wave_at_the_marker(real_data):
    findings = load_findings(ReviewRequest((real_data / "selfpaced" / "dorsiflexions.vhdr",), move_events=("S1",)))
    assert re.match(r"The slow wave at Cz peaks at \+[3-7]\.\d µV, at .0\.[0-2] s", draw_potential(findings, Figure()))


def test_a_foreign_file_gets_a_review_from_the_command_line(real_data, tmp_path):
    path, out = real_data / "selfpaced" / "dorsiflexions.vhdr", tmp_path / "brain.pdf"
    assert main(["report", str(path), "--move", "S1", "--out", str(out)]) == 0
    assert len(re.findall(rb"/Type /Page\b", out.read_bytes())) == 9


def test_the_atlas_names_the_nearest_area_within_reach(tmp_path):
    labels = np.zeros((100, 100, 100), np.uint8)
    labels[30, 40, 78], labels[36, 40, 78] = 4, 6  # at (-40, -20, 56) and (-28, -20, 56)
    atlas = load_atlas(save_atlas(tmp_path / "atlas.nii", labels))
    assert [atlas.area_at(np.array([x, -20, 56])) for x in (-51, -49, -35, -33)] == [None, 4, 4, 6]


def test_what_is_no_atlas_is_refused(tmp_path):
    whole = save_atlas(tmp_path / "whole.nii.gz", np.random.default_rng(0).integers(0, 40, (20, 20, 20), np.uint8))
    (tmp_path / "cut.nii.gz").write_bytes(whole.read_bytes()[:900])
    (tmp_path / "text.nii").write_text("hello")
    save_atlas(tmp_path / "scan.nii", np.arange(216, dtype=np.float32).reshape(6, 6, 6))
    save_atlas(tmp_path / "series.nii", np.ones((4, 4, 4, 2), np.uint8))
    for name in ("cut.nii.gz", "text.nii", "scan.nii", "series.nii", "missing.nii"):
        with pytest.raises(InputError, match="choose a Brodmann atlas"):
            load_atlas(tmp_path / name)
