import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.acquisition.caps import CAPS, caps_for, wear_cap
from app.acquisition.channel_normalisation import normalise_channels
from app.acquisition.names import electrode
from app.acquisition.setup import ChannelChoice, ChannelSetup, Declared
from app.acquisition.simulator.montages import MONTAGES
from decoding.errors import InputError
from decoding.positions import scalp_positions
from tests.support.amplifiers import labelled, noise

MOTOR = "C3 Cz C4 Pz"


def normalised(declared, size=20.0, setup=None, **more):
    return normalise_channels(declared, 250.0, noise(len(declared), 500, size), setup, **more)


def roles(result):
    return [channel.role for channel in result.layout.channels]


def test_labels_become_sites_and_the_originals_are_kept():
    labels = ["EEG C3-REF", "fp1-le", "C4..", "Fcz.", "T3", "T4", "T5", "T6", "CZ-A1", "C3-C4"]
    channels = normalised(labelled(labels)).layout.channels
    assert [c.name for c in channels] == ["C3", "Fp1", "C4", "FCz", "T7", "T8", "P7", "P8", "Cz", "C3-C4"]
    assert [c.original for c in channels] == labels


def test_every_site_of_the_10_05_system_is_known_in_any_case():
    sites = list(scalp_positions())
    assert [electrode(site.upper()) for site in sites] == sites


def test_what_is_typed_eeg_but_is_not_stays_out_of_the_eeg():
    result = normalised(labelled("Timestamp Counter triggerStream ACC_X AccY gyro_z Battery ECG C3"))
    assert roles(result) == ["other", "other", "trigger", "imu", "imu", "imu", "other", "other", "eeg"]


@pytest.mark.parametrize("kind", ["EEG", "AUX", ""])
@pytest.mark.parametrize(
    ("label", "role", "arm"),
    [
        ("EMG_L_ext", "emg", "left"),
        ("RightFlexor", "emg", "right"),
        ("EMG1R", "emg", "right"),
        ("LEMG2", "emg", "left"),
        ("EMG biceps", "emg", None),
        ("VEOG", "eog", None),
        ("EOG left", "eog", None),
    ],
)
def test_muscles_and_eyes_are_guessed_from_their_names(kind, label, role, arm):
    reading = normalised(labelled(MOTOR) + labelled([label], kind)).readings[-1]
    assert (reading.channel.role, reading.channel.arm, reading.role_guessed) == (role, arm, True)


def test_a_set_up_follows_its_channels_into_another_order():
    setup = ChannelSetup(channels=(ChannelChoice(key="AUX1", name="Extensor", role="emg", arm="left"),), mains_hz=60)
    for labels in ("C3 C4 AUX1", "AUX1 C4 C3"):
        layout = normalised(labelled(labels), setup=setup).layout
        channel = layout.channels[labels.split().index("AUX1")]
        assert (channel.name, channel.role, channel.arm, layout.mains_hz) == ("Extensor", "emg", "left", 60)


def test_a_missing_channel_is_named():
    with pytest.raises(InputError, match="lacks Cz"):
        normalised(labelled("C4 C3")).layout.rows(["C3", "Cz", "C4"])


def test_channels_without_labels_are_numbered():
    result = normalised([Declared()] * 3)
    assert result.layout.names("eeg") == ("Ch1", "Ch2", "Ch3")
    assert "without names" in result.warnings[0]


@pytest.mark.parametrize("unit", ["", "V", "uV", "µV", "μV", "microvolts", "Volts", "MicroVolt"])
@pytest.mark.parametrize("size", [20.0, 20e-6])
def test_the_same_signal_gives_the_same_result_in_any_unit(unit, size):
    result = normalised(labelled(MOTOR, unit=unit), size)
    np.testing.assert_allclose(result.convert(noise(4, 500, size)), noise(4, 500), rtol=1e-5)
    truthful = bool(unit) and (unit in ("V", "Volts")) == (size < 1)
    assert result.readings[0].unit_guessed != truthful
    assert any("is a guess" in warning for warning in result.warnings) != truthful


@pytest.mark.parametrize(
    ("declared", "size", "true_unit"), [("mV", 20, "µV"), ("uV", 0.02, "mV"), ("uV", 2e4, "nV"), ("V", 20, "µV")]
)
def test_a_wrong_unit_is_warned_of_and_can_be_overridden(declared, size, true_unit):
    channels = labelled(MOTOR, unit=declared)
    assert "check the unit" in normalised(channels, size).warnings[0]
    choices = tuple(ChannelChoice(key=name, name=name, role="eeg", unit=true_unit) for name in MOTOR.split())
    overridden = normalised(channels, size, ChannelSetup(channels=choices))
    assert not overridden.warnings
    np.testing.assert_allclose(overridden.convert(noise(4, 500, size)), noise(4, 500), rtol=1e-5)


def test_an_offset_and_a_few_bad_channels_do_not_sway_the_unit():
    sample = noise(6, 500, 10.0) + 20_000
    sample[0], sample[1], sample[2, ::50] = 0, 187_500, np.nan
    result = normalise_channels(labelled(f"{MOTOR} F3 F4"), 250.0, sample)
    assert not result.warnings
    np.testing.assert_array_equal(result.convert(sample), sample)


@pytest.mark.parametrize("hz", [50, 60])
def test_mains_is_guessed_from_the_hum(hz):
    sample = noise(4, 250) + 15 * np.sin(2 * np.pi * hz * np.arange(250) / 250)
    assert normalise_channels(labelled(MOTOR), 250.0, sample).layout.mains_hz == hz


def typed(*triples):
    return [Declared(*triple) for triple in triples]


EEG = ["eeg"] * 4
CONNECTORS = {  # its channels, what it sends for 20 µV, and the roles
    "BrainAmp, raw": (
        labelled(MOTOR, scale=0.1) + typed(("triggerStream", "EEG", "code")),
        200,
        [*EEG, "trigger"],
    ),
    "actiCHamp": (
        labelled(MOTOR) + labelled("AUX_1", "AUX") + typed(("Markers", "Markers"), ("SampleCounter", "SampleCounter")),
        20,
        [*EEG, "other", "trigger", "other"],
    ),
    "LiveAmp": (
        labelled(MOTOR)
        + labelled("ACC_X ACC_Y ACC_Z", "ACC", "milliGs")
        + typed(("SampleCounter", "SampleCounter"))
        + labelled("DeviceTrigger STETriggerIn", "Trigger", "integer")
        + typed(("STESync", "SyncPulse", "integer")),
        20,
        [*EEG, "imu", "imu", "imu", "other", "trigger", "trigger", "other"],
    ),
    "g.Nautilus": (
        labelled(MOTOR, unit="uV", impedance_kohm=7.0)
        + typed(("ACC X", "Accelerometer", "g"), ("Counter", "Counter", "samples"))
        + [
            Declared(label, label.replace(" ", ""), "unknown")
            for label in ("Link Quality", "Battery Level", "Digital IOs", "Validation Indicator")
        ],
        20,
        [*EEG, "imu", "other", "other", "other", "trigger", "other"],
    ),
    "g.USBamp, counter in place of a channel": (
        labelled(MOTOR, unit="uV") + typed(("Oz", "EEG", "mod(samples,1000000)")),
        20,
        [*EEG, "other"],
    ),
    "g.HIamp": (labelled("1 2 3 4"), 20, EEG),
    "OpenBCI GUI": ([Declared()] * 4, 20, EEG),
    "BioSemi": (
        labelled("Trig1", "Trigger")
        + labelled("A1 A2 A3 A4 A5 C3")
        + labelled("EX1", "EXG")
        + labelled("AUX1", "AUX")
        + labelled("AIB1", "Analog")
        + labelled("Sync1", "Sync"),
        20,
        ["trigger", *["eeg"] * 6, *["other"] * 4],
    ),
    "ANT, volts called microvolts": (labelled("Ch0 Ch1 Ch2 Ch3"), 20e-6, EEG),
    "ANT fork": (labelled(f"{MOTOR} Bipolar1") + typed(("sampleNumber", "MISC")), 20, [*EEG, "other", "other"]),
    "Delsys Trigno": (
        labelled("EMG1 EMG2", "EMG", "V") + typed(("ACC1_X", "ACC", "g")),
        20e-6,
        ["emg", "emg", "imu"],
    ),
    "Cometa bridge": ([Declared()] * 8, 20, ["emg"] * 8),
}


@pytest.mark.parametrize("connector", CONNECTORS)
def test_each_connectors_layout(connector):
    declared, size, expected = CONNECTORS[connector]
    result = normalised(declared, size, stream_type="EMG" if "emg" in expected else "EEG")
    sent = noise(len(declared), 500, size)
    body = np.isin(expected, ["eeg", "emg"])
    assert roles(result) == expected
    np.testing.assert_allclose(result.convert(sent)[body], noise(len(declared), 500)[body], rtol=1e-5)
    np.testing.assert_array_equal(result.convert(sent)[~body], sent[~body])


def test_impedances_are_passed_on():
    assert normalised(CONNECTORS["g.Nautilus"][0]).impedances_kohm == tuple((name, 7.0) for name in MOTOR.split())


def test_biosemis_pins_are_not_taken_for_sites_until_a_cap_names_them():
    pins = [f"{bank}{number}" for bank in "ABC" for number in range(1, 33)]
    result = normalised(labelled("Trig1", "Trigger") + labelled(pins))
    assert "C3" not in result.layout.ch_names
    assert "choose the cap" in result.warnings[0]
    choices = [ChannelChoice(key=r.key, name=r.channel.name, role=r.channel.role) for r in result.readings]
    worn = {choice.key: choice for choice in wear_cap(choices, "BioSemi, 64")}
    assert (worn["Trig1"].role, worn["A13"].name, worn["B18"].name, worn["C3"].role) == ("trigger", "C3", "C4", "other")


@pytest.mark.parametrize("cap", CAPS)
def test_each_cap_names_distinct_real_sites(cap):
    choices = [ChannelChoice(key=f"Ch{n}", name=f"Ch{n}", role="eeg") for n in range(1, len(CAPS[cap]) + 1)]
    assert cap in caps_for(choices)
    layout = normalised([Declared()] * len(choices), setup=ChannelSetup(channels=wear_cap(choices, cap))).layout
    assert layout.ch_names == tuple(channel.name for channel in CAPS[cap])
    assert set(layout.names("eeg")) <= set(scalp_positions())


@pytest.mark.parametrize("montage", MONTAGES)
def test_the_papers_montages_are_understood_from_their_labels_alone(montage):
    true = MONTAGES[montage].channels
    found = normalised(labelled([channel.name for channel in true])).layout.channels
    assert [(c.name, c.role, c.arm) for c in found] == [(c.name, c.role, c.arm) for c in true]


@given(st.lists(st.builds(Declared, st.text(), st.text(), st.text()), min_size=1, max_size=6), st.floats(width=32))
def test_any_description_gives_unique_printable_names(declared, value):
    names = normalise_channels(declared, 250.0, np.full((len(declared), 300), value)).layout.ch_names
    assert len(set(names)) == len(declared)
    assert all(name and name.isprintable() for name in names)


def test_a_time_stamp_channel_that_will_be_rounded_is_named():
    sample = np.vstack([noise(1, 500), 1.7e9 + np.arange(500) / 250, np.arange(500)])
    [warning] = normalise_channels(labelled("C3 Timestamp Counter"), 250.0, sample).warnings
    assert "those of Timestamp will be rounded" in warning
