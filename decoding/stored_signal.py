"""A signal that stays in its file, and what has been worked out from a block's samples."""

from collections.abc import Callable, Hashable, Sequence
from threading import Lock, RLock
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np

from decoding.blocks import Block
from decoding.channels import Signal

Value = TypeVar("Value")

ReadRows = Callable[[Sequence[int], int, int], Signal]
"""Some rows from one sample to another, as (n_rows, n_samples) in float32."""


class StoredSignal:
    """Stands in for a block's (n_channels, n_samples). Indexing by rows and a run of samples reads just that part."""

    def __init__(self, read_rows: ReadRows, shape: tuple[int, int]) -> None:
        self.shape, self._read_rows = shape, read_rows
        self._one_reader = Lock()  # some formats' libraries keep a place in the file
        self._parts: dict[tuple[int, ...], StoredSignal] = {}

    def __getitem__(self, key: Any) -> Signal:
        rows, samples = key if isinstance(key, tuple) else (key, slice(None))
        start, stop, step = samples.indices(self.shape[1])
        chosen = np.arange(self.shape[0])[rows]
        with self._one_reader:
            data = self._read_rows(np.atleast_1d(chosen).tolist(), start, max(start, stop))[:, ::step]
        return data if chosen.ndim else data[0]

    def only(self, rows: tuple[int, ...]) -> "StoredSignal":
        """The same object for the same rows, so that what is derived from it is kept."""
        whole, shape = self._read_rows, (len(rows), self.shape[1])
        part = StoredSignal(lambda some, start, stop: whole([rows[row] for row in some], start, stop), shape)
        return self._parts.setdefault(rows, part)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Signal:
        return np.asarray(self[:], dtype)


def only_rows(data: Signal, rows: Sequence[int]) -> Signal:
    """`data[rows]`, but a stored signal stays in its file."""
    return cast(Signal, data.only(tuple(rows))) if isinstance(data, StoredSignal) else data[list(rows)]


_derived: WeakKeyDictionary[object, tuple[RLock, dict[Hashable, Any]]] = WeakKeyDictionary()
_registering = Lock()


def derived(block: Block, key: Hashable, work_out: Callable[[], Value]) -> Value:
    """Work something out once from the block's samples, layout and gaps. It must not refer to the block itself.

    Blocks that share a stored signal share this too, whatever their trials.
    """
    with _registering:
        owner = block.data if isinstance(block.data, StoredSignal) else block
        lock, known = _derived.setdefault(owner, (RLock(), {}))
    with lock:
        if key not in known:
            known[key] = work_out()
        return known[key]
