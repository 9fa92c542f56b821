"""Recordings on disk: each format and its reader."""

from pathlib import Path

from app.acquisition.endings import FORMAT_OF_ENDING
from app.acquisition.files.brainvision import open_brainvision
from app.acquisition.files.edf import open_edf, open_gdf
from app.acquisition.files.other_makers import open_bci2000, open_cnt, open_eeglab
from app.acquisition.files.recording import Recording
from app.acquisition.files.text import open_text_recording
from app.acquisition.files.through_mne import open_fif
from app.acquisition.files.xdf import open_xdf
from app.acquisition.setup import ChannelSetup
from decoding.errors import InputError

__all__ = ["Recording", "open_recording"]

_READERS = {
    "brainvision": open_brainvision,
    "edf": open_edf,
    "gdf": open_gdf,
    "fif": open_fif,
    "xdf": open_xdf,
    "eeglab": open_eeglab,
    "cnt": open_cnt,
    "bci2000": open_bci2000,
    "text": open_text_recording,
}
_HEADERS = {  # of the files that are only a part of a recording
    ".eeg": (".vhdr", ".ahdr"),
    ".dat": (".vhdr",),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".fdt": (".set",),
}


def open_recording(path: Path | str, setup: ChannelSetup | None = None) -> Recording:
    """Read a file's description and events. Its samples stay on the disk until they are asked for."""
    path = Path(path)
    path = next(filter(Path.is_file, map(path.with_suffix, _HEADERS.get(path.suffix.lower(), ()))), path)
    try:
        if not path.is_file():
            raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}: check the path.")
        kind = next((kind for ending, kind in FORMAT_OF_ENDING.items() if path.name.lower().endswith(ending)), None)
        if kind is None:
            endings = ", ".join(FORMAT_OF_ENDING)
            raise InputError(f"{path.name} is not a known kind of recording: use one of {endings}.")
        if path.stat().st_size == 0:
            raise InputError(f"{path.name} is empty: copy it again from where it was recorded.")
        return _READERS[kind](path, setup)
    except OSError as error:
        raise InputError(f"{error.filename or path} cannot be read ({error.strerror or error}): check it.") from None
