from dataclasses import dataclass

import numpy as np
import pytest
from scipy.signal import welch

from app.acquisition.simulator.body import Body
from app.acquisition.simulator.montages import MONTAGES
from app.acquisition.simulator.offline import simulate_block
from app.acquisition.simulator.patient import SimulatedPatient, open_simulated
from app.acquisition.simulator.profiles import PROFILES
from app.engine.calibration.loading import Recordings
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import quick_evaluation
from decoding.errors import InputError
from paradigms.cues import Cue
from tests.support.simulated import grasp_cues, quiet_block, self_paced_cues, simulated_block


@dataclass
class HandClock:
    time: float = 100.0
    speed: float = 1.0

    def now(self):
        return self.time


def channel(block, name):
    return block.data[block.layout.rows([name])[0]]


def stretches(block, name, start, stop):
    first, count = (round(seconds * block.layout.sfreq) for seconds in (start, stop - start))
    cues = (round(trial.cue * block.layout.sfreq) + first for trial in block.trials)
    return np.array([channel(block, name)[cue : cue + count] for cue in cues])


def power(signal, low, high, sfreq=250):
    freqs, density = welch(signal, sfreq, nperseg=sfreq)
    return density[..., (freqs >= low) & (freqs <= high)].mean()


def against_rest(block, name, band, span=(1, 4)):
    return power(stretches(block, name, *span), *band) / power(stretches(block, name, -3, 0), *band)


def test_the_size_of_the_reads_changes_nothing_and_the_seed_changes_everything():
    cues = grasp_cues(2)
    whole = simulate_block("loose-electrode", cues, seed=3).data
    body, pieces, waiting = Body(PROFILES["loose-electrode"], MONTAGES["standard"], 3, None), [], list(cues)
    sizes = np.random.default_rng(0)
    while body.n_samples < whole.shape[1]:
        size = int(sizes.choice([1, 4, 37, 300]))
        while waiting and waiting[0].onset <= (body.n_samples + size) / 250:
            body.behaviour.see(waiting[0], waiting.pop(0).onset)
        pieces.append(body.read(size))
    np.testing.assert_allclose(np.hstack(pieces)[:, : whole.shape[1]], whole, atol=1e-4)
    assert abs(np.corrcoef(whole[0], simulate_block("loose-electrode", cues, seed=4).data[0])[0, 1]) < 0.3


def test_live_it_sends_each_sample_when_it_is_due_and_reacts_as_offline():
    clock, cues = HandClock(), grasp_cues(1)
    patient, chunks = SimulatedPatient("good", clock), []
    assert patient.info.simulated
    assert patient.read(0) is None
    for cue in cues:
        patient.see(cue, clock.time)
        clock.time = 100 + cue.onset + cue.duration
        while chunk := patient.read(0):
            assert chunk.stamps[-1] <= clock.time
            chunks.append(chunk)
    live, stamps = np.hstack([c.data for c in chunks]), np.concatenate([c.stamps for c in chunks])
    np.testing.assert_allclose(stamps, 100 + np.arange(stamps.size) / 250)
    np.testing.assert_allclose(live[:, :2700], simulate_block("good", cues).data[:, :2700], atol=1e-3)


def test_an_idle_screen_ends_the_attempt():
    body = Body(PROFILES["good"], MONTAGES["standard"], 0, "right")
    body.behaviour.see(Cue("move", 10), 0)
    body.behaviour.see(None, 2)
    emg = body.read(1000)[MONTAGES["standard"].rows(["EMG_R_ext"])[0]]
    assert emg[300:500].std() > 3 * emg[650:].std()


def test_rest_looks_like_eeg():
    block = quiet_block()
    c3, cz = channel(block, "C3"), channel(block, "Cz")
    assert 8 < cz.std() < 25
    assert power(cz, 2, 4) > 3 * power(cz, 6, 7) > 10 * power(cz, 35, 45)
    assert power(c3, 10, 12) > 2 * power(c3, 6, 7)
    assert power(cz, 50, 50) > 3 * power(cz, 55, 60)
    assert np.corrcoef(cz, channel(block, "C1"))[0, 1] > 0.7 > np.corrcoef(cz, channel(block, "Oz"))[0, 1]
    assert channel(block, "VEOG").max() > 1.5 * channel(block, "Fp1").max() > 150


def test_the_responder_reacts_after_a_delay_and_rebounds():
    block = simulated_block("good")
    assert against_rest(block, "C3", (9, 13)) < against_rest(block, "C4", (9, 13)) < 0.6
    assert against_rest(block, "C3", (17, 24)) < 0.6
    assert against_rest(block, "C3", (17, 24), span=(4.6, 5.6)) > 1.15
    assert stretches(block, "Cz", 0.5, 1.0).mean() < -3
    assert stretches(block, "EMG_R_ext", 0, 0.3).std() < 4 < 15 < stretches(block, "EMG_R_ext", 1, 4).std()
    assert stretches(block, "EMG_L_ext", 1, 4).std() < 4


def test_the_other_profiles_show_their_fault():
    assert 0.8 < against_rest(simulated_block("none"), "C3", (8, 30)) < 1.2
    assert against_rest(simulated_block("clencher"), "C3", (30, 48)) > 4
    helped = stretches(simulated_block("compensator"), "EMG_L_ext", 1, 4).std(axis=1) > 10
    assert 0.5 <= helped.mean() < 1
    loose = quiet_block("loose-electrode", seconds=20)
    assert channel(loose, "C3").std() > 5 * channel(loose, "C1").std()


def test_a_self_paced_trial_holds_one_movement_after_three_seconds():
    block = simulate_block("good", self_paced_cues(4, "left"))
    for trial in stretches(block, "EMG_L_ext", 0, 13):
        active = np.flatnonzero(trial.reshape(-1, 50).std(axis=1) > 8) / 5
        assert 3 < active[0] < active[-1] < min(active[0] + 2.2, 10)


@pytest.mark.parametrize(
    ("profile", "hemisphere", "low", "high"),
    [
        ("good", "right", 0.85, 0.99),
        ("weak", "both", 0.6, 0.82),
    ],
)
def test_each_profile_is_as_hard_to_decode_as_it_says(profile, hemisphere, low, high):
    recordings = Recordings((simulated_block(profile),), (), {}, ())
    assert (
        low < quick_evaluation(recordings, CalibrationRequest((), hemisphere=hemisphere, arm="right")).accuracy < high
    )


@pytest.mark.parametrize(
    ("montage", "n_eeg", "n_emg", "sfreq"),
    [
        ("antelis", 64, 16, 2500),
        ("lopez-larraz-2018", 16, 8, 500),
        ("lopez-larraz-2014", 32, 8, 512),
        ("muralidharan", 32, 0, 610),
        ("headset", 8, 0, 250),
    ],
)
def test_it_wears_each_papers_cap(montage, n_eeg, n_emg, sfreq):
    clock = HandClock()
    patient = open_simulated(f"weak:{montage}", clock)
    clock.time += 1
    layout, data = patient.info.layout, patient.read(0).data
    assert (len(set(layout.names("eeg"))), len(layout.names("emg")), layout.sfreq) == (n_eeg, n_emg, sfreq)
    assert data.shape == (len(layout.channels), sfreq + 1)
    assert 4 < np.median(data[:n_eeg].std(axis=1)) < 25


@pytest.mark.parametrize("spec", ["best", "good:cap"])
def test_an_unknown_name_is_refused_with_the_choices(spec):
    with pytest.raises(InputError, match="choose from"):
        open_simulated(spec, HandClock())
