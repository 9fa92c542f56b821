"""What a device is, where it is plugged in, and what it may do to one patient."""

from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from app.devices.delivery import DeliveredDose
from decoding.errors import InputError
from paradigms.dates import read_date
from paradigms.documents import Document, Section, first_problem

Kind = Literal["screen", "rehastim2", "rehamove3", "training", "servo", "firmata", "relay", "trigger", "lsl"]

LABELS: dict[Kind, str] = {
    "screen": "On-screen hand",
    "rehastim2": "RehaStim2 stimulator",
    "rehamove3": "RehaMove3 stimulator",
    "training": "Practice stimulator (emulated)",
    "servo": "Servo orthosis (Arduino)",
    "firmata": "Arduino pin",
    "relay": "USB relay (LCUS)",
    "trigger": "Serial trigger box",
    "lsl": "LSL commands",
}
WITH_PORT: tuple[Kind, ...] = ("rehastim2", "rehamove3", "servo", "firmata", "relay", "trigger")
WITH_DOSE: tuple[Kind, ...] = ("rehastim2", "rehamove3", "training")
ARDUINOS: tuple[Kind, ...] = ("servo", "firmata")
SWITCHES: tuple[Kind, ...] = ("firmata", "relay", "trigger", "lsl")  # we cannot know what is wired to these

# Bounds that no profile can lift. They are engineering limits, not clinical advice.
MAX_CURRENT_MA = 126
CURRENT_STEP_MA = 2
MIN_WIDTH_US, MAX_WIDTH_US = 20, 500
MAX_FREQUENCY_HZ = 50
MAX_ON_S, MAX_TRAIN_S = 60.0, 10.0
MIN_REST_S, MIN_REST_AFTER_TRAIN_S = 0.2, 1.0

FORMAT_VERSION = 2


class Limits(Section):
    """What the therapist allows for one patient. The guard refuses anything beyond it."""

    max_current_ma: int = Field(default=0, ge=0, le=MAX_CURRENT_MA)
    max_pulse_width_us: int = Field(default=300, ge=MIN_WIDTH_US, le=MAX_WIDTH_US)
    max_frequency_hz: int = Field(default=35, ge=1, le=MAX_FREQUENCY_HZ)
    max_on_s: float = Field(default=5.0, gt=0, le=MAX_ON_S)
    min_off_s: float = Field(default=3.0, ge=0, le=600)  # lets the muscle recover between trains
    max_activations: int = Field(default=200, ge=1, le=10_000)  # in one visit


class Dose(Section):
    """One stimulation train. The ramp raises and lowers the pulse width, whose steps are finer than the current's."""

    current_ma: int = Field(default=0, ge=0, le=MAX_CURRENT_MA, multiple_of=CURRENT_STEP_MA)
    pulse_width_us: int = Field(default=300, ge=MIN_WIDTH_US, le=MAX_WIDTH_US)
    frequency_hz: int = Field(default=35, ge=1, le=MAX_FREQUENCY_HZ)
    ramp_s: float = Field(default=0.5, ge=0.1, le=3)


class SecondChannel(Section):
    """Another pair of pads, with a current and a ceiling of its own. The pulses and ramps are the first channel's."""

    channel: int = Field(default=2, ge=1, le=8)
    current_ma: int = Field(default=0, ge=0, le=MAX_CURRENT_MA, multiple_of=CURRENT_STEP_MA)
    max_current_ma: int = Field(default=0, ge=0, le=MAX_CURRENT_MA)


class Travel(Section):
    """A servo's range and speed."""

    rest_deg: int = Field(default=90, ge=0, le=180)
    end_deg: int = Field(default=90, ge=0, le=180)
    max_speed_deg_s: int = Field(default=45, ge=5, le=180)


class DeviceProfile(Document):
    format_version: int = FORMAT_VERSION
    kind: Kind = "screen"
    port: str = Field(default="", max_length=260, pattern=r"^[^\x00-\x1f]*$")
    channel: int = Field(default=1, ge=1, le=8)  # of a stimulator or relay board
    pin: int = Field(default=9, ge=2, le=12)  # 0 and 1 carry the serial link, and the bootloader blinks 13
    code: int = Field(default=1, ge=1, le=255)  # the trigger box's byte
    baud: int = Field(default=2_000_000, ge=300, le=4_000_000)  # the trigger box's; the other protocols fix their own
    pulse_s: float | None = Field(default=None, ge=0.005, le=1)  # starts a device that times itself
    drives_stimulator: bool = False
    on_s: float = Field(default=3.0, gt=0, le=MAX_ON_S)
    limits: Limits = Limits()
    dose: Dose = Dose()
    travel: Travel = Travel()
    patient: str = Field(default="", max_length=200)
    screened_on: date | None = None  # when the contraindication checklist was last gone through
    second: SecondChannel | None = None
    tested: DeliveredDose | None = None  # without it, whoever wrote the profile vouches for the dose as it stands

    @property
    def label(self) -> str:
        return f"{LABELS[self.kind]} on {self.port}" if self.kind in WITH_PORT else LABELS[self.kind]

    @property
    def is_stimulator(self) -> bool:
        return self.kind in WITH_DOSE or self.drives_stimulator

    @property
    def needs_checklist(self) -> bool:
        return self.is_stimulator or self.kind == "trigger"

    @property
    def n_channels(self) -> int:
        return 4 if self.kind == "rehamove3" else 8

    @property
    def currents(self) -> dict[int, int]:
        """Each channel's current in mA, the first channel's first. Empty unless we set the dose."""
        second = {self.second.channel: self.second.current_ma} if self.second else {}
        return {self.channel: self.dose.current_ma} | second if self.kind in WITH_DOSE else {}

    @property
    def ceilings(self) -> dict[int, int]:
        second = {self.second.channel: self.second.max_current_ma} if self.second else {}
        return {self.channel: self.limits.max_current_ma} | second if self.kind in WITH_DOSE else {}

    @property
    def delivery(self) -> DeliveredDose:
        return DeliveredDose(
            channels=tuple(self.currents),
            currents_ma=tuple(self.currents.values()),
            on_s=self.on_s,
            **self.dose.model_dump(exclude={"current_ma"}),
        )

    @property
    def dose_text(self) -> str:
        """Such as "12 mA, 300 µs, 35 Hz". With two channels, each current is named."""
        currents = (f"{ma} mA on channel {n}" if self.second else f"{ma} mA" for n, ma in self.currents.items())
        return ", ".join((*currents, f"{self.dose.pulse_width_us} µs", f"{self.dose.frequency_hz} Hz"))

    @property
    def ramp_problem(self) -> str | None:
        if self.kind in WITH_DOSE and self.on_s < 2 * self.ramp_s:
            return (
                f"A movement of {self.on_s:g} s is shorter than its two ramps of {self.ramp_s:g} s, so it never "
                "reaches the dose: lengthen the movement or shorten the ramps in the device's settings."
            )
        return None

    @property
    def dose_problem(self) -> str | None:
        if self.ramp_problem or not self.currents:
            return self.ramp_problem
        if not self.dose.current_ma:
            return "The stimulator's current is 0 mA: find the patient's dose first."
        if self.second and not self.second.current_ma:
            return f"Channel {self.second.channel}'s current is 0 mA: find its dose, or do without the second channel."
        if self.tested and (raised := self.delivery.beyond(self.tested)):
            return (
                f"The dose is more than was tested ({'; '.join(raised)}): "
                "go back to what was tested, or test it under Checklist and dose on the Connect step."
            )
        return None

    @property
    def is_physical(self) -> bool:
        return self.kind not in ("screen", "training")

    @property
    def ramp_s(self) -> float:
        """The shortest time from off to full output, and back."""
        if self.kind == "servo":
            return abs(self.travel.end_deg - self.travel.rest_deg) / self.travel.max_speed_deg_s
        return self.dose.ramp_s if self.kind in WITH_DOSE else 0.0

    @property
    def wiring(self) -> tuple[object, ...]:
        """Profiles that agree in this can share an open port."""
        return self.kind, self.port, self.channel, self.pin, self.baud

    def changed(self, **changes: Any) -> Self:
        """A checked copy. A dictionary changes only the fields that it names: `changed(dose={"current_ma": 8})`."""
        fields = self.model_dump()
        for name, value in changes.items():
            fields[name] = (fields[name] or {}) | value if isinstance(value, dict) else value
        try:
            return self.model_validate(fields)
        except ValidationError as error:
            raise InputError(f"In the device's settings, {first_problem(error)}: correct it.") from None

    def adjusted(self, **changes: Any) -> Self:
        """Like `changed`, but if it then gives more than it does now, it cannot be armed without a new test."""
        return self.changed(tested=self.tested or (self.delivery if self.currents else None), **changes)

    def with_currents(self, currents: dict[int, int], ceilings: dict[int, int] | None = None) -> Self:
        """Both are in mA by channel. A channel that is not named keeps what it has."""
        if not self.currents:
            return self
        currents, ceilings = self.currents | currents, self.ceilings | (ceilings or {})
        second = self.second and {
            "current_ma": currents[self.second.channel],
            "max_current_ma": ceilings[self.second.channel],
        }
        first, ceiling = currents[self.channel], ceilings[self.channel]
        return self.changed(dose={"current_ma": first}, limits={"max_current_ma": ceiling}, second=second)

    def at_zero(self) -> Self:
        return self.with_currents(dict.fromkeys(self.currents, 0))

    def lowered(self, channel: int) -> Self:
        """One step less on that channel, from which the way back up takes a test."""
        profile = self.with_currents({channel: self.currents[channel] - CURRENT_STEP_MA})
        tested = self.tested or self.delivery
        proved = [min(ma, tested.current_ma(n)) for n, ma in profile.currents.items()]
        return profile.changed(tested=tested.model_dump() | {"channels": list(profile.currents), "currents_ma": proved})

    @field_validator("format_version")
    @classmethod
    def _migrate(cls, version: int) -> int:
        return max(version, FORMAT_VERSION)  # version 1 lacks only fields that are optional

    @field_validator("kind", mode="before")
    @classmethod
    def _in_any_case(cls, kind: object) -> object:
        return "".join(kind.lower().split()) if isinstance(kind, str) else kind  # "RehaMove 3"

    @field_validator("port", "patient")
    @classmethod
    def _trimmed(cls, text: str) -> str:
        return text.strip()

    @field_validator("screened_on", mode="before")
    @classmethod
    def _as_typed(cls, day: object) -> object:
        return (read_date(day) if day.strip() else None) if isinstance(day, str) else day

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        dose, limits = self.dose, self.limits
        if self.kind in WITH_PORT and not self.port:
            raise ValueError("no port is named")
        if self.pulse_s and self.kind not in ("relay", "trigger"):
            raise ValueError("only a relay or a trigger box takes pulse_s")
        if self.second and self.kind not in WITH_DOSE:
            raise ValueError("only a stimulator takes a second channel")
        if self.second and self.second.channel == self.channel:
            raise ValueError(f"channel {self.channel} is both the first and the second channel")
        if (highest := max(self.currents, default=1)) > self.n_channels:
            raise ValueError(f"a {LABELS[self.kind]} has no channel {highest}, only 1 to {self.n_channels}")
        second = self.second or SecondChannel()
        for name, asked, ceiling, unit in (
            ("current", dose.current_ma, limits.max_current_ma, "mA"),
            ("second channel's current", second.current_ma, second.max_current_ma, "mA"),
            ("pulse width", dose.pulse_width_us, limits.max_pulse_width_us, "µs"),
            ("frequency", dose.frequency_hz, limits.max_frequency_hz, "Hz"),
            ("on-time", self.on_s, limits.max_on_s, "s"),
            ("longest on-time", limits.max_on_s, MAX_TRAIN_S if self.is_stimulator else MAX_ON_S, "s"),
        ):
            if asked > ceiling:
                raise ValueError(f"the {name} of {asked:g} {unit} is above its limit of {ceiling:g} {unit}")
        shortest = MIN_REST_AFTER_TRAIN_S if self.is_stimulator else MIN_REST_S if self.is_physical else 0
        if limits.min_off_s < shortest:
            raise ValueError(f"the rest of {limits.min_off_s:g} s is below its limit of {shortest:g} s")
        return self


def default_profile(kind: Kind, port: str = "") -> DeviceProfile:
    """Starting values. A stimulator starts at 0 mA, and an orthosis with no travel."""
    if kind in WITH_DOSE:
        return DeviceProfile().changed(kind=kind, port=port)
    limits = (
        {"min_off_s": 0, "max_activations": 10_000} if kind == "screen" else {"min_off_s": 1, "max_activations": 1000}
    )
    return DeviceProfile().changed(kind=kind, port=port, limits=limits)


def parse_device(spec: str, on_s: float | None = None) -> DeviceProfile:
    """Read the command line's DEVICE. `on_s` sets the on-time, but never lifts a file's limit or skips its test."""
    name, _, port = spec.strip().partition(":")
    kind = next((kind for kind in LABELS if kind == name.lower()), None)
    if kind is None:
        profile = _load(spec)
        return profile if on_s is None else profile.adjusted(on_s=on_s)
    if kind != "screen" and kind not in SWITCHES:
        raise InputError(f"A {LABELS[kind]} needs the patient's limits: give the path of a device profile instead.")
    if bool(port.strip()) != (kind in WITH_PORT):
        form = f"{kind}:PORT, such as {kind}:COM3 or {kind}:/dev/ttyUSB0" if kind in WITH_PORT else f"just {kind}"
        raise InputError(f"The device {spec!r} is not in the right form: write {form}.")
    profile = default_profile(kind, port.strip())
    if on_s is None:
        return profile
    return profile.changed(on_s=on_s, limits={"max_on_s": max(profile.limits.max_on_s, on_s)})


def _load(spec: str) -> DeviceProfile:
    try:
        found = Path(spec).is_file()
    except OSError:  # a name too long for a path
        found = False
    if not found:
        raise InputError(
            f"There is no device or profile {spec!r}: "
            "use screen, lsl, trigger:PORT, relay:PORT, firmata:PORT or the path of a device profile."
        )
    profile = DeviceProfile.load(Path(spec))
    if "kind" not in profile.model_fields_set:
        raise InputError(f"{Path(spec).name} does not say what kind of device it is for: add its kind.")
    return profile
