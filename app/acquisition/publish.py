"""Sends a recording over LSL, as an amplifier would."""

import json
import time
import uuid
from typing import Any

from app.acquisition.description import OWN_SIGNAL_TAG
from app.acquisition.files import Recording
from app.acquisition.limits import check_live
from app.acquisition.live.lsl_search import DETAILS_SUFFIX, MARKERS_SUFFIX
from app.acquisition.replay import Replay
from app.acquisition.setup import OwnSignal
from app.acquisition.source import Marker
from app.lsl import load_lsl, lsl_clock_lead
from decoding.progress import Progress, no_progress
from paradigms.clock import Clock

CHUNK_S = 0.01
GAP_S = 0.5  # a gap in the recording becomes a pause, so that listeners see it too
LINGER_S = 1.0  # what a listener has not yet read is lost when the stream closes


class Publisher:
    """The streams NAME, NAME-markers with each event's name, and NAME-details with the whole event as JSON."""

    def __init__(self, recording: Recording, name: str) -> None:
        layout = recording.layout
        check_live(recording.path.name, len(layout.channels), layout.sfreq)
        self._recording = recording
        self._replay = Replay(recording, Clock(), CHUNK_S, GAP_S)
        lsl = load_lsl()
        # The same for the same name and file, so that a listener can reconnect when it is played again.
        source_id = f"reachloop-{uuid.uuid5(uuid.NAMESPACE_OID, ascii((name, recording.path.name))).hex[:8]}"
        self._markers, self._details = (
            lsl.StreamOutlet(lsl.StreamInfo(name + suffix, "Markers", 1, 0, "string", source_id + suffix))
            for suffix in (MARKERS_SUFFIX, DETAILS_SUFFIX)
        )
        info = lsl.StreamInfo(name, "EEG", len(layout.channels), layout.sfreq, "float32", source_id)
        _describe(info.desc(), recording)
        self._samples = lsl.StreamOutlet(info, max_buffered=60)

    def wait_for_listener(self) -> None:
        while not self._samples.wait_for_consumers(0.2):  # in short waits, so that Ctrl+C is heard
            pass

    def play(self, progress: Progress = no_progress) -> None:
        """Once through, in real time."""
        n_sent, lead = 0, lsl_clock_lead()
        while True:
            if (chunk := self._replay.read(0.2)) is None:
                continue
            for marker in chunk.markers:
                self._send_marker(marker, lead)
            self._samples.push_chunk(chunk.data.T.copy(), (chunk.stamps + lead).tolist())
            n_sent += chunk.stamps.size
            progress(n_sent / self._recording.n_samples, "Playing")
            if chunk.last:
                return

    def close(self) -> None:
        if self._samples.have_consumers():
            time.sleep(LINGER_S)
        del self._samples, self._markers, self._details

    def _send_marker(self, marker: Marker, lead: float) -> None:
        whole = {"name": marker.name, "duration": marker.duration, "details": dict(marker.details)}
        self._markers.push_sample([marker.name], marker.time + lead)
        self._details.push_sample([json.dumps(whole)], marker.time + lead)


def _describe(description: Any, recording: Recording) -> None:
    layout = recording.layout
    listed = description.append_child("channels")
    for channel in layout.channels:
        entry = listed.append_child("channel")
        entry.append_child_value("label", channel.name)
        entry.append_child_value("type", "MISC" if channel.role == "other" else channel.role.upper())
        entry.append_child_value("unit", "microvolts" if channel.unit == "µV" else channel.unit)
    own = OwnSignal(
        simulated=recording.simulated, sfreq=layout.sfreq, mains_hz=layout.mains_hz, channels=layout.channels
    )
    description.append_child_value(OWN_SIGNAL_TAG, own.model_dump_json())
