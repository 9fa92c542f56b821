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
    "upright": "Sit up straight",
    "other-arm": "Rest your other arm",
    "arm": "Let your arm go loose",
}
_QUIET_REST = ("Sit quietly", "Look at the cross")
_RESULTS = {
    "best": "A new personal best",
    "goal": "Goal reached",
    "some": "Good work",
    "none": "Thank you for your effort",
}
_KIND_WORDS = ("Good try", "Every try counts", "Keep going")  # after a miss, in turn
_COMING_UP = "Coming up"
_GAUGE = "Your effort"
_IN_BLOCK = "Successes in this block: %1"
_GOAL = "Goal: %1"
_BEST = "Personal best: %1"
_TREE = "Leaves on your tree: %1 of %2"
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
    *_RESULTS.values(),
    *_KIND_WORDS,
    *(_QUIET_REST[0], _COMING_UP, _GAUGE, _IN_BLOCK, _GOAL, _BEST, _TREE),
    *(_STILL, _SELF_PACED, _FREE, _TRACKING, SIMULATED),
)


def translate(phrase: str, language: Language, *numbers: int) -> str:
    """The numbers take the places of %1 and %2."""
    words = _translator(language).translate(CONTEXT, phrase) or phrase
    for place, number in enumerate(numbers, 1):
        words = words.replace(f"%{place}", str(number))
    return words


@cache
def _translator(language: Language) -> QTranslator:
    translator = QTranslator()
    translator.load(f"patient_{language}.qm", str(ASSETS / "translations"))
    return translator


def cue_words(scene: Scene) -> tuple[str, str]:
    """The cue word, and the smaller line under it."""
    language = scene.settings.language
    if scene.screen == "result" and (successes := scene.successes):
        detail = (
            translate(_IN_BLOCK, language, successes.count) if successes.count else translate(_KIND_WORDS[1], language)
        )
        return translate(_RESULTS[successes.result], language), detail
    word, *details = _phrases(scene)
    return translate(word, language), ": ".join(translate(detail, language) for detail in details)


def _phrases(scene: Scene) -> tuple[str, ...]:
    cue = scene.cue
    if scene.screen in _SCREENS:
        return _QUIET_REST if cue and cue.is_quiet_rest and not scene.paused else _SCREENS[scene.screen]
    movement = scene.movement if scene.movement in _MOVEMENTS else "grasp"
    still = cue is not None and cue.phase == "still"
    word, limb = _STILL if still else _MOVEMENTS[movement], _LIMBS[scene.side, movement in _HAND_MOVEMENTS]
    if scene.demonstrating:
        return _COMING_UP, limb, word
    if cue is None:
        return word, limb, _FREE
    if cue.self_paced and not still:
        return word, limb, _SELF_PACED
    return (word, limb, _TRACKING) if cue.tracking else (word, limb)


def attempt_words(scene: Scene) -> str:
    language, successes = scene.settings.language, scene.successes
    if scene.last_attempt == "miss":
        return translate(_KIND_WORDS[scene.cue.trial % len(_KIND_WORDS) if scene.cue else 0], language)
    counted = successes and successes.count and not scene.cued  # it is counted once the attempt is over
    return note_words("hit", language) + (f"  ·  {successes.count} / {successes.goal}" if successes and counted else "")


def gauge_words(scene: Scene) -> str:
    return translate(_GAUGE, scene.settings.language)


def goal_words(scene: Scene) -> list[str]:
    """A line for the block and one for the course, as far as there is anything to say."""
    language, successes = scene.settings.language, scene.successes
    if not successes:
        return []
    goal = translate(_GOAL, language, successes.goal)
    if not successes.total:
        return [goal]
    best = translate(_BEST, language, successes.best)
    return [f"{goal}  ·  {best}", translate(_TREE, language, successes.total, successes.milestone)]


def note_words(note: Note, language: Language) -> str:
    return translate(_NOTES[note], language)
