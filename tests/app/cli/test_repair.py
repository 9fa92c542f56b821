import mne
import pytest

from app.cli.main import main
from tests.support.amplifiers import noise
from tests.support.foreign_files import write_brainvision
from tests.support.simulated import grasp_cues, record_simulated


def test_a_marker_file_that_was_cut_mid_line_opens_in_mne_again(tmp_path):
    path = record_simulated(tmp_path / "a.vhdr", cues=grasp_cues(1), montage="headset")
    markers = path.with_suffix(".vmrk")
    whole = markers.read_bytes()
    markers.write_bytes(whole[: whole.rindex(b"=") + 4])
    with pytest.raises(ValueError, match="not enough values"):
        mne.io.read_raw_brainvision(path, verbose="error")
    assert main(["repair", str(path)]) == 0
    assert len(mne.io.read_raw_brainvision(path, verbose="error").annotations) == 3


def test_another_programs_recording_is_refused_and_untouched(tmp_path):
    path = write_brainvision(tmp_path / "a.vhdr", noise(2, 100), ("C3", "C4"), 250.0)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert main(["repair", str(path)]) == main(["repair", str(tmp_path / "none.vhdr")]) == 2
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
