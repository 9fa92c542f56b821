"""What a block was recorded with. Its channels are in the header too, so that either file can restore the other."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from pydantic import Field
from pydantic_core import to_jsonable_python

from app import __version__
from decoding.channels import Channel, Layout
from paradigms.documents import Document


class SignalDescription(Document):
    simulated: bool
    sfreq: float = Field(gt=0)
    mains_hz: float
    channels: tuple[Channel, ...] = Field(min_length=1)

    @property
    def layout(self) -> Layout:
        return Layout(self.channels, self.sfreq, self.mains_hz)

    @property
    def bytes_per_sample(self) -> int:
        return 4 * len(self.channels)


class BlockRecord(Document):
    signal: SignalDescription
    started: datetime = Field(default_factory=lambda: datetime.now(UTC))
    software_version: str = __version__
    bad_channels: dict[str, str] = Field(default_factory=dict)  # name to reason, from the signal check
    settings: dict[str, Any] = Field(default_factory=dict)
    summary: dict[str, Any] = Field(default_factory=dict)
    closed: bool = False  # stays False if the program or the computer stopped first


def as_json(values: Mapping[str, Any]) -> dict[str, Any]:
    """Settings may hold documents, dataclasses, paths and numpy values."""
    return to_jsonable_python(dict(values), inf_nan_mode="null", fallback=_plain)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)
