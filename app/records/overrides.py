"""The experimenter's corrections to a block, kept beside it so that the recording itself never changes."""

from pathlib import Path

from pydantic import Field

from app.records.brainvision import described_signal
from app.records.names import BlockFiles
from app.records.readers import read_block_record
from app.records.sidecars import channels_table
from decoding.blocks import Overrides
from paradigms.documents import Document, replace_file


class _StoredOverrides(Document):
    kept: list[int] = Field(default_factory=list)
    dropped: list[int] = Field(default_factory=list)
    onsets: dict[int, float] = Field(default_factory=dict)
    bad_spans: tuple[tuple[float, float], ...] = ()
    bad_channels: list[str] = Field(default_factory=list)


def load_overrides(path: Path) -> Overrides:
    """`path` is the recording's. One that has not been corrected gives empty overrides."""
    stored_at = BlockFiles.of(path).overrides
    if not stored_at.exists():
        return Overrides()
    stored = _StoredOverrides.load(stored_at)
    return Overrides(
        frozenset(stored.kept),
        frozenset(stored.dropped),
        stored.onsets,
        stored.bad_spans,
        frozenset(stored.bad_channels),
    )


def save_overrides(path: Path, overrides: Overrides) -> None:
    """In our own recordings, bad channels also go into the BIDS table, where other software looks for them."""
    files = BlockFiles.of(path)
    _StoredOverrides(
        kept=sorted(overrides.kept),
        dropped=sorted(overrides.dropped),
        onsets=dict(overrides.onsets),
        bad_spans=overrides.bad_spans,
        bad_channels=sorted(overrides.bad_channels),
    ).save(files.overrides)
    if path.suffix == ".vhdr" and described_signal(files):
        replace_file(files.channels, channels_table(read_block_record(path), overrides.bad_channels))
