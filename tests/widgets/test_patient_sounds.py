import wave
from itertools import combinations

import numpy as np
import pytest

from paradigms.movements import MOVEMENTS
from widgets.patient_view import sounds as module
from widgets.patient_view.sounds import NO_SOUND_CARD, RATE, SOUNDS, Sounds, chime
from widgets.patient_view.voices import CHIMES_ONLY, SCRIPT, load_voice


class Card:
    """Stands in for the sound card, and pulls samples as it would."""

    def start(self, stream):
        self.stream = stream

    def listen(self, seconds):
        return np.frombuffer(b"".join(self.stream.send(441) for _ in range(round(seconds * 100))), np.float32)

    def close(self):
        pass


@pytest.fixture
def card(monkeypatch):
    card = Card()
    monkeypatch.setattr(module, "_open_sound_card", lambda: card)
    return card


def ready(folder, qtbot, language="de"):
    sounds, notices = Sounds(folder), []
    sounds.notice.connect(lambda text: notices.append(text))
    sounds.volume = 1.0
    sounds.prepare(language)
    sounds.wait()
    qtbot.wait(1)
    return sounds, notices


def speak(path, seconds, level=0.25):
    path.parent.mkdir(exist_ok=True)
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 2, 8000, 0, "NONE", ""))
        file.writeframes(np.full(round(2 * 8000 * seconds), level * 2**15, "<i2").tobytes())


def test_chimes_differ_and_neither_click_nor_clip():
    spectra = [np.abs(np.fft.rfft(chime(name), 2 * RATE)) for name in SOUNDS]
    assert max(np.corrcoef(*pair)[0, 1] for pair in combinations(spectra, 2)) < 0.7
    for sound in map(chime, SOUNDS):
        assert 0.1 < np.abs(sound).max() < 1
        assert np.abs(sound[[0, -1]]).max() < 1e-3


def test_a_cue_sounds_once_at_the_chosen_volume(card, tmp_path, qtbot):
    sounds, _ = ready(tmp_path, qtbot)
    sounds.volume = 0.5
    sounds.play("move")
    heard, expected = card.listen(2), chime("move") / 4
    assert np.allclose(heard[: len(expected)], expected)
    assert not heard[len(expected) :].any()


def test_a_spoken_cue_in_the_patients_language_comes_first(card, tmp_path, qtbot):
    speak(tmp_path / "move.wav", 0.5, level=0.5)
    speak(tmp_path / "de" / "Move.WAV", 0.5, level=0.25)
    speak(tmp_path / "still.wav", 0.5)
    sounds, notices = ready(tmp_path, qtbot)
    sounds.play("grasp")
    assert np.median(card.listen(0.4)) == pytest.approx(0.25, abs=0.01)
    assert notices == []


def test_english_speaks_every_cue_after_its_chime_and_still_is_as_loud_as_move(card, tmp_path, qtbot):
    assert set(load_voice(tmp_path, "en").built_in) == set(SCRIPT) >= {*MOVEMENTS, *SOUNDS}
    sounds, notices = ready(tmp_path, qtbot, "en")
    heard = []
    for name in ("grasp", "still"):
        sounds.play(name)
        heard.append(card.listen(1))
        assert np.corrcoef(heard[-1][:9000], chime("still" if name == "still" else "move")[:9000])[0, 1] > 0.99
        assert heard[-1][round(0.65 * RATE) :].std() > 0.02
    assert heard[0].std() == pytest.approx(heard[1].std(), rel=0.25)
    assert notices == []
    assert not load_voice(tmp_path, CHIMES_ONLY).built_in


def test_a_clinics_voice_may_have_any_name_and_is_never_mixed_with_english(tmp_path):
    speak(tmp_path / "Türkçe" / "Hand_Open.wav.WAV", 0.5)
    voice = load_voice(tmp_path, "Türkçe")
    assert (set(voice.own), voice.built_in, voice.problems) == ({"hand-open"}, {}, ())
    assert "choose another voice" in load_voice(tmp_path, "../Türkçe").problems[0]
    speak(tmp_path / "move.wav", 0.5)
    voice = load_voice(tmp_path, "en")
    assert not voice.built_in and "not 'still'" in voice.problems[0]


@pytest.mark.parametrize(
    ("name", "make", "cure"),
    [
        ("rest.wav", lambda path: path.write_bytes(b"RIFF"), "save it again"),
        ("rest.wav", lambda path: path.touch(), "save it again"),
        ("rest.wav", lambda path: speak(path, 11), "shorten"),
        ("rest.wav", lambda path: speak(path, 1, level=0), "microphone"),
        ("rest.m4a", lambda path: speak(path, 1), "as a WAV"),
        ("rest (1).wav", lambda path: speak(path, 1), "rename"),
    ],
)
def test_an_unusable_spoken_cue_is_named_and_the_chime_plays(card, tmp_path, qtbot, name, make, cure):
    make(tmp_path / name)
    sounds, notices = ready(tmp_path, qtbot)
    sounds.play("rest")
    assert np.allclose(card.listen(0.1), chime("rest")[:4410])
    assert name in notices[0] and cure in notices[0]


def test_without_a_sound_card_it_says_so_once_and_carries_on(monkeypatch, tmp_path, qtbot):
    monkeypatch.setattr(module, "_open_sound_card", lambda: None)
    sounds, notices = ready(tmp_path, qtbot)
    sounds.prepare("es")
    sounds.play("move")
    sounds.close()
    qtbot.wait(1)
    assert notices == [NO_SOUND_CARD]
