"""The controls of López-Larraz et al. (2018), which show what each part of the cleaning does to a decoder's score."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from statistics import fmean
from typing import Any

from decoding.artifacts.kinds import Artifact
from decoding.artifacts.model import ArtifactModel


@dataclass(frozen=True)
class CleaningControl:
    """A departure from the usual cleaning, for comparisons alone. No model is made with one."""

    eyes_left_in: bool = False
    only: Artifact | None = None  # MOTION or MUSCLE: nothing is dropped for the other
    random_seed: int | None = None  # as much is dropped as the rules ask for, but from trials drawn at random

    def narrowed(self, cleaning: ArtifactModel) -> ArtifactModel:
        """Without the trial rule for the kind that is left alone."""
        if self.only is None:
            return cleaning
        return cleaning.model_copy(update={"muscle_power" if self.only == Artifact.MOTION else "motion_power": None})


NO_CONTROL = CleaningControl()


def mean_of_draws(draws: Sequence[Any]) -> Any:
    """One result like each of these, with the mean of every rate. Curves whose lengths differ come out empty."""
    known = [draw for draw in draws if draw is not None]
    if all(draw == known[0] for draw in known):
        return known[0] if known else None
    first = known[0]
    if is_dataclass(first) and not isinstance(first, type):
        names = (field.name for field in fields(first))
        return replace(first, **{name: mean_of_draws([getattr(draw, name) for draw in known]) for name in names})
    if isinstance(first, tuple):
        return tuple(map(mean_of_draws, zip(*known, strict=True))) if len(set(map(len, known))) == 1 else ()
    return round(fmean(known)) if isinstance(first, int) else fmean(known)
