"""BrainVision files, ours or anyone's."""

from pathlib import Path, PureWindowsPath

from app.acquisition.files.brainvision_text import channel_fields, header_value
from app.acquisition.files.own import open_own
from app.acquisition.files.recording import Recording
from app.acquisition.files.through_mne import foreign_recording, namesake, read_by_library, values_of
from app.acquisition.limits import check_shape
from app.acquisition.setup import ChannelSetup, Declared
from app.event_files import marker_events
from decoding.errors import InputError
from paradigms.documents import read_text

_BYTES_PER_VALUE = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


def open_brainvision(path: Path, setup: ChannelSetup | None) -> Recording:
    header = read_text(path)
    n_channels, sfreq = _shape(path, header)
    is_v_amp = path.suffix.lower() == ".ahdr"
    stated_samples = _stated(path, header, "DataFile", ".eeg")
    samples, warnings = namesake(path, stated_samples, ".eeg")
    if not samples.is_file():
        raise InputError(f"{path.name} needs {samples.name}, which holds the samples: put it in the same folder.")
    marker_suffix = ".amrk" if is_v_amp else ".vmrk"
    markers, renamed = namesake(path, _stated(path, header, "MarkerFile", marker_suffix), marker_suffix)
    if samples != stated_samples and stated_samples.is_file() and markers.stem == stated_samples.stem != path.stem:
        markers, renamed = path.with_suffix(marker_suffix), []  # those are the other recording's
    warnings += renamed
    description = header_value(header, "Reachloop")
    if description and description.endswith("]}") and _is_as_we_wrote_it(header, n_channels):
        return open_own(path, description, samples, markers, setup, warnings)
    fields = channel_fields(header)
    if missing := [number for number in range(1, n_channels + 1) if number not in fields]:
        raise InputError(
            f"{path.name} claims {n_channels} channels but does not describe channel {missing[0]}: mend it."
        )
    if b"\0" in path.read_bytes()[:8]:
        raise InputError(f"{path.name} was saved as UTF-16, which the format does not allow: save it as UTF-8.")
    _check_samples(path, header, samples, n_channels + is_v_amp)  # the V-Amp stores one row more than it describes

    from mne.io import read_raw_brainvision

    with read_by_library(path, "a BrainVision header"):
        overrides = {"marker_fname": False, "data_fname": str(samples.absolute())}
        raw = read_raw_brainvision(path, eog=(), overrides=overrides, verbose="error")
    # The format's default unit is µV. MNE knows few spellings of the others, so its scaling is undone.
    declared = [
        Declared(fields[number][0], unit=fields[number][3] or "µV", scale=1 / channel["range"])
        for number, channel in enumerate(raw.info["chs"], start=1)
    ]
    if header_value(header, "MarkerFile") and not markers.is_file():
        warnings.append(f"{markers.name} is missing, so the recording has no events.")
    timeline = list(marker_events(read_text(markers) if markers.is_file() else "", sfreq)), ()
    return foreign_recording(path, declared, sfreq, raw.n_times, values_of(raw, path), timeline, setup, warnings)


def _shape(path: Path, header: str) -> tuple[int, float]:
    try:
        n_channels = int(header_value(header, "NumberOfChannels") or "")
        sfreq = 1e6 / float(header_value(header, "SamplingInterval") or "")
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{path.name} does not state a usable NumberOfChannels and SamplingInterval: copy or export it again."
        ) from None
    check_shape(path.name, n_channels, sfreq)
    return n_channels, sfreq


def _stated(path: Path, header: str, key: str, suffix: str) -> Path:
    """In the format, $b stands for the header's own name."""
    named = PureWindowsPath(header_value(header, key) or "").name.replace("\0", "").replace("$b", path.stem)
    return path.parent / (named or path.with_suffix(suffix).name)


def _is_as_we_wrote_it(header: str, n_channels: int) -> bool:
    """Another program may have saved the recording anew and kept our comment."""
    form = header_value(header, "BinaryFormat"), header_value(header, "DataOrientation")
    resolutions = [fields[2] for fields in channel_fields(header).values()]
    described = (header_value(header, "Reachloop") or "").count('"role":')
    return form == ("IEEE_FLOAT_32", "MULTIPLEXED") and resolutions == ["1"] * n_channels and described == n_channels


def _check_samples(path: Path, header: str, samples: Path, n_channels: int) -> None:
    width = _BYTES_PER_VALUE.get(header_value(header, "BinaryFormat") or "")
    if width is None:
        return
    n_samples, spare = divmod(samples.stat().st_size, width * n_channels)
    if n_samples == 0:
        raise InputError(f"{samples.name} holds no samples: copy it again from where it was recorded.")
    promised = header_value(header, "DataPoints") or str(n_samples)
    if header_value(header, "DataOrientation") == "VECTORIZED" and (spare or promised != str(n_samples)):
        raise InputError(
            f"{samples.name} is not as long as {path.name} says, and its channels lie one after another, "
            "so they cannot be told apart: copy it again."
        )
