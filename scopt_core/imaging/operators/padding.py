"""Extending an image past its border, and the adjoint of that."""

from collections.abc import Iterator

from ...devices import Array, Device

Margins = tuple[tuple[int, int], ...]  # (before, after) for each axis


def _copies(size: int, margin: tuple[int, int], boundary: str) -> Iterator[tuple[slice, slice]]:
    """Pairs (place in the margin, its source), both as indices into the padded axis."""
    before, after = margin
    if boundary == "zero":
        return
    for tile in range(-before // size, -(-after // size) + 1):
        low, high = max(tile * size, -before), min((tile + 1) * size, size + after)
        if tile == 0 or low >= high:
            continue
        first, last = low - tile * size, high - 1 - tile * size
        if boundary == "reflect" and tile % 2:
            stop = before + size - 2 - last
            source = slice(before + size - 1 - first, stop if stop >= 0 else None, -1)
        else:
            source = slice(before + first, before + last + 1)
        yield slice(before + low, before + high), source


def _along(axis: int, span: slice) -> tuple:
    return *[slice(None)] * axis, span, ...


class Padding:
    def __init__(
        self, shape: tuple[int, ...], margins: Margins, boundary: str, device: Device
    ) -> None:
        self.device = device
        axes = list(zip(shape, margins, strict=True))
        self.shape = tuple(size + sum(margin) for size, margin in axes)
        self.interior = tuple(slice(margin[0], margin[0] + size) for size, margin in axes)
        self._copies = [
            (_along(axis, place), _along(axis, source))
            for axis, (size, margin) in enumerate(axes)
            for place, source in _copies(size, margin, boundary)
        ]
        self._folds = sorted(self._copies, key=lambda copy: -len(copy[0]))  # last axis first

    def apply(self, image: Array) -> Array:
        padded = self.device.zeros(self.shape, like=image)
        padded[self.interior] = image
        for place, source in self._copies:
            padded[place] = padded[source]
        return padded

    def fold(self, padded: Array) -> Array:
        """The adjoint of `apply`. It overwrites its argument."""
        for place, source in self._folds:
            padded[source] += padded[place]
        return self.device.xp.asarray(padded[self.interior], copy=True)
