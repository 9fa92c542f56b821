"""What the devices did in a visit: the dose of each, the checklist, and every Stop and fault."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from pydantic import ValidationError

from app.devices.profile import WITH_DOSE, DeviceProfile
from app.records.readers import read_block_record, read_device_log, read_events
from app.records.visit import Visit
from app.reports.training import Training, TrainingBlock, added_up
from app.reports.wording import block_names, counted, listed
from decoding.errors import InputError

_OPENED = "opened "  # how the guard's log begins a profile
_SAME_STOP = timedelta(seconds=1)


@dataclass(frozen=True, order=True)
class Incident:
    time: datetime  # local
    place: str
    fault: str = ""  # empty for a Stop

    @property
    def in_words(self) -> str:
        what = f"Fault: {self.fault.rstrip('.')}" if self.fault else "Stop was pressed"
        return f"{self.time:%H:%M:%S}, {self.place}. {what}."


def read_incidents(visit: Visit) -> list[Incident]:
    """In order of time, in blocks of every kind and between them."""
    found = [
        Incident(time, "between blocks", text if kind == "fault" else "")
        for time, kind, text in visit.device_log()
        if _is_incident(kind, text)
    ]
    for path, name in block_names(visit.blocks()).items():
        with suppress(InputError, OSError):  # the warnings name damaged blocks
            found += _block_incidents(path, name.lower())
    return list(without_repeated_stops(sorted(found)))


def without_repeated_stops(incidents: list[Incident]) -> Iterator[Incident]:
    """One press of Esc stops the device many times over, as the key passes from widget to widget or repeats."""
    last_stop = datetime.min
    for incident in incidents:
        if incident.fault or incident.time - last_stop > _SAME_STOP:
            yield incident
        if not incident.fault:
            last_stop = incident.time


def _block_incidents(path: Path, place: str) -> list[Incident]:
    """The engine marks the faults that paused the block; the guard's log also has those that came in a pause."""
    record = read_block_record(path)
    events = (event for event in read_events(path, record.signal.sfreq) if event.name == "fault")
    marked = [(event.onset, event.details.get("reason") or "cause not recorded") for event in events]
    unmatched, logged = [reason for _, reason in marked], []
    for entry in read_device_log(path):
        if entry.kind == "fault" and entry.text in unmatched:
            unmatched.remove(entry.text)
        elif _is_incident(entry.kind, entry.text):
            logged.append((entry.time, entry.text if entry.kind == "fault" else ""))
    started = record.started.astimezone().replace(tzinfo=None)
    return [Incident(started + timedelta(seconds=time), place, fault) for time, fault in marked + logged]


def _is_incident(kind: str, text: str) -> bool:
    return kind == "fault" or (kind, text) == ("note", "Stop")


def describe_dose(visit: Visit, training: Training) -> str:
    """A line for each device and setting, and one for the tests."""
    groups: dict[str, list[TrainingBlock]] = {}
    for block in training.blocks:
        groups.setdefault(_setting(block.device), []).append(block)
    lines = []
    for setting, blocks in groups.items():
        movements = counted(added_up(blocks).triggers, "movement")
        lowered = [entry.text for block in blocks for entry in read_device_log(block.path) if entry.kind == "dose"]
        changes = f" During training: {listed(lowered)}." if lowered else ""
        lines.append(f"{setting}: {movements}, {added_up(blocks).device_on_s:.0f} s in all.{changes}")
    if tests := [text for _, kind, text in visit.device_log() if kind == "test"]:
        lines.append(f"{counted(len(tests), 'test movement')}; the last was {tests[-1]}.")
    return "\n".join(lines)


def _setting(profile: DeviceProfile | None) -> str:
    if not profile:
        return "Device not recorded"
    if profile.kind in WITH_DOSE:
        return f"{profile.label}, {profile.dose_text}"
    if profile.kind == "servo":
        return f"{profile.label}, {profile.travel.rest_deg}° to {profile.travel.end_deg}°"
    return f"{profile.label}, with the dose set on the stimulator" if profile.drives_stimulator else profile.label


def describe_checklist(visit: Visit, training: Training) -> str:
    """Empty if no device was used. A checklist holds for its day, or past midnight for the visit that it began."""
    used = [*(block.device for block in training.blocks), *_tested_profiles(visit)]
    if not (days := [profile.screened_on for profile in used if profile and profile.needs_checklist]):
        return "Not needed, since no stimulator was used." if used and all(used) else ""
    if all(day and day >= visit.started.date() for day in days):
        return "The contraindications were gone through before stimulating."
    last = max(filter(None, days), default=None)
    return "Not recorded for all of this visit's stimulation." + (
        f" It was last gone through on {last}." if last else ""
    )


def _tested_profiles(visit: Visit) -> Iterator[DeviceProfile]:
    profile = None
    for _, kind, text in visit.device_log():
        if kind == "note" and text.startswith(_OPENED):
            with suppress(ValidationError):
                profile = DeviceProfile.model_validate_json(text.removeprefix(_OPENED))
        elif kind == "test" and profile:
            yield profile
