"""A short, soft sound for each cue, or the clinic's own spoken cue in its place."""

import json
import threading
from collections.abc import Generator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal

from assets import ASSETS

RATE = 44100
BUFFER_MS = 20
MAX_SPOKEN_S = 10
SPOKEN_SUFFIXES = (".wav", ".flac", ".mp3", ".ogg")
SOUNDS = ("rest", "move", "still", "relax", "break", "hit")
NO_SOUND_CARD = "No sound card was found, so the cues are shown without sound."

Samples = NDArray[np.float32]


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
        self._folder = spoken_folder
        self._spoken: dict[str, Samples] = {}
        self._playing: list[Samples] = []  # what is left of the sound
        self._device: Any = None
        self._language: str | None = None
        self._loader: threading.Thread | None = None

    def prepare(self, language: str, again: bool = False) -> None:
        """Get ready to play. With `again`, look afresh for a sound card and for spoken cues."""
        if again or language != self._language:
            self._language = language
            self._loader = threading.Thread(target=self._load, args=(self._loader, language, again), daemon=True)
            self._loader.start()

    def wait(self) -> None:
        if self._loader:
            self._loader.join()

    def play(self, name: str) -> None:
        if name in SOUNDS and self.volume > 0 and not self.silent:
            # Loudness is heard roughly as the square root of the amplitude.
            self._playing = [(self._spoken[name] if name in self._spoken else chime(name)) * self.volume**2]

    def close(self) -> None:
        self.wait()
        if self._device:
            self._device.close()
        self._device = self._language = None

    def _load(self, earlier: threading.Thread | None, language: str, again: bool) -> None:
        if earlier:
            earlier.join()
        files = {name: self._spoken_file(name, language) for name in SOUNDS}
        sounds = {name: self._read(file) if file else None for name, file in files.items()}
        self._spoken = {name: chime(name) if sound is None else sound for name, sound in sounds.items()}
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

    def _spoken_file(self, name: str, language: str) -> Path | None:
        files = (file for folder in (self._folder / language, self._folder) for file in sorted(folder.glob("*")))
        return next(
            (file for file in files if file.stem.lower() == name and file.suffix.lower() in SPOKEN_SUFFIXES), None
        )

    def _read(self, file: Path) -> Samples | None:
        import miniaudio

        try:
            pieces = miniaudio.stream_file(str(file), miniaudio.SampleFormat.FLOAT32, 1, RATE, RATE // 10)
            tenths = [piece for piece, _ in zip(pieces, range(10 * MAX_SPOKEN_S + 1), strict=False)]
            if 0 < len(tenths) <= 10 * MAX_SPOKEN_S:
                return np.clip(np.nan_to_num(np.concatenate(tenths, dtype=np.float32)), -1, 1)
            problem = f"is empty or over {MAX_SPOKEN_S} s long"
        except (miniaudio.MiniaudioError, OSError):
            problem = "cannot be read"
        self.notice.emit(f"The spoken cue {file.name} {problem}, so a chime is used: save a short WAV file instead.")
        return None

    def _stream(self) -> Generator[bytes, int, None]:
        """Feeds the sound card, from its own thread."""
        wanted = yield b""
        while True:
            playing, piece = self._playing, b""
            if playing:
                piece, playing[0] = playing[0][:wanted].tobytes(), playing[0][wanted:]
            wanted = yield piece.ljust(4 * wanted, b"\0")
