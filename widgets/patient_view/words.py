"""What the view says, in the patient's language. The operator's window is not affected."""

from functools import cache

from PySide6.QtCore import QTranslator

from assets import ASSETS
from paradigms.view_settings import Language
from widgets.patient_view.scene import Note, Scene, Screen

CONTEXT = "PatientView"
LANGUAGES: dict[Language, str] = {"en": "English", "de": "Deutsch", "es": "Español"}

_SCREENS: dict[Screen, tuple[str, str]] = {
    "idle": ("Welcome", "Sit comfortably"),
    "paused": ("Paused", "We will go on in a moment"),
    "rest": ("Wait", "Look at the cross"),
    "relax": ("Relax", "You may blink now"),
    "break": ("Break", "Take your time"),
}
_MOVEMENTS = {
    "grasp": "Open and close",
    "hand-open": "Open",
    "reach": "Reach",
    "shoulder-abduction": "Lift to the side",
    "shoulder-flexion": "Lift forwards",
    "shoulder-rotation": "Turn upwards",
    "elbow-flexion": "Bend the elbow",
    "forearm-supination": "Turn the palm up",
    "wrist-extension": "Lift the hand",
    "wrist-deviation": "Side to side",
}
_HAND_MOVEMENTS = {"grasp", "hand-open", "forearm-supination", "wrist-extension", "wrist-deviation"}
_LIMBS = {
    ("left", True): "Left hand",
    ("right", True): "Right hand",
    ("left", False): "Left arm",
    ("right", False): "Right arm",
}
_NOTES: dict[Note, str] = {
    "hit": "Well done",
    "jaw": "Relax your jaw",
    "head": "Keep your head still",
    "other-arm": "Rest your other arm",
    "arm": "Let your arm go loose",
}
_STILL = "Stay still"
_SELF_PACED = "wait, then move once"
_FREE = "whenever you like"
_TRACKING = "follow the dot"
SIMULATED = "Simulated patient"

PHRASES = (
    *(phrase for pair in _SCREENS.values() for phrase in pair),
    *_MOVEMENTS.values(),
    *_LIMBS.values(),
    *_NOTES.values(),
    *(_STILL, _SELF_PACED, _FREE, _TRACKING, SIMULATED),
)


def translate(phrase: str, language: Language) -> str:
    return _translator(language).translate(CONTEXT, phrase) or phrase


@cache
def _translator(language: Language) -> QTranslator:
    translator = QTranslator()
    translator.load(f"patient_{language}.qm", str(ASSETS / "translations"))
    return translator


def cue_words(scene: Scene) -> tuple[str, str]:
    """The cue word, and the smaller line under it."""
    if scene.screen in _SCREENS:
        word, *details = _SCREENS[scene.screen]
    else:
        movement = scene.movement if scene.movement in _MOVEMENTS else "grasp"
        word, details = _MOVEMENTS[movement], [_LIMBS[scene.side, movement in _HAND_MOVEMENTS]]
        if scene.screen == "still":
            word = _STILL
        if scene.cue is None:
            details.append(_FREE)
        elif scene.cue.self_paced and scene.screen == "move":
            details.append(_SELF_PACED)
        elif scene.cue.tracking:
            details.append(_TRACKING)
    language = scene.settings.language
    return translate(word, language), ": ".join(translate(detail, language) for detail in details)


def note_words(note: Note, language: Language) -> str:
    return translate(_NOTES[note], language)
