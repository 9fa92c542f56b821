import wave
from itertools import combinations

import numpy as np
import pytest

from widgets.patient_view import sounds as module
from widgets.patient_view.sounds import NO_SOUND_CARD, RATE, SOUNDS, Sounds, chime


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
    sounds, notices = ready(tmp_path, qtbot)
    sounds.play("move")
    assert np.median(card.listen(0.4)) == pytest.approx(0.25, abs=0.01)
    assert notices == []


@pytest.mark.parametrize("damage", [lambda path: path.write_bytes(b"RIFF"), lambda path: speak(path, 11)])
def test_an_unusable_spoken_cue_is_named_and_the_chime_plays(card, tmp_path, qtbot, damage):
    damage(tmp_path / "rest.wav")
    sounds, notices = ready(tmp_path, qtbot)
    sounds.play("rest")
    assert np.allclose(card.listen(0.1), chime("rest")[:4410])
    assert "rest.wav" in notices[0]


def test_without_a_sound_card_it_says_so_once_and_carries_on(monkeypatch, tmp_path, qtbot):
    monkeypatch.setattr(module, "_open_sound_card", lambda: None)
    sounds, notices = ready(tmp_path, qtbot)
    sounds.prepare("es")
    sounds.play("move")
    sounds.close()
    qtbot.wait(1)
    assert notices == [NO_SOUND_CARD]
