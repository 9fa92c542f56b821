"""Keeps the screen on and the computer awake, since nobody touches the mouse during a block."""

import logging
import threading

CANNOT = "Reachloop cannot keep this computer awake: switch off sleep and the screen saver in its power settings."
RELEASE_WITHIN_S = 2.0


class KeepAwake:
    """Asks the system from a thread of its own, so that a desktop that is slow or refuses holds nothing up."""

    def __init__(self) -> None:
        self._thread: threading.Thread | None = None
        self._done = threading.Event()
        self._problem = ""

    def start(self) -> None:
        if not self._thread:
            self._done = threading.Event()
            self._thread = threading.Thread(target=self._hold, args=(self._done,), name="keep-awake", daemon=True)
            self._thread.start()

    def stop(self) -> None:
        thread, self._thread = self._thread, None
        self._done.set()
        if thread:
            thread.join(RELEASE_WITHIN_S)
        self._problem = ""

    def take_problem(self) -> str:
        """A sentence, once, if the system refused."""
        if problem := self._problem:
            self._problem = ""
        return problem

    def _hold(self, done: threading.Event) -> None:
        logging.getLogger("wakepy").setLevel(logging.ERROR)
        try:
            from wakepy import keep

            with keep.presenting(on_fail="error"):
                done.wait()
        except Exception:  # whatever the desktop does, the visit goes on
            self._problem = "" if done.is_set() else CANNOT
