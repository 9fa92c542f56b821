"""Recordings on disk: BrainVision, EDF, BDF, GDF, FIF and XDF."""

from pathlib import Path

from app.acquisition.files.brainvision import open_brainvision
from app.acquisition.files.edf import open_edf, open_gdf
from app.acquisition.files.recording import Recording
from app.acquisition.files.through_mne import open_fif
from app.acquisition.files.xdf import open_xdf
from app.acquisition.setup import ChannelSetup
from decoding.errors import InputError

__all__ = ["Recording", "open_recording"]

_READERS = {
    ".vhdr": open_brainvision,
    ".edf": open_edf,
    ".bdf": open_edf,
    ".gdf": open_gdf,
    ".fif": open_fif,
    ".fif.gz": open_fif,
    ".xdf": open_xdf,
}


def open_recording(path: Path | str, setup: ChannelSetup | None = None) -> Recording:
    """Read a file's description and events. Its samples stay on the disk until they are asked for."""
    path = Path(path)
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").is_file():
        path = path.with_suffix(".vhdr")
    try:
        if not path.is_file():
            raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}: check the path.")
        reader = next((reader for ending, reader in _READERS.items() if path.name.lower().endswith(ending)), None)
        if reader is None:
            raise InputError(f"{path.name} is not a known kind of recording: use one of {', '.join(_READERS)}.")
        if path.stat().st_size == 0:
            raise InputError(f"{path.name} is empty: copy it again from where it was recorded.")
        return reader(path, setup)
    except OSError as error:
        raise InputError(f"{error.filename or path} cannot be read ({error.strerror or error}): check it.") from None
