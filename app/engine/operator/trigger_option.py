"""The things that can set off the device, among which a therapist chooses. Cheap to import."""

from dataclasses import dataclass

from app.records.patient import Patient
from app.records.prescription import TherapyChoice, Trigger
from decoding.channels import Hemisphere
from decoding.model import Model, TriggerSignal

SIGNALS: dict[Trigger, TriggerSignal] = {"brain": "eeg", "muscle": "emg", "both": "eeg+emg"}


@dataclass(frozen=True)
class TriggerOption:
    trigger: Trigger
    hemisphere: Hemisphere | None = None  # dropped where the brain plays no part

    def __post_init__(self) -> None:
        if not self.uses_brain:
            object.__setattr__(self, "hemisphere", None)

    @classmethod
    def prescribed_for(cls, patient: Patient) -> "TriggerOption":
        return cls(patient.prescription.trigger, patient.decoded_hemisphere)

    @classmethod
    def of_model(cls, model: Model) -> "TriggerOption":
        trigger = next(trigger for trigger, signal in SIGNALS.items() if signal == model.signal)
        return cls(trigger, model.settings.hemisphere)

    @property
    def uses_brain(self) -> bool:
        return self.trigger in ("brain", "both")

    @property
    def uses_muscle(self) -> bool:
        return self.trigger in ("muscle", "both")

    def as_choice(self) -> TherapyChoice:
        return TherapyChoice(trigger=self.trigger, hemisphere=self.hemisphere)


ASSISTED = TriggerOption("assisted")
MUSCLE = TriggerOption("muscle")
