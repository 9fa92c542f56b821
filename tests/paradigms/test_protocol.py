import json
import re
from contextlib import suppress
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assets import ASSETS
from decoding.errors import InputError
from paradigms.cells import read_seconds
from paradigms.dates import read_date
from paradigms.movements import ACTIONS
from paradigms.protocol import BUILT_IN, Condition, Protocol, load_protocol, protocol_choices
from paradigms.schedule import make_schedule

GRASP = (ASSETS / "protocols" / "grasp.json").read_text(encoding="utf-8")
SCALARS = st.none() | st.booleans() | st.integers(-2, 5) | st.integers() | st.floats() | st.text(max_size=8)
WORDS = st.sampled_from(["free", "self-paced", "quiet-rest", "listed", "reach", "healthy", "\ud800"])
VALUES = st.recursive(
    SCALARS | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


def changed(**fields):
    return json.dumps(json.loads(GRASP) | fields)


def assert_runs_or_is_refused(load):
    with suppress(InputError):
        protocol = load()
        schedule = make_schedule(protocol, 0, "left")
        assert all(cue.duration >= 0.5 for cue in schedule.cues)
        assert json.dumps(schedule.to_dict(), allow_nan=False)
        assert Protocol.model_validate_json(protocol.model_dump_json()) == protocol


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_protocol_survives_saving(name, tmp_path):
    load_protocol(name).save(tmp_path / "copy.json")
    assert load_protocol(tmp_path / "copy.json") == load_protocol(name)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"rest_s": [5, 4]}, "rest_s is wrong (the shortest time, 5 s, is longer"),
        ({"move_s": -1}, "move_s is wrong (a phase lasts from 0.5"),
        ({"move_s": True}, "move_s is wrong (give seconds"),
        ({"move_s": None}, "move_s is missing for condition 1"),
        ({"rest_s": None}, "rest_s is missing for condition 1"),
        ({"move_s": 3000}, "times are in seconds"),
        ({"mvoe_s": 4}, "mvoe_s is wrong"),
        ({"kind": "self-paced", "move_s": 3}, "must be over the 3 s"),
        ({"kind": "free"}, "a free protocol has no conditions"),
        ({"conditions": [{"catch": True}]}, "no trial with a movement"),
        ({"conditions": [{"count": 1500}] * 2}, "3000 trials"),
        ({"conditions": [{}, {"target": 2}]}, "condition 2 is wrong (only a reach has a target"),
        ({"conditions": [{}, {"arm": "leg"}]}, "arm of condition 2 is wrong"),
        ({"format_version": 3}, "newer Reachloop"),
    ],
)
def test_an_impossible_protocol_names_its_field(fields, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Protocol.parse(changed(**fields), "mine.json")


@pytest.mark.parametrize("name", ["gasp", "", "x" * 5000, "grasp:dance", "free:left", "a\0b"])
def test_an_unknown_name_is_refused(name):
    with pytest.raises(InputError, match="protocol"):
        load_protocol(name)


def test_an_option_changes_every_condition():
    assert {condition.arm for condition in load_protocol("grasp-assessment:affected").conditions} == {"affected"}


def test_the_choices_hold_own_protocols_but_no_broken_one(tmp_path):
    (tmp_path / "good.json").write_text(changed(title="Mine"))
    (tmp_path / "broken.json").write_text("{")
    assert protocol_choices(tmp_path) == [*protocol_choices(), ("Mine", str(tmp_path / "good.json"))]


@settings(max_examples=300)
@given(
    st.dictionaries(st.sampled_from(list(Protocol.model_fields)), VALUES, max_size=2),
    st.dictionaries(st.sampled_from(list(Condition.model_fields)), VALUES, max_size=1),
)
def test_any_field_gives_a_schedule_or_a_clear_error(fields, condition):
    assert_runs_or_is_refused(lambda: Protocol.parse(changed(**{"conditions": [condition]} | fields), "x.json"))


@settings(max_examples=200)
@given(st.integers(0, len(GRASP)), st.integers(0, 12), st.binary(max_size=6))
def test_any_damaged_file_gives_a_schedule_or_a_clear_error(tmp_path, start, length, patch):
    content = GRASP.encode()
    (tmp_path / "x.json").write_bytes(content[:start] + patch + content[start + length :])
    assert_runs_or_is_refused(lambda: load_protocol(tmp_path / "x.json"))


def test_each_exercise_is_described_by_its_own_movement():
    protocols = [load_protocol(name) for _, name in protocol_choices()]
    assert all(ACTIONS[protocol.conditions[0].movement] in protocol.description for protocol in protocols)
    assert "dot" in load_protocol("hand-open:tracking").description


def test_the_first_releases_protocol_opens_and_draws_the_schedule_that_it_drew():
    folder = Path(__file__).parents[1] / "fixtures" / "released" / "protocols"
    stored, protocol = (
        json.loads((folder / "two-targets-schedule.json").read_text()),
        load_protocol(folder / "two-targets.json"),
    )
    assert (stored["format_version"], protocol.format_version) == (1, 2)
    assert Protocol.model_validate(stored["definition"]) == protocol
    assert make_schedule(protocol, stored["seed"], stored["arm"]).to_dict()["phases"] == stored["phases"]


@pytest.mark.parametrize(
    ("unit", "seconds", "spellings"),
    [
        ("ms", (3, 3), ["3,000", "3.000", "3 000", "3'000", "3,000.0", "3000,0", "3 s", "3e3", "\uff13000"]),
        ("ms", (0.5, 0.5), ["500.000", "500,0"]),
        ("ms", (4, 5), ["[4,000, 5,000]", "4,000-5,000", "[4000,5000]"]),
        (
            "s",
            (4, 5),
            ["[4, 5]", "(4,5)", "[4 5]", "[4; 5] s", "4, 5", "4~5", "4…5", "between 4 and 5", "4,000 to 5,000"],
        ),
        ("s", (4.5, 5.5), ["[4,5; 5,5]", "[4.5,5.5]", "4,500 ms - 5,500 ms"]),
        ("s", (90, 90), ["1.5 min", "90 sec."]),
    ],
)
def test_times_as_people_type_them(unit, seconds, spellings):
    assert {text: read_seconds(text, unit) for text in spellings} == dict.fromkeys(spellings, seconds)


def test_a_protocol_file_takes_the_spellings_of_a_table():
    typed = {"name": "a", "kind": "Self Paced", "move_s": "8 to 10 s", "relax_s": "2,5", "order": "Random"}
    protocol = Protocol.model_validate(typed | {"conditions": [{"movement": "Wrist Extension", "arm": "L"}]})
    assert (protocol.kind, protocol.move_s, protocol.relax_s) == ("self-paced", (8, 10), (2.5, 2.5))
    assert protocol.conditions == (Condition(movement="wrist-extension", arm="left"),)
    assert load_protocol("Self Paced:Elbow Flexion") == load_protocol("self-paced:elbow-flexion")


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"name": "a",}', "take the comma out"), ("// mine\n{}", "comment"), ("{“name”: 1}", "quote"), ("", "empty")],
)
def test_slips_in_json_are_named(text, cause):
    with pytest.raises(InputError, match=cause):
        Protocol.parse(text, "a.json")


def test_a_date_is_read_where_it_can_mean_only_one_day():
    typed = ["2025-03-14", "2025/3/14", "20250314", "14.03.2025", "14/3/2025", "03-14-2025", "Friday, March 14th, 2025"]
    typed += ["14 Mar 2025", "14. März 2025", "14 de marzo de 2025", "2025-03-14T09:30:00Z", "14-Oct-2025 09:30"]
    assert list(map(read_date, typed)) == [date(2025, 3, 14)] * 11 + [date(2025, 10, 14)]
    for text in ("01/02/2025", "14/3/25", "2025-02-30", "yesterday"):
        with pytest.raises(ValueError, match="such as 2025-03-14"):
            read_date(text)
