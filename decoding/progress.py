"""How long work reports back."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done, from 0 to 1, and a few plain words on the current stage."""


def no_progress(share: float, stage: str) -> None:
    """For callers who are not watching."""


def portion(progress: Progress, start: float, stop: float) -> Progress:
    """Map a part's own 0 to 1 onto `start` to `stop` of the whole."""
    return lambda share, stage: progress(start + share * (stop - start), stage)
