"""The work that these screens give to jobs. Its heavy imports happen in the job, not in the window."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from app.acquisition.setup import ChannelSetup
    from app.acquisition.summary import Summary
    from decoding.progress import Progress


def look_at(spec: str, progress: Progress) -> Summary:
    """The source as it is understood without any set-up."""
    from app.acquisition.summary import summarise

    return summarise(spec, listen_s=0.2, progress=progress)


def import_file(
    source: Path, target: Path, move_events: list[str] | None, setup: ChannelSetup | None, progress: Progress
) -> Path:
    from app.engine.recordings.importing import import_recording

    return import_recording(source, target, move_events, setup, progress)
