"""Where the patient's view is shown, and how it looks and sounds for this patient."""

from PySide6.QtCore import QSignalBlocker, Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QSlider, QWidget

from app.screens.presenter import Presenter
from app.screens.presenter.monitors import remember_monitor, spare_monitors
from app.screens.presenter.psychopy_link import NOT_INSTALLED, psychopy_python
from decoding.errors import InputError
from paradigms.cues import Cue
from paradigms.view_settings import ViewSettings
from widgets.controls import STRETCH, Button, Card, Choice, Status, Text, column, row
from widgets.patient_view.layout import TEXT_SCALES
from widgets.patient_view.scene import Scene
from widgets.patient_view.sounds import NO_SOUND_CARD, SOUNDS
from widgets.patient_view.view import PatientView
from widgets.patient_view.voices import CHIMES_ONLY, SCRIPT, own_voices, write_instructions
from widgets.patient_view.words import LANGUAGES
from widgets.theme import GAP, Tone

AT_ONCE = "Changes show at once, and are kept for this patient."


def _slider(name: str, lowest: int, share: float) -> QSlider:
    slider = QSlider(Qt.Orientation.Horizontal)
    slider.setRange(lowest, 10)
    slider.setPageStep(1)
    slider.setValue(round(share * 10))
    slider.setAccessibleName(name)
    return slider


class ViewSettingsDialog(QDialog):
    """Every change takes effect at once, so that the patient can say what suits them."""

    changed = Signal(object)  # ViewSettings

    def __init__(
        self, presenter: Presenter, settings: ViewSettings, research: bool = False, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("The patient's view")
        self._presenter = presenter
        self._n_tests = 0
        self.monitor = Choice("Show on")
        self.psychopy = QCheckBox("Present with PsychoPy")
        self.language = Choice("Language", [(name, code) for code, name in LANGUAGES.items()], settings.language)
        self.voice = Choice("Voice")
        self.voice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._list_voices(settings.voice)
        self.recordings_button = Button("Own recordings…", self._open_recordings)
        self.text_size = Choice("Text size", [(size.title(), size) for size in TEXT_SCALES], settings.text_size)
        self.high_contrast = QCheckBox("High contrast")
        self.high_contrast.setChecked(settings.high_contrast)
        self.photodiode = QCheckBox("Photodiode square")
        self.photodiode.setChecked(settings.photodiode)
        self.shift = _slider("Position", -10, settings.shift)
        self.volume = _slider("Volume", 0, settings.volume)
        self.test_button = Button("Test sound", self._test_sound)
        self.done_button = Button("Done", self.accept, "primary")
        self.preview = PatientView()
        self.preview.setFixedSize(512, 288)
        self.status = Status(NO_SOUND_CARD, Tone.WARNING) if presenter.sounds.silent else Status(AT_ONCE)
        self._arrange(research)
        self._show_display()
        self._show_preview()
        for signal in (
            *(choice.currentIndexChanged for choice in (self.language, self.voice, self.text_size)),
            *(box.toggled for box in (self.high_contrast, self.photodiode)),
            *(slider.valueChanged for slider in (self.shift, self.volume)),
        ):
            signal.connect(self._apply)
        self.monitor.activated.connect(self._choose_display)
        self.psychopy.clicked.connect(self._choose_display)
        presenter.display_changed.connect(self._show_display)
        presenter.notice.connect(self._warn)
        presenter.lost.connect(self._warn)

    def settings(self) -> ViewSettings:
        return ViewSettings(
            text_size=self.text_size.value(),
            high_contrast=self.high_contrast.isChecked(),
            shift=self.shift.value() / 10,
            language=self.language.value(),
            volume=self.volume.value() / 10,
            photodiode=self.photodiode.isChecked(),
            voice=self.voice.value(),
        )

    def _arrange(self, research: bool) -> None:
        form = QFormLayout()
        form.setSpacing(GAP - 2)
        form.addRow("Show on", self.monitor)
        form.addRow("Language", self.language)
        form.addRow("Text size", self.text_size)
        form.addRow("", self.high_contrast)
        form.addRow("Position", row(Text("Left", "hint"), (self.shift, 1), Text("Right", "hint")))
        form.addRow("Voice", row((self.voice, 1), self.recordings_button))
        form.addRow("Volume", row((self.volume, 1), self.test_button))
        for box in (self.photodiode, self.psychopy):
            form.addRow("", box)
            form.setRowVisible(box, research)
        if not psychopy_python():
            self.psychopy.setEnabled(False)
            if research:
                form.addRow("", Text(NOT_INSTALLED, "hint"))
        controls = Card("", form, STRETCH)
        controls.setMinimumSize(500, 440)
        hint = "For neglect or a loss of visual field, move the picture to the side that the patient sees well."
        origin = (
            "The German and Spanish words are model-made: have a speaker check them. So is the English voice. "
            "Other languages have chimes, until your clinic adds its own recordings."
        )
        preview = Card("Preview", self.preview, Text(hint, "hint"), Text(origin, "hint"), STRETCH)
        self.setLayout(column(row((controls, 1), preview), self.status, row(STRETCH, self.done_button), margin=16))

    def _apply(self) -> None:
        scene = self._presenter.scene
        self._presenter.configure(self.settings(), scene.arm, scene.simulated)
        self._show_preview()
        self.changed.emit(self.settings())

    def _show_preview(self) -> None:
        scene = Scene(self.settings(), self._presenter.scene.arm, cue=Cue("move", 4.0))
        self.preview.show_scene(scene)

    def _show_display(self) -> None:
        presenter = self._presenter
        monitors = [
            (f"Monitor {screen.name()} ({screen.size().width()} × {screen.size().height()})", screen)
            for screen in spare_monitors(self.parentWidget())
        ]
        here = "This window" if monitors else "This window (no second monitor found)"
        self.monitor.set_options([(here, None), *monitors], presenter.monitor)
        self.psychopy.setChecked(presenter.psychopy is not None)
        if presenter.psychopy:
            waiting = presenter.not_ready()
            self.status.say(waiting or "The PsychoPy window is open.", Tone.INFO if waiting else Tone.GOOD)

    def _choose_display(self) -> None:
        self.status.say(AT_ONCE)
        monitor = self.monitor.value()
        remember_monitor(monitor)
        self._presenter.use_display(monitor, self.psychopy.isChecked())

    def _list_voices(self, chosen: str) -> None:
        own = [(name, name) for name in own_voices(self._presenter.sounds.folder)]
        options = [("As the language", ""), ("Chimes only", CHIMES_ONLY), *own]
        missing = [] if chosen in dict(options).values() else [(f"{chosen} (not found)", chosen)]
        with QSignalBlocker(self.voice):
            self.voice.set_options([*options, *missing], chosen)

    def _open_recordings(self) -> None:
        folder = self._presenter.sounds.folder
        try:
            write_instructions(folder)
        except InputError as error:
            self._warn(str(error))
        else:
            self.status.say(f"The note in {folder} says what to record. Afterwards click Test sound.")
            QDesktopServices.openUrl(QUrl.fromLocalFile(folder))

    def _test_sound(self) -> None:
        """Each click plays the next cue's sound."""
        name = SOUNDS[self._n_tests % len(SOUNDS)]
        self._n_tests += 1
        sounds = self._presenter.sounds
        self.status.say(f"This is the sound for “{SCRIPT[name].rstrip('.!')}”. Click again for the next one.")
        sounds.volume = self.settings().volume
        self._list_voices(self.voice.value())
        sounds.prepare(self.voice.value() or self.language.value(), again=True)
        sounds.play(name)

    def _warn(self, sentence: str) -> None:
        self.status.say(sentence, Tone.WARNING)
