"""Makes the English spoken cues in en/ from speech.json. The speech is model-made.

The voice is Piper's en_US-ljspeech-medium, from rhasspy/piper-voices. It was trained on the LJ Speech data set (read by
Linda Johnson, compiled by Keith Ito), which is in the public domain. Only the sounds are shipped, so run this in an
environment of its own:

    pip install piper-tts huggingface_hub soundfile
    python assets/sounds/make_speech.py [NAME...]

No two runs sound quite alike: listen to what you commit.
"""

# mypy: disable-error-code="import-not-found"

import json
import sys
from pathlib import Path

import numpy as np
import soundfile
from huggingface_hub import hf_hub_download
from piper import PiperVoice, SynthesisConfig

HERE = Path(__file__).parent
VOICE = "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx"
MANNER = SynthesisConfig(length_scale=1.1, noise_scale=0.4, noise_w_scale=0.4)  # a little slow, and even
LOUDNESS = 0.1  # root mean square, the same for all, so that no cue is more striking than another
SILENCE = 0.01  # of the peak


def main() -> None:
    voice = PiperVoice.load(*(hf_hub_download("rhasspy/piper-voices", name) for name in (VOICE, f"{VOICE}.json")))
    texts = json.loads((HERE / "speech.json").read_text(encoding="utf-8"))
    for name in sys.argv[1:] or texts:
        sound = np.concatenate([chunk.audio_float_array for chunk in voice.synthesize(texts[name], MANNER)])
        heard = np.flatnonzero(np.abs(sound) > SILENCE * np.abs(sound).max())
        sound = sound[heard[0] : heard[-1]]
        sound *= min(LOUDNESS / sound.std(), 0.7 / np.abs(sound).max())
        soundfile.write(HERE / "en" / f"{name}.ogg", sound, voice.config.sample_rate, compression_level=0.7)


if __name__ == "__main__":
    main()
