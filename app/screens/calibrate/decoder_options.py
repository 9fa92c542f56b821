"""Research mode's choices about the decoder."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QWidget

from app.engine.calibration.request import COMPARED_WINDOWS_S, MAX_CONSECUTIVE, CalibrationRequest, Comparison
from decoding.channels import Hemisphere, Side, opposite
from decoding.decoders.settings import DECODERS, PLANNING_EXTENSIONS_S
from widgets.controls import STRETCH, Button, Choice, column, row

_HEMISPHERES = (
    ("As prescribed", None),
    ("Ipsilesional", "ipsilesional"),
    ("Contralesional", "contralesional"),
    ("Both", "both"),
)
_REJECTIONS = (
    ("All possible checks", None),
    ("None", "none"),
    ("EMG", "emg"),
    ("EEG", "eeg"),
    ("EMG, then EEG", "emg+eeg"),
)


class DecoderOptions(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.decoder = Choice("Decoder", [(listing.title, name) for name, listing in DECODERS.items()])
        self.hemisphere = Choice("Hemisphere", _HEMISPHERES)
        self.reject = Choice("Rejection", _REJECTIONS)
        self.align = Choice("Time zero", [("The cue", "cue"), ("The measured movement onset", "onset")])
        self.window_length = Choice(
            "Window", [("The decoder's own", None), *((f"{s:g} s", s) for s in COMPARED_WINDOWS_S)]
        )
        self.classifier = Choice("Classifier", [("LDA", "lda"), ("SVM", "svm")])
        self.band = Choice("Bands", [("Alpha and beta", "both"), ("Alpha", "alpha"), ("Beta", "beta")])
        self.extension = Choice(
            "Planning ends", [(f"{s:g} s after the expected onset", s) for s in PLANNING_EXTENSIONS_S], 0.6
        )
        rates = [(f"{rate} % of rest windows pass", rate / 100) for rate in (1, 5, 10, 20)]
        self.false_positives = Choice("Threshold", [("By false triggers", None), *rates])
        runs = [(str(run), run) for run in range(1, MAX_CONSECUTIVE + 1)]
        self.consecutive = Choice("Detections in a row", [("About 0.15 s of them", None), *runs])
        self.outliers = QCheckBox("Also drop outlying trials")
        self.each_trial = QCheckBox("Leave one trial out (slow)")
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        choices = (
            self.decoder,
            self.hemisphere,
            self.reject,
            self.align,
            self.window_length,
            self.classifier,
            self.band,
        )
        for choice in (*choices, self.extension, self.false_positives, self.consecutive):
            choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
            self._form.addRow(choice.accessibleName(), choice)
            choice.currentIndexChanged.connect(self._update)
        for box in (self.outliers, self.each_trial):
            self._form.addRow("", box)
            box.toggled.connect(self._update)
        self._update()

    def apply(self, request: CalibrationRequest, lesion_side: Side | None = None) -> CalibrationRequest:
        """The lesion is taken to lie opposite the request's arm, unless its side is given."""
        name, lesion = self.decoder.value(), _lesion(request, lesion_side)
        sides: dict[str | None, Hemisphere] = {
            None: request.hemisphere,
            "ipsilesional": lesion,
            "contralesional": opposite(lesion),
            "both": "both",
        }
        return replace(
            request,
            decoder=name,
            hemisphere=sides[self.hemisphere.value()],
            reject=self.reject.value(),
            align=self.align.value(),
            window_s=self.window_length.value() if DECODERS[name].window_s else None,
            classifier=self.classifier.value() if name == "ar-lda" else "lda",
            band=self.band.value() if name == "ar-lda" else "both",
            planning_extension_s=self.extension.value(),
            false_positive_rate=self.false_positives.value(),
            consecutive=self.consecutive.value(),
            outliers=self.outliers.isChecked(),
            leave_one_trial_out=self.each_trial.isChecked(),
        )

    def take(self, what: Comparison, label: str, request: CalibrationRequest, lesion_side: Side | None = None) -> None:
        """Set the choice that has this label in a comparison."""
        match what:
            case "decoder":  # it was compared with its own defaults
                for choice in (self.window_length, self.classifier, self.band):
                    choice.setCurrentIndex(0)
                self.decoder.choose(label)
            case "hemisphere":
                one_side = "ipsilesional" if label == _lesion(request, lesion_side) else "contralesional"
                self.hemisphere.choose("both" if label == "both" else one_side)
            case "window":
                self.window_length.choose(float(label.removesuffix(" s")))
            case "reject":
                self.reject.choose(label)

    def _update(self) -> None:
        name = self.decoder.value()
        self._form.setRowVisible(self.window_length, DECODERS[name].window_s is not None)
        self._form.setRowVisible(self.classifier, name == "ar-lda")
        self._form.setRowVisible(self.band, name == "ar-lda")
        self._form.setRowVisible(self.extension, name == "early-lda")
        self.changed.emit()


class DecoderOptionsDialog(QDialog):
    """It keeps its choices while it is closed."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Decoder")
        self.options, self.done_button = DecoderOptions(), Button("Done", self.accept, "primary")
        self.setLayout(column(self.options, STRETCH, row(STRETCH, self.done_button), margin=16))


def _lesion(request: CalibrationRequest, lesion_side: Side | None) -> Side:
    return lesion_side or opposite(request.arm or "right")
