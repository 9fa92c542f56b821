"""What it costs to take in a live LSL stream, and whether any sample is lost."""

import multiprocessing
import time
import uuid
from contextlib import closing

import numpy as np

from app.acquisition.registry import open_source
from app.lsl import load_lsl
from paradigms.clock import Clock

LOADS = ((32, 500), (80, 2500), (256, 10_000))
CHUNK_S = 0.01
SECONDS = 10


def send(name: str, n_channels: int, sfreq: int) -> None:
    """The last channel counts the samples. Chunks are stamped as they are pushed, as most connectors do it."""
    lsl = load_lsl()
    outlet = lsl.StreamOutlet(lsl.StreamInfo(name, "EEG", n_channels, sfreq, "float32", name), max_buffered=20)
    length = round(CHUNK_S * sfreq)
    chunk = 20 * np.random.default_rng(0).standard_normal((length, n_channels), dtype=np.float32)
    outlet.wait_for_consumers(60)
    start = time.perf_counter()
    for index in range(round((SECONDS + 10) / CHUNK_S)):
        time.sleep(max(0, start + index * CHUNK_S - time.perf_counter()))
        chunk[:, -1] = index * length + np.arange(length)
        outlet.push_chunk(chunk)


def measure(n_channels: int, sfreq: int) -> str:
    name = f"benchmark-{uuid.uuid4().hex[:8]}"
    sender = multiprocessing.get_context("spawn").Process(target=send, args=(name, n_channels, sfreq))
    sender.start()
    costs, counts, n_gaps = [], [], 0
    try:
        with closing(open_source(f"lsl:{name}", Clock())) as source:
            end = time.perf_counter() + SECONDS
            while time.perf_counter() < end:
                before = time.thread_time()
                if chunk := source.read(0.1):
                    costs.append(1e3 * (time.thread_time() - before))
                    counts.append(chunk.data[-1].copy())
                    n_gaps += chunk.after_gap
    finally:
        sender.kill()
        sender.join()
    n_lost = int(np.abs(np.diff(np.concatenate(counts), prepend=-1) - 1).sum())
    return (
        f"| {n_channels} | {sfreq:,} | {np.median(costs):.2f} | {sum(costs) / SECONDS / 10:.1f} | {n_lost} | {n_gaps} |"
    )


def main() -> None:
    print("| Channels | Rate (Hz) | Median CPU for a read (ms) | Share of a core (%) | Samples lost | False gaps |")
    print("|---|---|---|---|---|---|")
    for load in LOADS:
        print(measure(*load), flush=True)


if __name__ == "__main__":
    main()
