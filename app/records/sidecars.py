"""The BIDS files that describe one recording."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from urllib.parse import quote, urlencode

from app.records import tables
from app.records.block_record import BlockRecord
from decoding.blocks import Event
from decoding.channels import Channel

EVENT_COLUMNS = ("onset", "duration", "trial_type", "sample", "trial", "side", "details")
CHANNEL_COLUMNS = ("name", "type", "units", "description", "status", "status_description")
_TYPES = {"eeg": "EEG", "emg": "EMG", "eog": "EOG", "imu": "MISC", "trigger": "TRIG", "other": "MISC"}


def json_text(content: Mapping[str, object]) -> bytes:
    return (json.dumps(content, indent=2) + "\n").encode()


def eeg_sidecar(task: str, record: BlockRecord, n_samples: int | None = None, has_gaps: bool = False) -> bytes:
    signal = record.signal
    counts = Counter(_TYPES[channel.role] for channel in signal.channels)
    duration = {} if n_samples is None else {"RecordingDuration": n_samples / signal.sfreq}
    return json_text(
        {
            "TaskName": task,
            "SamplingFrequency": signal.sfreq,
            "PowerLineFrequency": signal.mains_hz,
            "EEGReference": "As set on the amplifier; not re-referenced",
            "SoftwareFilters": "n/a",
            "RecordingType": "discontinuous" if has_gaps else "continuous",
            **duration,
            "EEGChannelCount": counts["EEG"],
            "EOGChannelCount": counts["EOG"],
            "EMGChannelCount": counts["EMG"],
            "ECGChannelCount": 0,
            "MiscChannelCount": counts["MISC"],
            "TriggerChannelCount": counts["TRIG"],
            "SoftwareVersions": f"Reachloop {record.software_version}",
            "Simulated": signal.simulated,
        }
    )


def channels_table(record: BlockRecord, marked_bad: frozenset[str] = frozenset()) -> bytes:
    reasons = dict.fromkeys(marked_bad, "marked bad in review") | record.bad_channels
    return tables.table(
        CHANNEL_COLUMNS,
        (
            (
                channel.name,
                _TYPES[channel.role],
                channel.unit,
                _describe(channel),
                "bad" if channel.name in reasons else "good",
                reasons.get(channel.name),
            )
            for channel in record.signal.channels
        ),
    )


def event_row(event: Event, sfreq: float) -> bytes:
    return tables.line(
        (
            float(event.onset),
            float(event.duration),
            event.name,
            max(0, round(event.onset * sfreq)),
            event.details.get("trial"),
            event.details.get("side"),
            tables.Escaped(re.sub("^-", "%2D", urlencode(event.details, errors="replace", quote_via=quote))),
        )
    )


def _describe(channel: Channel) -> str:
    parts = (
        "motion sensor" if channel.role == "imu" else "",
        f"{channel.arm} arm" if channel.arm else "",
        f"labelled {channel.original} at the source" if channel.original not in ("", channel.name) else "",
    )
    return "; ".join(part for part in parts if part)
