"""The range of an axis, fitted to what is drawn."""

import math
from typing import Any

import numpy as np

from .elements import assign
from .plots import models

_MOST_DECADES = 5  # labelled on a log axis


class Extent:
    """It moves only when the data make it, so a user's zoom stays."""

    def __init__(self, log: bool = False, margin: float = 0.07) -> None:
        self._log, self._margin = log, margin
        self._fitted = (0.01, 1.0) if log else (0.0, 1.0)
        self._roomy = False
        self.high = 1.0  # without the margin; on a log axis, its logarithm
        self.range = models.Range1d(*self._fitted)
        self.decades = models.FixedTicker()  # Bokeh's own crowd a low plot

    def share(self, values: np.ndarray) -> np.ndarray:
        """How far along the fitted range these lie."""
        scale: Any = np.log if self._log else np.asarray
        start, end = scale(self._fitted)
        return (scale(values) - start) / (end - start)

    def value(self, shares: np.ndarray) -> np.ndarray:
        start, end = self._fitted
        return start * (end / start) ** shares if self._log else start + (end - start) * shares

    def fit(self, values: np.ndarray, room: tuple[float, float] | None = None) -> None:
        """`room` is for curves still growing: the share of their span to spare, below and above.

        The axis then stands still for many frames, which is easier to read and cheaper to draw.
        """
        values = values[np.isfinite(values) & (values > 0 if self._log else True)]
        if (
            room
            and self._roomy
            and np.all((values >= self._fitted[0]) & (values <= self._fitted[1]))
        ):
            return
        values = np.log10(values) if self._log else values
        low, high = (values.min(), values.max()) if values.size else (-2 * self._log, 1 - self._log)
        self._roomy = room is not None and values.size > 0 and high > low
        if room:
            low, high = low - room[0] * (high - low), high + room[1] * (high - low)
        self.high = float(high)
        margin = self._margin * (high - low) or (0.5 if self._log else 0.01 * abs(high) or 0.5)
        if self._log:  # less than a decade would have no labelled power of ten
            margin = max(margin, (1 - high + low) / 2)
        ends = np.array([low - margin, high + margin])
        start, end = (10**ends if self._log else ends).tolist()
        if (start, end) != self._fitted:
            self._fitted = start, end
            self.range.update(start=start, end=end, reset_start=start, reset_end=end)
            if self._log:
                powers = range(math.ceil(ends[0]), math.floor(ends[1]) + 1)
                stride = math.ceil(len(powers) / _MOST_DECADES)
                assign(self.decades, ticks=[10.0**at for at in powers if at % stride == 0])
