"""A PsychoPy window that shows the frames it is sent and reports each flip.

It runs as a script, perhaps in an environment that holds only PsychoPy, so it imports nothing of ours.

Standard input, for each frame: a line of JSON with the `page` colour, the ids of its `layers` from back to front, and
the `id`, `box` and size in `bytes` of each `new` one; then the new layers' RGBA pixels, compressed with zlib.
Standard output, in lines: `opened WIDTH HEIGHT`, `flipped TIME` (by perf_counter), `alive`, `assist` (for the
key that a foot switch sends) and `escape`.
"""

import argparse
import json
import os
import queue
import sys
import threading
import zlib
from time import perf_counter
from typing import Any, TextIO

IDLE_S = 0.05  # how often the window looks for Esc
ALIVE_S = 0.25
WINDOWED_SIZE = (800, 600)


def receive(frames: "queue.Queue[dict[str, Any]]") -> None:
    try:
        while line := sys.stdin.buffer.readline():
            frame = json.loads(line)
            for layer in frame["new"]:
                layer["pixels"] = zlib.decompress(sys.stdin.buffer.read(layer["bytes"]))
            frames.put(frame)
    finally:
        os._exit(0)  # Reachloop is gone, and a cue must not stay on the screen without it


class PsychoPyWindow:
    def __init__(self, screen: int | None) -> None:
        from psychopy import visual

        self.window = visual.Window(
            WINDOWED_SIZE,
            screen=screen or 0,
            fullscr=screen is not None,
            allowGUI=screen is None,
            units="pix",
            winType="pyglet",
            checkTiming=False,
            autoLog=False,
            title="Reachloop: the patient's view",
        )
        self.width, self.height = (int(side) for side in self.window.clientSize)
        self._page = ""
        self._shown: dict[int, Any] = {}
        # Making a stimulus is slow and the first one is slowest, so they are made now and used again.
        self._spare = [visual.ImageStim(self.window, units="pix", autoLog=False) for _ in range(16)]

    def show(self, frame: dict[str, Any]) -> float:
        """Returns the time of the flip."""
        from PIL import Image

        if frame["page"] != self._page:
            self.window.color = self._page = frame["page"]
            self.window.clearBuffer()
        self._spare += [self._shown.pop(key) for key in self._shown.keys() - set(frame["layers"])]
        for layer in frame["new"]:
            left, top, width, height = layer["box"]
            stimulus = self._shown[layer["id"]] = self._spare.pop()
            stimulus.image = Image.frombytes("RGBA", (width, height), layer["pixels"])
            stimulus.size = width, height
            stimulus.pos = left + (width - self.width) / 2, (self.height - height) / 2 - top
        for key in frame["layers"]:
            self._shown[key].draw()
        flips: list[float] = []
        self.window.callOnFlip(lambda: flips.append(perf_counter()))
        self.window.flip()
        return flips[0]


def screen_at(x: int, y: int) -> int:
    """Qt and PsychoPy may number the monitors differently, so one is known by its top left corner."""
    import pyglet  # type: ignore[import-not-found]

    screens = pyglet.canvas.get_display().get_screens()
    return min(range(len(screens)), key=lambda index: abs(screens[index].x - x) + abs(screens[index].y - y))


def present(corner: list[int] | None, reports: TextIO) -> None:
    from psychopy import event

    frames: queue.Queue[dict[str, Any]] = queue.Queue()
    stage = PsychoPyWindow(screen_at(*corner) if corner else None)
    # Only now: on Windows, loading a library can hang while another thread waits on standard input.
    threading.Thread(target=receive, args=(frames,), daemon=True).start()
    print("opened", stage.width, stage.height, file=reports)
    last_report = perf_counter()
    while "escape" not in (keys := event.getKeys(["escape", "f9"])):
        if keys:
            print("assist", file=reports)
        try:
            print("flipped", stage.show(frames.get(timeout=IDLE_S)), file=reports)
        except queue.Empty:
            if perf_counter() - last_report > ALIVE_S:
                print("alive", file=reports)
                last_report = perf_counter()
    print("escape", file=reports)


def main() -> None:
    parser = argparse.ArgumentParser(description="Reachloop's PsychoPy presenter.")
    parser.add_argument("--monitor-at", type=int, nargs=2, metavar=("X", "Y"), help="fill the monitor with this corner")
    corner = parser.parse_args().monitor_at
    # PsychoPy prints to standard output, so ours moves out of its way.
    with os.fdopen(os.dup(1), "w", buffering=1) as reports:
        os.dup2(2, 1)
        present(corner, reports)


if __name__ == "__main__":
    main()
