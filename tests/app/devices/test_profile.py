import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.devices.profile import DeviceProfile, Dose, Limits, Travel, default_profile, parse_device
from decoding.errors import InputError
from tests.support.devices import usable_profile

values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.integers(0, 60) | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=4), inner, max_size=2),
    max_leaves=4,
)
places = [(name,) for name in DeviceProfile.model_fields] + [
    (section, name)
    for section, model in (("dose", Dose), ("limits", Limits), ("travel", Travel))
    for name in model.model_fields
]


@pytest.mark.parametrize(
    ("spec", "kind", "port", "physical"),
    [
        ("screen", "screen", "", False),
        ("lsl", "lsl", "", True),
        (" Trigger:COM3 ", "trigger", "COM3", True),
        ("relay:/dev/serial/by-path/pci-0000:00:14.0", "relay", "/dev/serial/by-path/pci-0000:00:14.0", True),
        ("firmata:/dev/ttyACM0", "firmata", "/dev/ttyACM0", True),
    ],
)
def test_devices_by_name(spec, kind, port, physical):
    profile = parse_device(spec)
    assert (profile.kind, profile.port, profile.is_physical, profile.is_stimulator) == (kind, port, physical, False)


@pytest.mark.parametrize(
    ("spec", "cure"),
    [
        ("relay", "relay:PORT"),
        ("trigger: ", "trigger:PORT"),
        ("screen:COM1", "just screen"),
        ("rehastim2:COM3", "device profile"),
        ("servo:COM3", "device profile"),
        ("robot", "use screen"),
        ("", "use screen"),
    ],
)
def test_a_wrong_name_is_told_the_cure(spec, cure):
    with pytest.raises(InputError, match=cure):
        parse_device(spec)


def test_on_seconds_never_lifts_the_limit_in_a_profile(tmp_path):
    path = tmp_path / "stimulator.json"
    usable_profile("rehastim2").save(path)
    assert parse_device(str(path)) == usable_profile("rehastim2")
    assert parse_device(str(path), on_s=4).on_s == 4
    assert parse_device("relay:COM1", on_s=20).on_s == 20
    with pytest.raises(InputError, match="6 s is above its limit of 5 s"):
        parse_device(str(path), on_s=6)


@pytest.mark.parametrize("on_s", [0, -1, 61, float("nan"), float("inf")])
def test_an_impossible_on_time_is_refused(on_s):
    with pytest.raises(InputError):
        parse_device("relay:COM1", on_s)


@pytest.mark.parametrize(
    "changes",
    [
        {"dose": {"current_ma": 14}},
        {"dose": {"current_ma": 11}},
        {"dose": {"curent_ma": 2}},
        {"limits": {"max_current_ma": 130}},
        {"limits": {"max_on_s": 11}},
        {"limits": {"min_off_s": 0.5}},
        {"pin": 13},
        {"port": ""},
    ],
    ids=str,
)
def test_unsafe_or_mistyped_settings_are_refused(changes):
    with pytest.raises(InputError):
        usable_profile("rehastim2", **changes)


def test_an_empty_profile_is_not_taken_for_the_screen(tmp_path):
    (tmp_path / "empty.json").write_text("{}")
    with pytest.raises(InputError, match="kind"):
        parse_device(str(tmp_path / "empty.json"))


def test_a_typed_profile_is_read_as_it_was_meant():
    typed = {"kind": "RehaMove 3", "port": " COM12 ", "patient": "P014 ", "screened_on": ""}
    profile = DeviceProfile.parse(json.dumps(typed), "typed.json")
    assert (profile.kind, profile.port, profile.patient, profile.screened_on) == ("rehamove3", "COM12", "P014", None)
    with pytest.raises(InputError, match="year first"):
        DeviceProfile.parse(json.dumps(typed | {"screened_on": "01/02/2026"}), "typed.json")


def test_defaults_neither_stimulate_nor_move():
    assert default_profile("rehastim2", "COM1").limits.max_current_ma == 0
    assert default_profile("servo", "COM1").ramp_s == 0


@given(st.sampled_from(places), values)
def test_any_value_anywhere_gives_a_profile_within_limits_or_a_clear_error(place, value):
    fields = usable_profile("rehastim2").model_dump(mode="json")
    (fields[place[0]] if place[1:] else fields)[place[-1]] = value
    try:
        profile = DeviceProfile.parse(json.dumps(fields), "profile.json")
    except InputError as error:
        assert "profile.json" in str(error)
    else:
        assert profile.dose.current_ma <= profile.limits.max_current_ma <= 126
        assert 0 < profile.on_s <= profile.limits.max_on_s <= 10


@given(st.text(max_size=300) | st.text(max_size=20).map("relay:{}".format))
def test_any_text_gives_a_device_or_a_clear_error(spec):
    try:
        assert parse_device(spec).label
    except InputError as error:
        assert str(error).endswith(".")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"kind": "firmata", "port": "COM3", "pulse_s": 0.05}', "takes pulse_s"),
        ('{"limits": {"max_activations": 1}, "limits": {"max_on_s": 5}}', "'limits' is given twice"),
    ],
)
def test_no_setting_that_limits_the_output_is_silently_dropped(text, cause):
    with pytest.raises(InputError, match=cause):
        DeviceProfile.parse(text, "typed.json")
