"""The spoken cues: the English ones that come with Reachloop, and a clinic's own recordings in any language."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from assets import ASSETS
from decoding.errors import InputError
from paradigms.movements import MOVEMENTS
from paradigms.view_settings import Language

RATE = 44100
MAX_SPOKEN_S = 10
MAX_SPOKEN_BYTES = 30_000_000
QUIETEST = 0.005  # of full scale: a recording that never gets louder is taken for silence
SPOKEN_SUFFIXES = (".wav", ".flac", ".mp3", ".ogg")
OTHER_SOUND_SUFFIXES = (".m4a", ".mp4", ".aac", ".wma", ".opus", ".amr", ".3gp", ".aif", ".aiff", ".caf", ".webm")
CHIMES_ONLY = "/"  # in place of a voice; no folder can have this name

SCRIPT: dict[str, str] = json.loads((ASSETS / "sounds" / "speech.json").read_text(encoding="utf-8"))
"""The name of each spoken cue, and its English words."""
STAND_INS = {**dict.fromkeys((*MOVEMENTS, "self-paced"), "move"), "quiet-rest": "rest"}
"""The plainer cue whose chime a cue has, and whose recording serves if it has none of its own."""

Samples = NDArray[np.float32]


@dataclass(frozen=True)
class Voice:
    built_in: dict[str, Samples] = field(default_factory=dict)  # these follow the chime
    own: dict[str, Samples] = field(default_factory=dict)  # the clinic's, which replace it
    problems: tuple[str, ...] = ()


def own_voices(folder: Path) -> list[str]:
    return [path.name for path in _entries(folder) if path.is_dir()]


def load_voice(folder: Path, name: str) -> Voice:
    """`name` is a language or a folder within `folder`. Recordings in `folder` itself serve every voice."""
    if name == CHIMES_ONLY:
        return Voice()
    problems: list[str] = []
    named = next((voice for voice in own_voices(folder) if voice.casefold() == name.casefold()), None)
    specific = _read_folder(folder / named, problems) if named else {}
    common = _read_folder(folder, problems)
    own = _with_stand_ins(common) | _with_stand_ins(specific)
    # Common recordings may be in any language, so English is not mixed in with them.
    built_in = _read_folder(ASSETS / "sounds" / "en", problems) if name == "en" and not common else {}
    if not named and name not in get_args(Language):
        problems.append(f"The voice {name} is not in {folder}: put its folder back, or choose another voice.")
    if "move" in own and "still" not in own:
        problems.append("The spoken cues have 'move' but not 'still': record it too, so that both are as striking.")
    return Voice(built_in, own, tuple(problems))


def write_instructions(folder: Path) -> None:
    """Leaves a note in the folder of recordings that says what to record."""
    lines = [
        "Make a folder here for each language or speaker, and choose it under Voice in Reachloop.",
        f"Record these in it, as WAV, FLAC, MP3 or Ogg Vorbis files of up to {MAX_SPOKEN_S} s.",
        "The first six matter most, and 'move' serves for each movement that has no recording of its own.",
        "",
        *(f"{name + '.wav':<26}{words}" for name, words in SCRIPT.items()),
    ]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "what to record.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder} cannot be written to ({error.strerror}): check the settings folder.") from None


def _entries(folder: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    return []


def _with_stand_ins(sounds: dict[str, Samples]) -> dict[str, Samples]:
    return {name: sounds[plainer] for name, plainer in STAND_INS.items() if plainer in sounds} | sounds


def _read_folder(folder: Path, problems: list[str]) -> dict[str, Samples]:
    sounds: dict[str, Samples] = {}
    for file in _entries(folder):
        if file.suffix.lower() in (*SPOKEN_SUFFIXES, *OTHER_SOUND_SUFFIXES):
            # Windows hides the ending, so rest.wav is easily saved as rest.wav.wav.
            name = "-".join(file.name.partition(".")[0].lower().replace("_", " ").split())
            try:
                sounds.setdefault(name, _read(file, name))
            except InputError as error:
                problems.append(f"The spoken cue {file.name} in {folder.name} is not used, since {error}.")
    return sounds


def _read(file: Path, name: str) -> Samples:
    import miniaudio

    if name not in SCRIPT:
        raise InputError("no cue has that name: rename it, for instance to rest, move, still or relax")
    if file.suffix.lower() not in SPOKEN_SUFFIXES:
        raise InputError("that kind of file cannot be played: save it as a WAV file")
    try:
        with file.open("rb") as opened:  # miniaudio's own opening fails on Windows for names such as Türkçe
            content = opened.read(MAX_SPOKEN_BYTES)
        pieces = miniaudio.stream_memory(content, miniaudio.SampleFormat.FLOAT32, 1, RATE, RATE // 10)
        tenths = [piece for piece, _ in zip(pieces, range(10 * MAX_SPOKEN_S + 1), strict=False)]
    except (miniaudio.MiniaudioError, OSError):
        raise InputError("it cannot be read: save it again as a WAV file") from None
    if len(tenths) > 10 * MAX_SPOKEN_S:
        raise InputError(f"it is over {MAX_SPOKEN_S} s long: shorten it")
    sound = np.clip(np.nan_to_num(np.concatenate([[], *tenths], dtype=np.float32)), -1, 1)
    if not (np.abs(sound) > QUIETEST).any():
        raise InputError("it is silent: check the microphone and record it again")
    first_heard = int(np.argmax(np.abs(sound) > 0.05 * np.abs(sound).max()))
    return sound[max(first_heard - RATE // 20, 0) :]  # silence before the words would make the cue late
