"""Plays each cue's sound: a short, soft chime, and its words."""

import json
import threading
from collections.abc import Generator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from assets import ASSETS
from widgets.patient_view.voices import RATE, STAND_INS, Samples, Voice, load_voice

BUFFER_MS = 20
WORDS_AFTER_S = 0.25  # the chime comes first, since it gives the cue a sharp start
CHIME_BESIDE_WORDS = 0.45
SOUNDS = ("rest", "move", "still", "relax", "break", "hit")  # those that have a chime
NO_SOUND_CARD = "No sound card was found, so the cues are shown without sound."


@cache
def chime(name: str) -> Samples:
    """Synthesise the notes that assets/sounds/chimes.json lists for this cue."""
    notes = json.loads((ASSETS / "sounds" / "chimes.json").read_text(encoding="utf-8"))[name]
    time = np.arange(round(max(note["at_s"] + note["ring_s"] for note in notes) * RATE)) / RATE
    sound = np.zeros_like(time)
    for note in notes:
        since = np.clip(time - note["at_s"], 0, note["ring_s"])
        envelope = np.minimum(since / 0.012, 1) * (1 - since / note["ring_s"]) ** 3  # no click at either end
        phase = 2 * np.pi * note["hz"] * since
        sound += note["level"] * envelope * (np.sin(phase) + 0.25 * np.sin(2 * phase))
    return sound.astype(np.float32)


def _open_sound_card() -> Any:
    """The default output, or None."""
    import miniaudio

    # Left to itself, miniaudio settles for a silent stand-in, and ALSA prints pages of errors where there is no card.
    names = ["WASAPI", "DSOUND", "WINMM", "COREAUDIO", "PULSEAUDIO", *(["ALSA"] if Path("/dev/snd").exists() else [])]
    try:
        return miniaudio.PlaybackDevice(
            miniaudio.SampleFormat.FLOAT32, 1, RATE, BUFFER_MS, backends=[miniaudio.Backend[name] for name in names]
        )
    except miniaudio.MiniaudioError:
        return None


class Sounds(QObject):
    """Opens the sound card and reads files in a thread, since either can take a while. `play` never blocks."""

    notice = Signal(str)

    def __init__(self, spoken_folder: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.volume = 0.0
        self.silent = False  # there is no sound card
        self.folder = spoken_folder
        self._voice = Voice()
        self._playing: list[Samples] = []  # what is left of the sound
        self._device: Any = None
        self._language: str | None = None
        self._loader: threading.Thread | None = None

    def prepare(self, language: str, again: bool = False) -> None:
        """Get a language or voice ready. With `again`, look afresh for a sound card and for spoken cues."""
        if again or language != self._language:
            self._language = language
            self._loader = threading.Thread(target=self._load, args=(self._loader, language, again), daemon=True)
            self._loader.start()

    def wait(self) -> None:
        if self._loader:
            self._loader.join()

    def play(self, name: str, first: str = "") -> None:
        """`name` is a spoken cue, and `first` another to say before it."""
        if self.volume > 0 and not self.silent:
            self._playing = [self._mixed(name, first) * self.volume**2]  # loudness is about the amplitude's root

    def _mixed(self, name: str, first: str) -> Samples:
        voice, plain = self._voice, STAND_INS.get(name, name)
        spoken = voice.built_in | voice.own
        words = np.concatenate([[], *(spoken[each] for each in (first, name) if each in spoken)], dtype=np.float32)
        if name in voice.own or plain not in SOUNDS:
            return words
        if not words.size:
            return chime(plain)
        ring, start = chime(plain), round(WORDS_AFTER_S * RATE)
        sound = np.zeros(max(ring.size, start + words.size), np.float32)
        sound[: ring.size] = ring * CHIME_BESIDE_WORDS
        sound[start : start + words.size] += words
        return sound.clip(-1, 1)

    def close(self) -> None:
        self.wait()
        if self._device:
            self._device.close()
        self._device = self._language = None

    def _load(self, earlier: threading.Thread | None, language: str, again: bool) -> None:
        if earlier:
            earlier.join()
        for name in SOUNDS:
            chime(name)  # made now, and not when the cue is due
        self._voice = load_voice(self.folder, language)
        if problems := self._voice.problems:
            more = f" There are {len(problems)} such problems in all." if problems[1:] else ""
            self.notice.emit(problems[0] + more)
        if self._device or (self.silent and not again):
            return
        self._device = _open_sound_card()
        self.silent = self._device is None
        if self.silent:
            self._playing = []
            self.notice.emit(NO_SOUND_CARD)
        else:
            stream = self._stream()
            next(stream)
            self._device.start(stream)

    def _stream(self) -> Generator[bytes, int, None]:
        """Feeds the sound card, from its own thread."""
        wanted = yield b""
        while True:
            playing, piece = self._playing, b""
            if playing:
                piece, playing[0] = playing[0][:wanted].tobytes(), playing[0][wanted:]
            wanted = yield piece.ljust(4 * wanted, b"\0")
