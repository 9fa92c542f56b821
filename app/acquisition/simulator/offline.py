"""A whole block from the simulated patient at once, with no clock."""

from collections.abc import Sequence
from itertools import pairwise

from app.acquisition.simulator.body import Body
from app.acquisition.simulator.montages import DEFAULT_MONTAGE, find_montage
from app.acquisition.simulator.profiles import Profile, find_profile
from decoding.blocks import Block, Trial
from decoding.channels import Layout, Side
from paradigms.cues import CUE_PHASES, Cue


def simulate_block(
    profile: str | Profile,
    cues: Sequence[Cue],
    seed: int = 0,
    montage: str | Layout = DEFAULT_MONTAGE,
    arm: Side | None = None,
) -> Block:
    """Show each cue at its planned onset. The signal ends with the last cue."""
    profile = find_profile(profile)
    layout = find_montage(montage, trunk_sensor=profile.lean_share > 0)
    body = Body(profile, layout, seed, arm)
    for cue in cues:
        body.behaviour.see(cue, cue.onset)
    data = body.read(round((cues[-1].onset + cues[-1].duration) * layout.sfreq))
    return Block(data, layout, _trials(cues), name=f"simulated-{seed}", simulated=True)


def _trials(cues: Sequence[Cue]) -> tuple[Trial, ...]:
    return tuple(
        Trial(
            rest_start=before.onset if before.phase == "rest" else cue.onset,
            cue=cue.onset,
            move_end=cue.onset + cue.duration,
            side=cue.side,
            catch=cue.phase == "catch",
            still=cue.phase == "still",
            self_paced=cue.self_paced,
        )
        for before, cue in pairwise((cues[0], *cues))
        if cue.phase in CUE_PHASES
    )
