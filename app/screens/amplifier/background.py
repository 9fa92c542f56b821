"""The work that these screens give to jobs. Its heavy imports happen in the job, not in the window."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from decoding.errors import InputError
from decoding.progress import Progress, portion

if TYPE_CHECKING:
    from app.acquisition.setup import ChannelSetup
    from app.acquisition.summary import Summary
    from app.engine.recordings.event_meanings import Meaning


def look_at(spec: str, progress: Progress) -> Summary:
    """The source as it is understood without any set-up."""
    from app.acquisition.summary import summarise

    return summarise(spec, listen_s=0.2, progress=progress)


def look_at_files(paths: Sequence[Path], progress: Progress) -> tuple[dict[Path, Summary], list[str]]:
    """Those that can be read, and why the others cannot."""
    summaries, problems = {}, []
    for number, path in enumerate(paths):
        try:
            summaries[path] = look_at(str(path), portion(progress, number / len(paths), (number + 1) / len(paths)))
        except InputError as problem:
            problems.append(str(problem))
    return summaries, problems


def import_files(
    plan: Sequence[tuple[Path, Path, Mapping[str, Meaning] | None]],
    setup: ChannelSetup | None,
    attempt_s: float | None,
    progress: Progress,
) -> None:
    """Each entry is a file, the block to make of it, and its events' meanings or None for quiet rest."""
    from app.engine.recordings.importing import import_recording

    for number, entry in enumerate(plan):
        import_recording(*entry, setup, portion(progress, number / len(plan), (number + 1) / len(plan)), attempt_s)
