import contextlib
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.acquisition.live.rda import parse_address
from app.acquisition.live.rda_messages import Data, RdaParser
from app.acquisition.registry import open_source
from app.acquisition.source import SourceLost
from decoding.errors import InputError
from paradigms.clock import Clock
from tests.support.amplifiers import joined, noise, rda_data, rda_message, rda_server, rda_start, read_samples

LABELS = ["C3", "C4", "EMG Köln L"]
START = rda_start(LABELS, 500)
VALUES = noise(3, 1000, 200).round()


def blocks(values=VALUES, numbers=range(100)):
    marked = {30: [(4, "Stimulus", "S  1"), (7, "Response", "R  2")]}
    return b"".join(rda_data(n, values[:, 10 * n : 10 * n + 10], marked.get(n, ())) for n in numbers)


@contextlib.contextmanager
def connected(content, **server):
    with rda_server(content, **server) as spec, contextlib.closing(open_source(spec, Clock())) as source:
        yield source


@pytest.mark.parametrize("value_type", [np.float32, np.int16])
@pytest.mark.parametrize("piece", [7, 100_000])
def test_samples_and_markers_arrive_scaled_however_they_are_split(value_type, piece):
    unknown = rda_message(10000) + rda_message(9, bytes(5000))
    with connected(unknown + START + unknown + blocks(VALUES.astype(value_type)), piece=piece) as source:
        chunks = read_samples(source, 1000)
    data, _, gaps = joined(chunks)
    assert [(c.name, c.role) for c in source.info.layout.channels] == [("C3", "eeg"), ("C4", "eeg"), (LABELS[2], "emg")]
    np.testing.assert_allclose(data, VALUES * 0.1, rtol=1e-6)
    assert not gaps
    first, second = (marker for chunk in chunks for marker in chunk.markers)
    assert (first.name, second.name) == ("Stimulus/S  1", "Response/R  2")
    assert second.time - first.time == pytest.approx(3 / 500)


def test_a_jump_in_the_block_number_and_a_new_start_are_gaps():
    content = START + blocks(numbers=[*range(20), *range(21, 70)]) + START + blocks(numbers=range(10))
    with connected(content) as source:
        assert joined(read_samples(source, 790))[2] == [200, 690]


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        (rda_message(3), "stopped monitoring"),
        (rda_start(["Cz"], 500), "changed its channels"),
        (rda_message(4, size=2**32 - 1), "4,294,967,295 bytes"),
        (rda_message(4, struct.pack("<III", 100, 2**31, 0)), "damaged"),
        (b"", "closed the connection"),
    ],
)
def test_what_came_before_the_end_is_delivered_and_the_cause_is_told(ending, cause):
    with connected(START + blocks() + ending, hang_up=True) as source:
        read_samples(source, 1000)
        with pytest.raises(SourceLost, match=cause):
            read_samples(source, 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"HTTP/1.1 400 Bad Request\r\n\r\n", "not RDA"),
        (rda_message(1, struct.pack("<Id", 2**31, 2000.0)), "2,147,483,648 channels"),
        (rda_message(1, struct.pack("<Idd", 1, 0.0, 1.0)), "damaged"),
        (START, "closed the connection"),
    ],
)
def test_a_server_that_makes_no_sense_is_refused(content, cause):
    with rda_server(content, hang_up=True) as spec, pytest.raises(InputError, match=cause):
        open_source(spec, Clock())


def test_addresses():
    assert parse_address("recorder") == ("recorder", 51244)
    assert parse_address("[::1]:51234") == ("::1", 51234)
    for wrong in ("", ":5", "recorder:port", "recorder:99999"):
        with pytest.raises(InputError, match="not a computer and port"):
            parse_address(wrong)


SOUND = START + blocks(numbers=[29, 30, 31])


@given(st.dictionaries(st.integers(0, len(SOUND) - 1), st.integers(0, 255), max_size=8), st.integers(1, 300))
def test_damaged_bytes_give_messages_or_a_clear_error(changes, piece):
    content, parser = bytes(changes.get(at, byte) for at, byte in enumerate(SOUND)), RdaParser()
    with contextlib.suppress(InputError):
        for start in range(0, len(content), piece):
            parser.feed(content[start : start + piece])
            while message := parser.next_message():
                assert not isinstance(message, Data) or message.values.nbytes < len(content)


@given(st.integers(0, 5), st.binary(max_size=80))
def test_any_body_gives_a_message_or_a_clear_error(kind, body):
    parser = RdaParser()
    parser.feed(START + rda_message(kind, body))
    assert parser.next_message().labels == tuple(LABELS)
    with contextlib.suppress(InputError):
        parser.next_message()
        assert parser.next_message() is None
