"""From starting Python to a painted window that takes clicks, and the longest that it then keeps anyone waiting."""

import os
import subprocess
import sys
import tempfile
from statistics import median
from time import perf_counter

REPEATS = 7
WATCH_S = 5.0


def watch_launch(started: float) -> None:
    """In the launched process. Prints the seconds to the first turn of the event loop after painting, and its stall."""
    from itertools import pairwise

    from PySide6.QtCore import QTimer

    from app.screens.window.launch import open_window, run_window
    from paradigms.clock import Clock

    with open_window(None, Clock()) as window:
        turns: list[float] = []
        timer = QTimer(window, interval=5)
        timer.timeout.connect(lambda: turns.append(perf_counter()) if window.windowHandle().isExposed() else None)
        timer.start()
        QTimer.singleShot(round(WATCH_S * 1000), window.close)
        run_window(window)
    watched = [turn for turn in turns[1:] if turn < turns[0] + WATCH_S - 1]
    print(watched[0] - started, max(later - earlier for earlier, later in pairwise(watched)))


def main() -> None:
    runs = []
    with tempfile.TemporaryDirectory() as home:
        for _ in range(REPEATS + 1):
            script = f"from benchmarks.launch import watch_launch; watch_launch({perf_counter()})"
            printed = subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"REACHLOOP_HOME": home})
            runs.append([float(figure) for figure in printed.split()])
    launches, stalls = zip(*runs[1:], strict=True)  # the first warms the caches
    print("| Measure | Median | Longest |\n|---|---|---|")
    print(f"| Launch to a usable window | {median(launches):.2f} s | {max(launches):.2f} s |")
    print(f"| Longest stall while the rest loads | {median(stalls) * 1000:.0f} ms | {max(stalls) * 1000:.0f} ms |")


if __name__ == "__main__":
    main()
