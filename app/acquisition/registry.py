"""Opens any source by its name. Each kind is imported only when it is asked for."""

from __future__ import annotations

from contextlib import ExitStack
from typing import TYPE_CHECKING

from app.acquisition.spec import Spec
from decoding.errors import InputError

if TYPE_CHECKING:
    from app.acquisition.live.feed import Feed
    from app.acquisition.live.multi_stream import MultiStream
    from app.acquisition.setup import ChannelSetup
    from app.acquisition.source import Source
    from paradigms.clock import Clock


def open_source(spec: str, clock: Clock, setup: ChannelSetup | None = None) -> Source:
    """Returns once samples have come, which for an amplifier takes a second or two. Raises InputError."""
    parsed = Spec.parse(spec)
    if parsed.kind == "sim":
        from app.acquisition.simulator.patient import open_simulated

        return open_simulated(parsed.target, clock)
    if parsed.kind == "file":
        from app.acquisition.files import open_recording
        from app.acquisition.replay import Replay

        return Replay(open_recording(parsed.target, setup), clock)
    return open_multi_stream(parsed, clock, setup)


def open_multi_stream(spec: Spec, clock: Clock, setup: ChannelSetup | None = None) -> MultiStream:
    """An amplifier with its companion and marker streams."""
    from app.acquisition.live.amplifier import Amplifier
    from app.acquisition.live.lsl_feed import LslFeed, MarkerInlet
    from app.acquisition.live.lsl_search import find_marker_streams, find_stream
    from app.acquisition.live.multi_stream import MultiStream

    with ExitStack() as opened:
        # Companions come first, so that they have samples for the amplifier's very first.
        companions = []
        for text in spec.all("with"):
            companion_feed = LslFeed(find_stream(_lsl_spec(text))[0])
            opened.callback(companion_feed.close)
            companions.append(Amplifier(companion_feed, clock, setup, companion=True))
        marker_streams = [find_stream(_lsl_spec(text))[0] for text in spec.all("markers")]
        if spec.kind == "lsl":
            stream, neighbours = find_stream(spec)
            marker_streams = marker_streams or find_marker_streams(stream, neighbours)
        inlets = []
        for marker_stream in marker_streams:
            inlets.append(MarkerInlet(marker_stream))
            opened.callback(inlets[-1].close)
        feed = LslFeed(stream) if spec.kind == "lsl" else _open_feed(spec)
        opened.callback(feed.close)
        streams = MultiStream(Amplifier(feed, clock, setup), companions, inlets, clock)
        opened.pop_all()
    return streams


def _lsl_spec(text: str) -> Spec:
    return Spec.parse(text) if text.startswith("lsl:") else Spec("lsl", text)


def _open_feed(spec: Spec) -> Feed:
    if spec.kind == "rda":
        from app.acquisition.live.rda import RdaFeed

        return RdaFeed(spec.target)
    if spec.kind == "brainflow":
        from app.acquisition.live.boards import BoardFeed

        return BoardFeed(spec)
    raise InputError(f"'{spec}' is not an amplifier: use lsl:NAME, rda:HOST[:PORT] or brainflow:BOARD.")
