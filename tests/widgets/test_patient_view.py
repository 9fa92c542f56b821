from dataclasses import replace
from itertools import combinations, product
from xml.etree import ElementTree

import numpy as np
import pytest
import shiboken6
from PySide6.QtCore import QRect
from PySide6.QtGui import QColor

from assets import ASSETS
from decoding.artifacts.kinds import Artifact
from paradigms.cues import Cue
from paradigms.movements import MOVEMENTS
from paradigms.view_settings import ViewSettings
from widgets.patient_view.director import Director
from widgets.patient_view.layers import Badge, Dot, Gauge, PictureLayer, Words, Wreath, rendered
from widgets.patient_view.layout import lay_out
from widgets.patient_view.palette import CALM, HIGH_CONTRAST
from widgets.patient_view.scene import Scene
from widgets.patient_view.successes import BlockScore, Successes
from widgets.patient_view.view import PatientView
from widgets.patient_view.words import PHRASES, cue_words, translate

pytestmark = pytest.mark.usefixtures("qapp")


class ManualClock:
    time = 0.0

    def now(self):
        return self.time


def pixels(image):
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4).astype(int)


def part(scene, kind, size=(400, 300)):
    return next(layer for layer in lay_out(scene, *size) if isinstance(layer, kind))


def picture(scene):
    return pixels(rendered(part(scene, PictureLayer)))


def share_that_differs(one, other):
    return (np.abs(one - other).max(axis=2) > 40).mean()


def moving(movement="grasp", side="right", **fields):
    return Scene(cue=Cue("move", 4, side=side, movement=movement), **fields)


@pytest.fixture
def director():
    director = Director(clock := ManualClock())
    director.reset(feedback=True)
    director.begin(Cue("move", 4))

    def run(seconds):
        scenes = []
        for _ in range(round(seconds * 30)):
            clock.time += 1 / 30
            director.advance()
            scenes.append(director.scene)
        return scenes

    director.run = run
    yield director
    shiboken6.delete(director)  # left to the garbage collector, its running timer could be freed by another thread


@pytest.mark.parametrize("movement", MOVEMENTS)
def test_each_movement_is_mirrored_for_the_left_arm_and_moves_smoothly(movement):
    left, right = picture(moving(movement, "left")), picture(moving(movement))
    assert share_that_differs(left[:, ::-1], right) < 0.005 < 0.05 < share_that_differs(left, right)
    frames = [picture(moving(movement, feedback=True, pose=step / 20)) for step in range(21)]
    whole = share_that_differs(frames[0], frames[-1])
    assert whole > 0.03
    assert max(map(share_that_differs, frames, frames[1:])) < 0.75 * whole


def test_every_screen_has_a_picture_of_its_own():
    scenes = [Scene(), Scene(paused=True), *(Scene(cue=Cue(phase, 3)) for phase in ("rest", "still", "relax", "break"))]
    pictures = [picture(scene) for scene in [*scenes, *map(moving, MOVEMENTS)]]
    assert min(share_that_differs(*pair) for pair in combinations(pictures, 2)) > 0.02


def test_rest_gives_away_neither_a_catch_trial_nor_the_arm():
    rest = lay_out(Scene(cue=Cue("rest", 4, side="left")), 400, 300)
    assert lay_out(Scene(cue=Cue("catch", 4, side="right", movement="reach")), 400, 300) == rest


def test_a_still_cue_is_as_striking_as_a_move_cue_but_its_hand_never_moves():
    rest, move, still = (Scene(cue=Cue(p, 4, tracking=True), feedback=True) for p in ("rest", "move", "still"))
    parts = [[(type(layer), layer.box) for layer in lay_out(scene, 400, 300)][2:] for scene in (move, still)]
    assert parts[0] == parts[1]
    changes = [share_that_differs(picture(rest), picture(scene)) for scene in (move, still)]
    assert 0.6 < changes[1] / changes[0] < 1.6
    assert lay_out(replace(still, evidence=0.5), 400, 300) != lay_out(still, 400, 300)
    assert lay_out(replace(still, pose=1), 400, 300) == lay_out(still, 400, 300)


@pytest.mark.parametrize("side", ["left", "right"])
def test_targets_are_numbered_from_the_left_for_either_arm(side):
    def across(target):
        image = picture(Scene(cue=Cue("move", 3, side=side, movement="reach", target=target)))
        top = image[: len(image) // 3, :, 2::-1]
        return np.nonzero((top == QColor(CALM.arrow).getRgb()[:3]).all(axis=2))[1].mean()

    assert across(1) + 20 < across(2) < across(3) - 20


@pytest.mark.parametrize(("size", "language"), list(product([(1920, 1080), (320, 200), (600, 900)], ["de", "es"])))
def test_nothing_leaves_the_screen(size, language):
    for shift, movement in product((-1, 0, 1), MOVEMENTS):
        settings = ViewSettings(text_size="largest", language=language, shift=shift, photodiode=True)
        cue = Cue("move", 4, movement=movement, self_paced=True, tracking=True)
        scene = Scene(settings, simulated=True, cue=cue, feedback=True, note="other-arm", note_opacity=1, progress=1)
        successes = Successes(200, 190, (BlockScore(180, 200),) * 70)
        result = Scene(settings, cue=Cue("break", 60), successes=successes, tracked=1)
        for shown in (scene, replace(scene, cue=Cue("relax", 3), successes=successes, last_attempt="hit"), result):
            assert all(QRect(0, 0, *size).contains(layer.rect) for layer in lay_out(shown, *size))


def test_settings_shift_enlarge_and_translate():
    def word(**settings):
        return part(Scene(ViewSettings(**settings), cue=Cue("rest", 4)), Words, (1920, 1080))

    assert word(shift=-1).rect.center().x() < 600 < 1320 < word(shift=1).rect.center().x()
    assert word(text_size="largest").size == pytest.approx(1.5 * word().size)
    assert [word(language=code).text for code in ("en", "de", "es")] == ["Wait", "Warten", "Espere"]


@pytest.mark.parametrize("language", ["de", "es"])
def test_every_phrase_is_translated_and_compiled(language):
    messages = ElementTree.parse(ASSETS / "translations" / f"patient_{language}.ts").iter("message")
    written = {message.findtext("source"): message.findtext("translation") for message in messages}
    assert {phrase: translate(phrase, language) for phrase in PHRASES} == written


@pytest.mark.parametrize(("colours", "least"), [(CALM, 4.5), (HIGH_CONTRAST, 7)])
def test_words_meet_the_wcag_contrast(colours, least):
    def light(colour):
        channels = np.array(QColor(colour).getRgbF()[:3])
        linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
        return linear @ [0.2126, 0.7152, 0.0722] + 0.05

    ratios = [light(ink) / light(colours.page) for ink in (colours.ink, colours.soft_ink, colours.go, colours.hold)]
    assert all(max(ratio, 1 / ratio) >= least for ratio in ratios)


@pytest.mark.parametrize("note", ["hit", "jaw", "head", "other-arm", "arm", "upright"])
def test_each_note_has_a_picture_beside_its_words(note):
    badge = pixels(rendered(part(moving(feedback=True, note=note, note_opacity=1), Badge, (800, 600))))
    corner = badge[:, : len(badge)]
    assert (np.ptp(corner[..., :3], axis=2) > 60).mean() > 0.1


def test_repainting_only_the_changes_leaves_nothing_behind(qtbot):
    view, fresh = PatientView(), PatientView()
    for widget in (view, fresh):
        qtbot.addWidget(widget)
        widget.resize(400, 300)
    with qtbot.waitExposed(view):
        view.show()
    hit = moving(side="left", feedback=True, evidence=1, pose=0.5, note="hit", note_opacity=1)
    for scene in (hit, Scene(cue=Cue("rest", 3)), Scene(ViewSettings(high_contrast=True, shift=1))):
        view.show_scene(scene, at_once=True)
        fresh.show_scene(scene)
        on_screen = view.screen().grabWindow(view.winId()).toImage()
        assert share_that_differs(pixels(on_screen), pixels(fresh.grab().toImage())) == 0


def test_the_photodiode_square_is_white_during_a_cue_alone(qtbot):
    qtbot.addWidget(view := PatientView())
    view.resize(400, 300)
    view.show()
    corners = []
    for phase in ("rest", "move", "catch", "still"):
        view.show_scene(Scene(ViewSettings(photodiode=True), cue=Cue(phase, 3)))
        corners.append(view.grab().toImage().pixelColor(395, 295).name())
    assert corners == ["#000000", "#ffffff", "#000000", "#ffffff"]


def test_the_hand_glides_to_the_device_level_and_then_the_timer_stops(director):
    director.aim_limb(0.6)
    director.aim_gauge(float("nan"))
    poses = [scene.pose for scene in director.run(1)]
    assert np.diff([0, *poses]).max() < 0.06
    assert (poses[-1], director.scene.evidence, director.animating) == (0.6, 0, False)


def test_calibration_shows_no_feedback(director):
    director.reset(feedback=False)
    before = director.scene
    director.aim_limb(1)
    director.aim_gauge(1)
    director.praise()
    director.hint(Artifact.MUSCLE)
    assert set(director.run(1)) == {before}


def test_a_flickering_artifact_gives_one_steady_hint(director):
    scenes = []
    for artifacts in [Artifact.MUSCLE, Artifact.NONE, Artifact.MOTION] * 4:
        director.hint(artifacts)
        scenes += director.run(0.1)
    assert {scene.note for scene in scenes} == {"jaw"}
    assert np.diff([scene.note_opacity for scene in scenes]).min() >= 0
    assert director.run(3)[-1].note is None


def test_the_arm_is_asked_to_relax_only_at_rest(director):
    director.hint(Artifact.ARM_TENSE | Artifact.EYES | Artifact.ELECTRODE)
    assert director.scene.note is None
    director.begin(Cue("rest", 4))
    director.hint(Artifact.ARM_TENSE)
    assert director.scene.note == "arm"


def test_a_tracking_dot_moves_without_jumps(director):
    director.begin(replace(director.scene.cue, tracking=True))
    places = [part(scene, Dot, (1000, 1000)).rect.center().x() for scene in director.run(4.2)]
    assert np.ptp(places) > 400
    assert np.abs(np.diff(places)).max() < 25
    assert not director.animating


def shown(scene, kind):
    return [layer for layer in lay_out(scene, 400, 300) if isinstance(layer, kind)]


def test_the_gauge_is_shown_only_in_the_affected_arms_cue_and_has_one_switch():
    def has_gauge(phase, side="right", **fields):
        return bool(shown(Scene(cue=Cue(phase, 4, side=side), feedback=True, **fields), Gauge))

    assert [phase for phase in ("rest", "move", "still", "catch", "relax") if has_gauge(phase)] == ["move", "still"]
    assert not any([has_gauge("move", "left"), has_gauge("move", assisted=True)])
    assert not any([has_gauge("move", gauge=False), has_gauge("still", gauge=False)])


@pytest.mark.parametrize("after", ["relax", "rest"])
def test_a_success_is_added_once_its_attempt_is_over_and_nothing_moves_in_a_rest(director, after):
    director.keep_score(Successes(20))
    director.aim_limb(1)
    director.praise()
    director.count_successes(1)
    assert {part(scene, Wreath).count for scene in director.run(1)} == {0}
    director.begin(Cue(after, 3, trial=2))
    assert (part(director.scene, Wreath).count, part(director.scene, Badge).text) == (1, "Well done  ·  1 / 10")
    assert part(director.scene, PictureLayer).name == after  # and not the closing hand
    director.begin(Cue("rest", 4, trial=3))
    rest = lay_out(director.scene, 400, 300)
    for tell in (director.aim_limb, director.aim_gauge, director.show_progress, director.count_successes):
        tell(0.5)
    assert {lay_out(scene, 400, 300) for scene in director.run(1)} == {rest}
    director.begin(Cue("catch", 4, trial=3))
    assert lay_out(director.scene, 400, 300) == rest


@pytest.mark.parametrize(
    ("cue", "words"), [(Cue("move", 4), ["Good try"]), (Cue("still", 4), []), (Cue("move", 4, side="left"), [])]
)
def test_an_attempt_that_was_missed_or_assisted_gets_a_kind_word(director, cue, words):
    director.begin(cue)
    director.aim_limb(1)
    director.run(1)
    director.begin(Cue("relax", 3))
    assert [badge.text for badge in shown(director.scene, Badge)] == words


def test_the_goal_follows_recent_blocks_and_each_result_looks_different():
    def goal(*successes):
        return Successes(20, earlier=tuple(BlockScore(each, 20) for each in successes)).goal

    assert [goal(), goal(0), goal(20), goal(2, 14, 14, 14, 15)] == [10, 4, 18, 15]
    earlier = (BlockScore(15, 20), BlockScore(9, 20), BlockScore(0, 0))
    results = [Scene(cue=Cue("break", 60), successes=Successes(20, count, earlier)) for count in (0, 11, 15, 16)]
    titles = ["Thank you for your effort", "Good work", "Goal reached", "A new personal best"]
    assert [cue_words(scene)[0] for scene in results] == titles
    assert "Leaves on your tree: 40 of 50" in [words.text for words in shown(results[-1], Words)]
    assert share_that_differs(picture(results[0]), picture(results[-1])) > 0.02


def test_every_success_changes_the_wreath():
    scenes = [moving(successes=Successes(20, count)) for count in range(21)]
    wreaths = [pixels(rendered(part(scene, Wreath))) for scene in scenes]
    assert min(map(share_that_differs, wreaths, wreaths[1:])) > 0.002


def test_the_demonstration_shows_the_whole_movement_and_then_the_cue_to_stay_still(director):
    director.reset(feedback=False)
    director.demonstrate(Cue("move", 4, movement="reach"), True, None)
    pictures = [part(scene, PictureLayer) for scene in director.run(10)]
    assert list(dict.fromkeys(layer.name for layer in pictures)) == ["reach", "still"]
    poses = [layer.pose.now for layer in pictures if layer.pose]
    assert (min(poses), max(poses)) == (0, 1) and np.abs(np.diff(poses)).max() < 0.11
    director.begin(None)
    assert (director.scene.screen, director.scene.pose, director.animating) == ("idle", 0, False)
