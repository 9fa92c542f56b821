"""What a process that must act on time asks of Windows. Other systems need none of it."""

import ctypes
import sys

_PROCESS_POWER_THROTTLING = 4
_EXECUTION_SPEED, _IGNORE_TIMER_RESOLUTION = 0x1, 0x4
_LAST_APPLICATION = 0x100  # the lowest shutdown level that is open to applications; the default is 0x280


def keep_time() -> None:
    """Make waits end within 1 ms, not Windows' usual 15.6, also on battery and with no window in view.

    It holds until the process ends.
    """
    if sys.platform == "win32":
        ctypes.windll.winmm.timeBeginPeriod(1)
        # Windows 10 does not know the second flag, and may refuse a request that has it.
        for controlled in (_EXECUTION_SPEED, _EXECUTION_SPEED | _IGNORE_TIMER_RESOLUTION):
            state = (ctypes.c_ulong * 3)(1, controlled, 0)  # version, which we control, which are on
            ctypes.windll.kernel32.SetProcessInformation(
                ctypes.c_void_p(-1), _PROCESS_POWER_THROTTLING, state, ctypes.sizeof(state)
            )


def outlast_the_window() -> None:
    """A process with neither console nor window is ended unwarned at log-off, so it must be the last to go."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.FreeConsole()  # closing a console ends every process that shares it
        ctypes.windll.kernel32.SetProcessShutdownParameters(_LAST_APPLICATION, 0)
