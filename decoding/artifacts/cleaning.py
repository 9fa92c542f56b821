"""The released names of what is now in `fitting` and `model`."""

from decoding.artifacts.bad_channels import find_bad_channels
from decoding.artifacts.fitting import default_artifact_model, fit_artifact_model
from decoding.artifacts.learned import ArtifactModel, Cleaning
from decoding.artifacts.verdicts import TrialVerdict

__all__ = ["ArtifactModel", "Cleaning", "TrialVerdict", "default_cleaning", "find_bad_channels", "fit_cleaning"]

fit_cleaning, default_cleaning = fit_artifact_model, default_artifact_model
