"""Which EMG channels may drive the device. Cheap to import."""

from collections.abc import Sequence

from decoding.channels import Layout, Side, opposite
from decoding.errors import InputError


def arm_muscles(layout: Layout, arm: Side | None) -> tuple[str, ...]:
    """The EMG channels that are set to this arm or, failing that, to no arm. Empty if there are none.

    With no `arm` they are all of them, unless they lie on both arms: the healthy one must never drive the device.
    """
    muscles = [channel for channel in layout.channels if channel.role == "emg"]
    sides = {channel.arm for channel in muscles} - {None}
    if arm is None and len(sides) > 1:
        return ()
    wanted = arm or next(iter(sides), None)
    return tuple(channel.name for channel in muscles if channel.arm == (wanted if wanted in sides else None))


def choose_muscles(layout: Layout, arm: Side | None, wished: Sequence[str] = ()) -> tuple[str, ...]:
    """The `wished` channels, in any case of letters, or else all of the arm's. Raises InputError if there are none."""
    known = {channel.name.casefold(): channel for channel in layout.channels if channel.role == "emg"}
    if not known:
        raise InputError("The signal has no EMG channel: give the muscle's channel that role in the channel set-up.")
    names = ", ".join(channel.name for channel in known.values())
    for name in wished:
        if (channel := known.get(name.casefold())) is None:
            raise InputError(f"No EMG channel is named {name}: choose from {names}.")
        if arm and channel.arm == opposite(arm):
            raise InputError(f"{channel.name} is on the {channel.arm} arm: choose a muscle of the trained {arm} arm.")
    if {known[name.casefold()].arm for name in wished} >= {"left", "right"}:
        raise InputError("The chosen muscles lie on both arms: choose those of the trained arm alone.")
    if chosen := tuple(dict.fromkeys(known[name.casefold()].name for name in wished)) or arm_muscles(layout, arm):
        return chosen
    if arm is None:
        raise InputError(f"There is EMG on both arms ({names}): name the trained one, with --arm or --muscles.")
    raise InputError(f"No EMG channel is on the {arm} arm ({names}): set each one's arm in the channel set-up.")
