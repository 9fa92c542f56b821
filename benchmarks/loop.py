"""From a chunk's sending to the decision and to the device's port, beside the peer loop. The signal is simulated."""

import subprocess
import sys
import tempfile
from pathlib import Path
from time import sleep

import numpy as np
from numpy.typing import NDArray

from benchmarks import full_load, peer_loop
from benchmarks.load import counter_faults, helper, listen, send, sent_at, spread_ms, stream_name

SETTLE = 60  # decisions left out at the start, while the backlog of connecting drains
STEP_S = 0.05


def main(seconds: float = 120.0) -> None:
    print("| Measure | Result |\n|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        _with_window(Path(scratch), seconds)
        ours, peers = _without_window(Path(scratch), seconds), _peer(scratch, seconds)
    _row("Chunk to decision, `reachloop feedback`", spread_ms(ours))
    _row("Chunk to decision, MNE-LSL and pyRiemann", spread_ms(peers))
    median, p99 = np.percentile(ours, (50, 99)) / np.percentile(peers, (50, 99))
    _row("Ours as a share of the peer's", f"median {median:.2f}, p99 {p99:.2f}")


def _with_window(folder: Path, seconds: float) -> None:
    name = stream_name()
    with (
        helper(send, name) as (sender, stop_sending),
        helper(listen, "reachloop-decoder") as (listener, stop_listening),
        helper(full_load.watch_port, folder / "port") as (watcher, stop_watching),
        full_load.in_feedback(folder, name, folder / "port", restless=True) as user,
    ):
        helpers = {sender, listener, watcher}
        before = full_load.usage(but=helpers)
        user.pause(seconds)
        after = full_load.usage(but=helpers)
        decisions, arrivals = stop_listening()[:, SETTLE:], stop_watching()
        n_samples, faults = counter_faults(full_load.end_block(user))
        sent = stop_sending()
    stamps, arrived = np.array(full_load.onsets(decisions, arrivals)).T
    _row("Chunk to decision, window open", spread_ms(_delays(decisions, sent)))
    _row("Chunk to the port, window open", spread_ms(arrived - sent_at(stamps, sent)))
    _row("Missed steps", f"{int((np.diff(decisions[0]) > 1.5 * STEP_S).sum())} of {decisions.shape[1]}")
    _row("Lost or repeated samples", f"{faults} of {n_samples}")
    cores = (after.cpu_s - before.cpu_s) / (after.time - before.time)
    _row("All processes", f"{cores:.2f} cores, {after.memory_mb:.0f} MB")


def _without_window(folder: Path, seconds: float) -> NDArray[np.float64]:
    name = stream_name()
    command = [sys.executable, "-m", "app", "feedback", f"lsl:{name}", "--model", str(folder / "load.model")]
    command += [
        "--device",
        "screen",
        "--protocol",
        "free",
        "--seconds",
        str(seconds),
        "--data-dir",
        str(folder / "cli"),
    ]
    with helper(send, name) as (_, stop_sending), helper(listen, "reachloop-decoder") as (_, stop_listening):
        subprocess.run(command, check=True, capture_output=True)
        return _delays(stop_listening()[:, SETTLE:], stop_sending())


def _peer(folder: str, seconds: float) -> NDArray[np.float64]:
    name = stream_name()
    with (
        helper(send, name) as (_, stop_sending),
        helper(peer_loop.run_peer, name, folder),
        helper(listen, peer_loop.STREAM) as (_, stop_listening),
    ):
        sleep(seconds)
        return _delays(stop_listening()[:, SETTLE:], stop_sending())


def _delays(decisions: NDArray[np.float64], sent: NDArray[np.float64]) -> NDArray[np.float64]:
    return decisions[1] - sent_at(decisions[0], sent)


def _row(measure: str, result: str) -> None:
    print(f"| {measure} | {result} |", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
