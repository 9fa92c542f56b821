"""A block that seems to run and can never move the device must say so."""

NO_DECISIONS = (
    "Samples arrive, but nothing has been decided from them for seconds, so the device is off: "
    "check the amplifier's link for gaps, and connect it again."
)
NOT_ARMED = "The device was never armed, so it cannot move: resume, or start the training again."
NO_ANSWER = (
    "The device was asked to move for seconds and did not, so it is off: "
    "check its cable, close other programs, and connect the amplifier again."
)
LONGEST_TURN_S = 0.25  # a stall of the whole computer is nobody's fault


class IdleAlarm:
    """Counts real seconds. `window_s` is how much signal the first decision needs."""

    def __init__(self, window_s: float) -> None:
        self._patience_s = {NO_DECISIONS: window_s + 3.0, NOT_ARMED: 10.0, NO_ANSWER: 5.0}
        self._waited_s: dict[str, float] = {}
        self._checked_at: float | None = None

    def clear(self, *troubles: str) -> None:
        for trouble in troubles or tuple(self._waited_s):
            self._waited_s.pop(trouble, None)

    def check(self, now: float, troubles: dict[str, bool]) -> str | None:
        """Adds the time since the last call to each trouble that holds, and returns one that has lasted too long."""
        passed_s = 0.0 if self._checked_at is None else min(now - self._checked_at, LONGEST_TURN_S)
        self._checked_at = now
        for trouble, holds in troubles.items():
            self._waited_s[trouble] = self._waited_s.get(trouble, 0.0) + passed_s * holds
        return next((name for name, waited_s in self._waited_s.items() if waited_s > self._patience_s[name]), None)
