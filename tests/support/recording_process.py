"""Records a visit in real time until it is killed, printing how many samples it has handed over."""

import sys
import time
from itertools import count
from pathlib import Path

from app.records.recorder import Recorder
from app.records.store import Store
from decoding.blocks import Event
from tests.support.records import LAYOUT, samples

CHUNK = 8


def main(root, seconds_a_block):
    visit = Store(root).start_visit("P01", simulated=False)
    data = samples(seconds_a_block)
    for block in count():
        with Recorder(visit.new_block("feedback", 0), LAYOUT) as recorder:
            for start in range(0, data.shape[1], CHUNK):
                recorder.append(data[:, start : start + CHUNK])
                recorder.mark(Event("move", start / LAYOUT.sfreq, 0.0, {"trial": str(start)}))
                recorder.decision(start / LAYOUT.sfreq, 0.5, 0, False, False)
                print(block, recorder.n_samples, flush=True)
                time.sleep(CHUNK / LAYOUT.sfreq)
        visit.save_notes(f"{block + 1} blocks")


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]))
