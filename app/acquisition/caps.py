"""Common caps and the papers' montages, in the order of their inputs, for amplifiers that name no channels."""

from collections.abc import Sequence

from app.acquisition.names import electrode, is_spare_input
from app.acquisition.setup import BODY_SIGNALS, ChannelChoice
from app.acquisition.simulator.montages import MONTAGES
from decoding.channels import Channel


def _eeg(names: str) -> tuple[Channel, ...]:
    return tuple(Channel(name, "eeg") for name in names.split())


def _paper(montage: str) -> tuple[Channel, ...]:
    return tuple(channel for channel in MONTAGES[montage].channels if channel.role in BODY_SIGNALS)


_CYTON = "Fp1 Fp2 C3 C4 P7 P8 O1 O2"
_ACTICAP = (
    "Fp1 Fz F3 F7 FT9 FC5 FC1 C3 T7 TP9 CP5 CP1 Pz P3 P7 O1 Oz O2 P4 P8 TP10 CP6 CP2 Cz C4 T8 FT10 FC6 FC2 F4 F8 Fp2"
)

CAPS = {
    "Motor headset, 8": _paper("headset"),
    "OpenBCI Cyton, 8": _eeg(_CYTON),
    "Unicorn, 8": _eeg("Fz C3 Cz C4 Pz PO7 Oz PO8"),
    "OpenBCI Cyton and Daisy, 16": _eeg(f"{_CYTON} F7 F8 F3 F4 T7 T8 P3 P4"),
    "BioSemi, 16": _eeg("Fp1 Fp2 F4 Fz F3 T7 C3 Cz C4 T8 P4 Pz P3 O1 Oz O2"),
    "BioSemi, 32": _eeg(
        "Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 F8 AF4 Fp2 Fz Cz"
    ),
    "BioSemi, 64": _eeg(
        "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 O1 Iz Oz POz Pz "
        "CPz Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz C2 C4 C6 T8 TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 "
        "PO8 PO4 O2"
    ),
    "actiCAP snap, 32": _eeg(_ACTICAP),
    "actiCAP snap, 64": _eeg(
        f"{_ACTICAP} AF7 AF3 AFz F1 F5 FT7 FC3 C1 C5 TP7 CP3 P1 P5 PO7 PO3 POz PO4 PO8 P6 P2 CPz CP4 TP8 C6 C2 FC4 "
        "FT8 F6 AF8 AF4 F2 Iz"
    ),
    "López-Larraz 2018, 16 + eyes + muscles": _paper("lopez-larraz-2018"),
    "López-Larraz 2014, 32 + muscles": _paper("lopez-larraz-2014"),
    "Muralidharan 2011, 32": _paper("muralidharan"),
    "Antelis 2012 and 2017, 64 + muscles": _paper("antelis"),
}


def caps_for(choices: Sequence[ChannelChoice]) -> list[str]:
    """The caps whose electrodes these channels are enough for."""
    return [name for name, cap in CAPS.items() if sum(c.role == "eeg" for c in cap) <= len(_inputs(choices))]


def wear_cap(choices: Sequence[ChannelChoice], cap: str) -> list[ChannelChoice]:
    """Name the inputs in order. Triggers, counters and motion sensors are passed over."""
    worn = list(choices)
    inputs = _inputs(choices)
    for row, channel in zip(inputs, CAPS[cap], strict=False):
        worn[row] = worn[row].model_copy(update={"name": channel.name, "role": channel.role, "arm": channel.arm})
    for row in inputs[len(CAPS[cap]) :]:
        if worn[row].role == "eeg":  # beyond the cap, so nothing is plugged in
            name = f"Spare {row + 1}" if electrode(worn[row].name) else worn[row].name
            worn[row] = worn[row].model_copy(update={"name": name, "role": "other"})
    return worn


def _inputs(choices: Sequence[ChannelChoice]) -> list[int]:
    def takes_electrode(choice: ChannelChoice) -> bool:
        numbered = choice.key.rstrip("0123456789") in ("Ch", *"ABCDEFGH")
        return choice.role in BODY_SIGNALS or (choice.role == "other" and (numbered or is_spare_input(choice.key)))

    return [row for row, choice in enumerate(choices) if takes_electrode(choice)]
