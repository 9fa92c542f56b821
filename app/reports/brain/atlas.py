"""Brodmann areas from the user's own atlas: a NIfTI volume in MNI space whose values are the areas' numbers."""

import zlib
from dataclasses import dataclass
from pathlib import Path

import nibabel
import numpy as np
from nibabel.affines import apply_affine
from nibabel.filebasedimages import ImageFileError
from nibabel.spatialimages import HeaderDataError, SpatialImage
from numpy.typing import NDArray

from decoding.errors import InputError

REACH_MM = 10.0  # atlases label only grey matter, and a peak may lie just beside it
MAX_VOXELS = 80_000_000  # above a whole head at 0.5 mm
_LAST_AREA = 52


@dataclass(frozen=True, eq=False)
class Atlas:
    labels: NDArray[np.uint8]
    voxel_to_mm: NDArray[np.float64]

    def area_at(self, position_mm: NDArray[np.float64]) -> int | None:
        """The nearest labelled voxel's area, if one is within reach."""
        voxels = np.argwhere(self.labels)
        distances = np.linalg.norm(apply_affine(self.voxel_to_mm, voxels) - position_mm, axis=1)
        return int(self.labels[tuple(voxels[distances.argmin()])]) if distances.min() <= REACH_MM else None


def load_atlas(path: Path) -> Atlas:
    cure = "choose a Brodmann atlas in MNI space, as a .nii or .nii.gz file"
    try:
        image = nibabel.load(path)
        if not isinstance(image, SpatialImage) or len(shape := image.shape) < 3 or np.prod(shape[3:]) != 1:
            raise InputError(f"{path.name} is not a single volume: {cure}.")
        if np.prod(shape, dtype=float) > MAX_VOXELS:
            raise InputError(f"{path.name} has over {MAX_VOXELS // 10**6} million voxels: choose a coarser atlas.")
        labels = np.nan_to_num(np.asarray(image.dataobj)).reshape(shape[:3])
    except InputError:
        raise
    except (OSError, EOFError, ValueError, ImageFileError, HeaderDataError, zlib.error):
        raise InputError(f"{path.name} cannot be read as an atlas: {cure}.") from None
    if labels.dtype.kind not in "iuf" or not 0 <= labels.min() < labels.max() <= _LAST_AREA or (labels % 1).any():
        raise InputError(f"The values in {path.name} are not Brodmann's numbers, 1 to {_LAST_AREA}: {cure}.")
    return Atlas(labels.astype(np.uint8), image.affine)
