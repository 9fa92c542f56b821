"""Events from trigger channels."""

import numpy as np

from decoding.channels import Layout, Signal

_CODE_BITS = 0xFFFF  # BioSemi keeps the amplifier's status in the bits above


class TriggerEdges:
    """Finds each change to a code other than 0, however the samples are cut into chunks."""

    def __init__(self, layout: Layout) -> None:
        self._names = layout.names("trigger")
        self._rows = layout.rows(self._names)
        self._last: np.ndarray | None = None

    def __call__(self, data: Signal) -> list[tuple[int, str]]:
        """Each event's sample within `data`, and its name, such as "Status/4"."""
        if not self._rows or not data.shape[1]:
            return []
        values = data[self._rows]
        # Brain Products' connectors send -1 for "unchanged", so a code that follows it is always news.
        usable = (values != -1) & (np.abs(values) < 2**31)
        codes = np.where(usable, values, 0).round().astype(np.int64) & _CODE_BITS
        before = np.hstack([codes[:, :1] if self._last is None else self._last, codes[:, :-1]])
        self._last = codes[:, -1:]
        samples, rows = np.nonzero(((codes != before) & (codes != 0)).T)
        return [(int(at), f"{self._names[row]}/{codes[row, at]}") for at, row in zip(samples, rows, strict=True)]
