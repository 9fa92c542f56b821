"""The two LSL streams that other lab software can follow during feedback."""

from multiprocessing import current_process, parent_process
from time import sleep
from typing import Any

from app.lsl import load_lsl, lsl_clock_lead

DECODER_CHANNELS = ("p_move", "artifact", "active")


class Outlets:
    """They outlive a block, so that a listener need not find them again for the next."""

    def __init__(self) -> None:
        self._decoder: Any = None
        self._markers: Any = None
        self._step_s = 0.0
        self._lead = 0.0

    def open(self, step_s: float) -> None:
        if step_s == self._step_s:
            return
        lsl = load_lsl()
        # Of the program, so that a listener can follow a new engine.
        identity = f"reachloop-{(parent_process() or current_process()).pid}"
        markers = lsl.StreamInfo("reachloop-markers", "Markers", 1, 0, "string", f"{identity}-markers")
        self._markers = self._markers or lsl.StreamOutlet(markers)
        # Last, since a search that is already under way on this computer may hear only the newest outlet.
        decoder = lsl.StreamInfo("reachloop-decoder", "Decoder", 3, 1 / step_s, "double64", f"{identity}-decoder")
        decoder.set_channel_labels(list(DECODER_CHANNELS))
        self._decoder = lsl.StreamOutlet(decoder)
        self._step_s, self._lead = step_s, lsl_clock_lead()

    def close(self) -> None:
        if self._markers is not None and (self._markers.have_consumers() or self._decoder.have_consumers()):
            sleep(0.1)  # LSL drops what it has not yet sent, and the last marker may be a fault
        self._decoder, self._markers, self._step_s = None, None, 0.0

    def decision(self, time: float, p_move: float, artifact: bool, active: bool) -> None:
        if self._decoder is not None:
            self._decoder.push_sample([p_move, float(artifact), float(active)], time + self._lead)

    def marker(self, time: float, text: str) -> None:
        if self._markers is not None:
            self._markers.push_sample([text], time + self._lead)
