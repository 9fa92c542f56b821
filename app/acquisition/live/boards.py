"""OpenBCI and other low-cost boards, through BrainFlow, which is an extra."""

import contextlib
import time
import warnings
from types import ModuleType
from typing import Any

import numpy as np

from app.acquisition.description import Description
from app.acquisition.live.feed import Delivery
from app.acquisition.setup import Declared
from app.acquisition.source import Marker, SourceLost
from app.acquisition.spec import Spec
from decoding.errors import InputError

_POLL_S = 0.002  # BrainFlow cannot wait for samples


class BoardFeed:
    def __init__(self, spec: Spec) -> None:
        self._brainflow = _load_brainflow()
        name, _, port = spec.target.partition(":")
        board_id = self._board_id(name)
        parameters = self._brainflow.BrainFlowInputParams()
        parameters.serial_port = port
        for key in ("serial_port", "mac_address", "serial_number"):
            for value in spec.all(key):
                setattr(parameters, key, value)
        self._board: Any = None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about its own use of pkg_resources
                self._brainflow.BoardShim.disable_board_logger()
            self._rows = self._brainflow.BoardShim.get_board_descr(board_id)
            self._signal_rows, self.description = _describe(self._rows, board_id == -1)
            self._board = self._brainflow.BoardShim(board_id, parameters)
            self._board.prepare_session()
            self._board.start_stream()
        except self._brainflow.BrainFlowError as error:
            self.close()
            raise InputError(
                f"The board '{name}' did not start ({str(error).split(':')[0]}): switch it on, close other programs "
                f"that use it, and name its port, as in brainflow:{name}:COM3."
            ) from None

    def pull(self, timeout: float) -> Delivery | None:
        deadline = time.perf_counter() + timeout
        try:
            while not self._board.get_board_data_count():
                if (remaining := deadline - time.perf_counter()) <= 0:
                    return None
                time.sleep(min(_POLL_S, remaining))
            data = self._board.get_board_data()
        except self._brainflow.BrainFlowError as error:
            raise SourceLost(f"{self.description.name} has stopped sending: check it and connect again.") from error
        stamps, codes = data[self._rows["timestamp_channel"]], data[self._rows["marker_channel"]]
        markers = tuple(Marker(f"{codes[at]:g}", float(stamps[at])) for at in np.flatnonzero(codes))
        return Delivery(data[self._signal_rows], stamps, markers)

    def clock_offset(self) -> None:
        """The stamps are in Unix time, which the amplifier's clock map recognises."""

    def close(self) -> None:
        if self._board:
            with contextlib.suppress(self._brainflow.BrainFlowError):
                self._board.release_session()
        self._board = None

    def _board_id(self, name: str) -> int:
        ids = {board.name.removesuffix("_BOARD"): int(board) for board in self._brainflow.BoardIds}
        ids |= {str(number): number for number in ids.values()}
        board_id = ids.get(name.upper().replace("-", "_").removesuffix("_BOARD"))
        if board_id is None or board_id < -1:  # those below stand for files and relays, not boards
            raise InputError(
                f"BrainFlow has no board called '{name}': use synthetic, cyton, cyton-daisy, ganglion, unicorn, "
                "or another of its names or numbers."
            )
        return board_id


def _load_brainflow() -> ModuleType:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            from brainflow import board_shim
    except ImportError as error:
        raise InputError(
            "BrainFlow is not installed: add it with 'pip install brainflow \"setuptools<81\"'."
        ) from error
    return board_shim


def _describe(rows: dict[str, Any], synthetic: bool) -> tuple[list[int], Description]:
    eeg_rows = rows.get("eeg_channels", [])
    if not eeg_rows:
        raise InputError(f"The {rows['name']} board has no EEG channels: choose another board.")
    labels = rows.get("eeg_names", "").split(",") + [""] * len(eeg_rows)
    channels = {row: Declared(label, "EEG", "µV") for row, label in zip(eeg_rows, labels, strict=False)}
    for row, axis in zip(rows.get("accel_channels", []), "XYZ", strict=False):
        channels[row] = Declared(f"ACC_{axis}", "ACC", "g")
    if "package_num_channel" in rows:
        channels[rows["package_num_channel"]] = Declared("Packet", "Counter")
    caution = ("BrainFlow's channel names are only defaults: check them against the cap in the channel set-up.",)
    description = Description(
        rows["name"],
        float(rows["sampling_rate"]),
        tuple(channels.values()),
        "EEG",
        caution if labels[0] and not synthetic else (),
        simulated=synthetic,
    )
    return list(channels), description
