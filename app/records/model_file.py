"""A model on disk: a zip of `model.json` and plain `.npy` arrays, which `numpy.load` opens. Never pickle."""

import io
import math
import zipfile
import zlib
from dataclasses import fields
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from decoding.artifacts.model import ArtifactModel
from decoding.decoders.settings import DecoderSettings
from decoding.errors import InputError
from decoding.model import FeatureUse, Model, OperatingPoint, TriggerSignal, Verdict
from paradigms.documents import Document, replace_file

DESCRIPTION = "model.json"
MAX_BYTES = 64_000_000  # unpacked; the largest decoder takes about 1 MB


class _Description(Document):
    """All of a model but its arrays. What version 2 added has defaults, so version 1 opens as it is."""

    format_version: int = 2
    settings: DecoderSettings
    ch_names: tuple[str, ...]
    sfreq: float = Field(gt=0)
    window_s: float = Field(gt=0, le=10)
    step_s: float = Field(gt=0, le=1)
    cleaning: ArtifactModel
    operating_points: tuple[OperatingPoint, ...]
    default_point: int = Field(ge=0)
    verdict: Verdict
    accuracy: float = Field(ge=0, le=1)
    chance: float = Field(ge=0, le=1)
    features: tuple[FeatureUse, ...]
    patient: str
    simulated: bool
    signal: TriggerSignal = "eeg"
    muscles: tuple[str, ...] = Field(default=(), max_length=512)

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.default_point >= len(self.operating_points):
            raise ValueError("the default is not among the operating points")
        if not all(0 < point.threshold <= 1 and 1 <= point.consecutive <= 100 for point in self.operating_points):
            raise ValueError("a threshold is not above 0 and up to 1, or a run length not from 1 to 100")
        if self.cleaning.ch_names != self.ch_names:
            raise ValueError("the artifact limits are for other channels")
        if (bool(self.ch_names), bool(self.muscles)) != ("eeg" in self.signal, "emg" in self.signal):
            raise ValueError("the channels are not those of its signal")
        return self


def save_model(model: Model, path: Path) -> None:
    description = _Description(
        **{part.name: getattr(model, part.name) for part in fields(model) if part.name != "arrays"}
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo(DESCRIPTION), description.model_dump_json(indent=2))
        for name, array in model.arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, np.asarray(array, order="C"), version=(1, 0), allow_pickle=False)
    replace_file(Path(path), content.getvalue())


def load_model(path: Path) -> Model:
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no model at {path}: check the path, or make one with 'reachloop calibrate'.")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path.name} is far larger than any model: check that it is the right file.")
            description = _Description.parse(archive.read(DESCRIPTION).decode(), path.name)
            arrays = {name[:-4]: _array(archive.read(name)) for name in archive.namelist() if name.endswith(".npy")}
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{path} may not be read: ask its owner for access.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, ValueError):
        raise InputError(f"{path.name} is not a Reachloop model, or is damaged: calibrate again.") from None
    return Model(arrays=arrays, **{name: value for name, value in description if name != "format_version"})


def is_model(path: Path) -> bool:
    """Whether the file may be replaced by a new model."""
    try:
        with zipfile.ZipFile(path) as archive:
            return DESCRIPTION in archive.namelist()
    except (zipfile.BadZipFile, OSError):
        return False


def _array(content: bytes) -> NDArray[Any]:
    """Takes finite numbers only, and trusts no size that the header claims."""
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in "fiub":
        raise ValueError("not numbers")
    array = np.frombuffer(stream.read(), dtype).copy()
    if array.size != math.prod(shape) or not np.isfinite(array).all():
        raise ValueError("cut short, or not finite")
    return array.reshape(shape, order="F" if fortran_order else "C")
