"""The only way to LSL, so that no process searches the network unless the user chose that."""

import os
from functools import cache
from time import perf_counter
from types import ModuleType

from decoding.errors import InputError

_NETWORK_SWITCH = "REACHLOOP_LSL_NETWORK"  # an environment variable, so that child processes inherit the choice

THIS_COMPUTER_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -3
[tuning]
MulticastMinRTT = 0.05
UnicastMinRTT = 0.1
"""


def allow_network(allowed: bool) -> None:
    """Takes effect in each process that has not used LSL yet."""
    os.environ[_NETWORK_SWITCH] = "1" if allowed else "0"


def network_allowed() -> bool:
    return os.environ.get(_NETWORK_SWITCH) == "1"


@cache
def load_lsl() -> ModuleType:
    """Import and configure pylsl."""
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        raise InputError("The LSL library did not load: install liblsl, and name its file in PYLSL_LIB.") from error
    if not network_allowed():
        pylsl.set_config_content(THIS_COMPUTER_ONLY)
    return pylsl


@cache
def lsl_clock_lead() -> float:
    """What to add to our clock's time to get LSL's. Both are steady, and on most systems they are the same clock."""
    local_clock = load_lsl().local_clock
    readings = [(perf_counter(), local_clock(), perf_counter()) for _ in range(20)]
    before, theirs, after = min(readings, key=lambda reading: reading[2] - reading[0])
    return 0.0 if before <= theirs <= after else theirs - (before + after) / 2
