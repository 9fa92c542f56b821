"""Turns samples into pixel columns as they arrive, so that a frame costs only what is new in it."""

import numpy as np
from numpy.typing import NDArray

from decoding.channels import Signal


class ColumnReducer:
    """The lowest and highest value in each pixel column, so that no spike is lost however many samples share one."""

    def __init__(self, samples_per_column: float) -> None:
        self._width = samples_per_column
        self._pending: Signal | None = None
        self._left_edge = 0.0  # of the next column, in samples from the first pending one

    def __call__(self, signal: Signal) -> tuple[Signal, Signal]:
        """Takes (n_channels, n_samples) and returns two of (n_channels, n_finished_columns)."""
        samples = signal if self._pending is None else np.hstack([self._pending, signal])
        n_columns = int((samples.shape[1] - 2 - self._left_edge) / self._width)
        if n_columns <= 0:
            self._pending = samples
            return samples[:, :0], samples[:, :0]
        edges = self._left_edge + np.arange(n_columns + 1) * self._width
        before = edges.astype(np.intp)
        at_edges = samples[:, before] + (samples[:, before + 1] - samples[:, before]) * (edges - before)
        low, high = np.minimum(at_edges[:, :-1], at_edges[:, 1:]), np.maximum(at_edges[:, :-1], at_edges[:, 1:])
        filled = before[1:] > before[:-1]  # when zoomed in, most columns lie between two samples
        if filled.any():
            inside, starts = samples[:, : before[-1] + 1], before[:-1][filled] + 1
            low[:, filled] = np.minimum(low[:, filled], np.minimum.reduceat(inside, starts, axis=1))
            high[:, filled] = np.maximum(high[:, filled], np.maximum.reduceat(inside, starts, axis=1))
        self._pending, self._left_edge = samples[:, before[-1] :], edges[-1] - before[-1]
        return low, high


class TraceRaster:
    """A picture of stacked traces, kept as a ring of pixel columns with the oldest at `head`."""

    REACH = 1.5  # rows that a trace may stray from its own, so that one wild electrode cannot hide the others

    def __init__(self, width: int, height: int, n_rows: int, uv_per_row: float, palette: NDArray[np.uint32]) -> None:
        """`palette` has 256 colours, from paper to full ink."""
        self.pixels = np.full((height, width), palette[0], dtype=np.uint32)
        self.head = 0
        self._palette = palette
        self._row_height = height / max(n_rows, 1)
        self._centres = (np.arange(n_rows)[:, None] + 0.5) * self._row_height
        self._uv_per_row = uv_per_row

    def add(self, low: Signal, high: Signal, thickness: float = 1.0) -> None:
        width = self.pixels.shape[1]
        low, high = low[:, -width:], high[:, -width:]
        if n_columns := low.shape[1]:
            strip = self._palette[self._ink(self._to_y(high) - thickness / 2, self._to_y(low) + thickness / 2)]
            fits = min(n_columns, width - self.head)
            self.pixels[:, self.head : self.head + fits] = strip[:, :fits]
            self.pixels[:, : n_columns - fits] = strip[:, fits:]
            self.head = (self.head + n_columns) % width

    def _to_y(self, uv: Signal) -> Signal:
        return self._centres - np.clip(uv / self._uv_per_row, -self.REACH, self.REACH) * self._row_height

    def _ink(self, top: Signal, bottom: Signal) -> NDArray[np.uint8]:
        """How much of each pixel the strokes cover: note where ink starts and stops, then sum down each column."""
        height, n_columns = self.pixels.shape[0], top.shape[1]
        ends = np.clip(np.stack([top, bottom]), 0, height)
        whole = ends.astype(np.intp)
        part, sign = ends - whole, np.array([255.0, -255.0])[:, None, None]
        cells = np.arange(n_columns) * (height + 2) + whole
        changes = np.bincount(
            np.concatenate([cells.ravel(), cells.ravel() + 1]),
            np.concatenate([(sign * (1 - part)).ravel(), (sign * part).ravel()]),
            minlength=(height + 2) * n_columns,
        )
        cover = np.cumsum(changes.reshape(n_columns, height + 2)[:, :height], axis=1)
        return np.clip(cover, 0, 255, out=cover).astype(np.uint8).T
