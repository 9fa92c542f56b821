"""OpenBCI and other low-cost boards, through BrainFlow, which is an extra."""

import contextlib
import re
import time
import warnings
from collections import deque
from itertools import pairwise
from types import ModuleType
from typing import Any

import numpy as np

from app.acquisition.description import Description
from app.acquisition.live.feed import Delivery
from app.acquisition.markers import marker_name
from app.acquisition.packet_counter import PacketCounter
from app.acquisition.setup import Declared
from app.acquisition.source import Marker, SourceLost
from app.acquisition.spec import BOARD_OPTIONS, Spec
from decoding.errors import InputError

_POLL_S = 0.002  # BrainFlow cannot wait for samples
_SYNTHETIC, _RELAY = -1, -2  # the second passes on another program's board; those below stand for files
_ADDRESS = re.compile(r"(\d+\.\d+\.\d+\.\d+|[\w.-]+(?=:))(?::(\w*))?")
_IP_PROTOCOLS = {"udp": "1", "tcp": "2"}


class BoardFeed:
    def __init__(self, spec: Spec) -> None:
        self._brainflow = _load_brainflow()
        name, _, port = spec.target.partition(":")
        board_id = self._board_id(name)
        parameters = self._parameters(spec, port)
        described_id = parameters.master_board if board_id == _RELAY else board_id
        if described_id < _SYNTHETIC:
            raise InputError(f"The board '{name}' passes on another: name that one, as in ?master_board=cyton.")
        self._counter = PacketCounter()
        self._ready: deque[Delivery] = deque()
        self._board: Any = None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about its own use of pkg_resources
                self._brainflow.BoardShim.disable_board_logger()
            self._rows = self._brainflow.BoardShim.get_board_descr(described_id)
            self._signal_rows, self.description = _describe(self._rows, described_id == _SYNTHETIC)
            self._board = self._brainflow.BoardShim(board_id, parameters)
            self._board.prepare_session()
            self._board.start_stream()
        except self._brainflow.BrainFlowError as error:
            self.close()
            raise InputError(
                f"The board '{name}' did not start ({str(error).split(':')[0]}): switch it on, close other programs "
                f"that use it, and name its port, as in brainflow:{name}:COM3, or its address, as in "
                f"brainflow:{name}:192.168.4.1:6677."
            ) from None

    def pull(self, timeout: float) -> Delivery | None:
        if self._ready:
            return self._ready.popleft()
        deadline = time.perf_counter() + timeout
        try:
            while not self._board.get_board_data_count():
                if (remaining := deadline - time.perf_counter()) <= 0:
                    return None
                time.sleep(min(_POLL_S, remaining))
            data = self._board.get_board_data()
        except self._brainflow.BrainFlowError as error:
            raise SourceLost(f"{self.description.name} has stopped sending: check it and connect again.") from error
        counted = self._rows.get("package_num_channel")
        gaps = [] if counted is None else self._counter.gaps(data[counted])
        for start, stop in pairwise(sorted({0, *gaps, data.shape[1]})):
            stamps, codes = data[[self._rows["timestamp_channel"], self._rows["marker_channel"]], start:stop]
            markers = tuple(Marker(marker_name(codes[at]), float(stamps[at])) for at in np.flatnonzero(codes))
            self._ready.append(Delivery(data[self._signal_rows, start:stop], stamps, markers, start in gaps))
        return self._ready.popleft()

    def clock_offset(self) -> None:
        """The stamps are in Unix time, which the amplifier's clock map recognises."""

    def close(self) -> None:
        if self._board:
            with contextlib.suppress(self._brainflow.BrainFlowError):
                self._board.release_session()
        self._board = None

    def _parameters(self, spec: Spec, port: str) -> Any:
        """`port` is a serial port, or an address with or without its port."""
        address = _ADDRESS.fullmatch(port)
        given = {"ip_address": address[1], "ip_port": address[2] or "0"} if address else {"serial_port": port}
        given |= {key: value for key, value in spec.options if key in BOARD_OPTIONS}
        parameters = self._brainflow.BrainFlowInputParams()
        for key, text in given.items():
            value: str | int = text
            if key == "master_board":
                value = self._board_id(text)
            elif key in ("ip_port", "ip_protocol", "timeout"):
                number = _IP_PROTOCOLS.get(text.lower(), text) if key == "ip_protocol" else text
                if not (number.isdecimal() and len(number) < 6 and int(number) < 65536):
                    wanted = "udp or tcp" if key == "ip_protocol" else "a whole number up to 65535"
                    raise InputError(f"The board's {key} is '{text[:40]}': give {wanted}.")
                value = int(number)
            setattr(parameters, key, value)
        return parameters

    def _board_id(self, name: str) -> int:
        ids = {board.name.removesuffix("_BOARD"): int(board) for board in self._brainflow.BoardIds}
        ids |= {str(number): number for number in ids.values()}
        board_id = ids.get(name.upper().replace("-", "_").removesuffix("_BOARD"))
        if board_id is None or board_id < _RELAY:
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
            "BrainFlow is not installed: add it with 'python run.py add brainflow', or in an environment of your own "
            "with 'pip install brainflow \"setuptools<81\"'."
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
