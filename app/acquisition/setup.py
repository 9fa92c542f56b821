"""What an amplifier says of its channels, and what the user says instead."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.acquisition.limits import MAX_CHANNELS
from app.acquisition.names import MAX_NAME_LENGTH
from decoding.channels import Channel, Layout, Role, Side
from paradigms.documents import Document, Section

Unit = Literal["V", "mV", "µV", "nV"]
MICROVOLTS_IN: dict[Unit, float] = {"V": 1e6, "mV": 1e3, "µV": 1.0, "nV": 1e-3}
BODY_SIGNALS: tuple[Role, ...] = ("eeg", "emg", "eog")


@dataclass(frozen=True)
class Declared:
    """One channel as its source describes it. Any of this may be missing or wrong."""

    label: str = ""
    type: str = ""
    unit: str = ""
    scale: float = 1.0  # a value times this is in `unit`
    impedance_kohm: float | None = None
    arm: Side | None = None
    bad: bool = False  # whoever made the recording marked it so


class ChannelChoice(Section):
    """The user's word on one channel."""

    key: str  # the source's label, or "Ch3" without one, made unique
    name: Annotated[str, Field(min_length=1, max_length=2 * MAX_NAME_LENGTH)]
    role: Role
    arm: Side | None = None
    unit: Unit | None = None  # None leaves it to the source's word and the size of the signal


class ChannelSetup(Document):
    """The user's word on one amplifier or file. It outranks every guess."""

    channels: Annotated[tuple[ChannelChoice, ...], Field(max_length=4 * MAX_CHANNELS)] = ()
    mains_hz: Literal[50, 60] | None = None

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [channel.name for channel in self.channels]
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"more than one channel is named {repeated[0]}")
        return self


class OwnSignal(Document):
    """How our recordings, and replays of any recording, describe channels that are settled already."""

    simulated: bool
    sfreq: float = Field(gt=0)
    mains_hz: float = Field(gt=0)
    channels: tuple[Channel, ...] = Field(min_length=1, max_length=MAX_CHANNELS)

    @property
    def layout(self) -> Layout:
        return Layout(self.channels, self.sfreq, self.mains_hz)
