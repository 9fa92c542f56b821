"""Where the released `Model.cleaning` had its classes."""

from decoding.artifacts.model import ArtifactModel, BandLimits
from decoding.artifacts.thresholds import MuscleLimits, OutlierLimit

__all__ = ["ArtifactModel", "BandLimits", "Cleaning", "MuscleLimits", "OutlierLimit"]

Cleaning = ArtifactModel
