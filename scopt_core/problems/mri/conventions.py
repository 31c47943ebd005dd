"""Where a file puts frequency zero, and where it puts the image's origin."""

import numpy as np

from .coils.encoding import to_images

CONVENTIONS = {
    "centred": "fftshift(fft2(ifftshift(image)))",
    "shifted": "fftshift(fft2(image))",  # ours
    "plain": "fft2(image)",
    "plain-centred": "fft2(ifftshift(image))",
}
_IN_CORNERS, _ORIGIN_CENTRED = ("plain", "plain-centred"), ("centred", "plain-centred")

_SMALLEST = 16  # pixels a side; a smaller picture gives no evidence
_COARSE = 8  # frequencies to either side, of a picture that aliasing spares


def to_ours(kspace: np.ndarray, mask: np.ndarray, convention: str) -> tuple[np.ndarray, np.ndarray]:
    if convention in _IN_CORNERS:
        kspace, mask = np.fft.fftshift(kspace, (-2, -1)), np.fft.fftshift(mask)
    if convention in _ORIGIN_CENTRED:
        turns = np.add.outer(*((np.arange(n) - n // 2) * (n // 2) % n / n for n in mask.shape))
        kspace = kspace * np.exp(-2j * np.pi * turns)
    return kspace, mask


def in_corners(kspace: np.ndarray) -> bool:
    """Whether the low frequencies are, which hold most of any picture's energy."""
    power = np.sum(abs(kspace.reshape(-1, *kspace.shape[-2:])) ** 2, axis=0)
    middle = np.fft.ifftshift(power)
    if power[0, 0] == power.max() > 4 * middle[0, 0]:
        return True
    reach = min(power.shape) // _SMALLEST
    near = np.ix_(*[np.arange(-reach, reach + 1)] * 2)
    return bool(reach and power[near].sum() > 10 * middle[near].sum())


def detect(kspace: np.ndarray, maps: np.ndarray | None, real: bool) -> tuple[str, bool]:
    """The convention, and whether the data show it; if not, it is the usual one for such data."""
    corners = in_corners(kspace)
    coils = kspace.reshape(-1, *kspace.shape[-2:])
    coils = np.fft.fftshift(coils, (1, 2)) if corners else coils
    centred = None if maps is None else _by_maps(to_images(coils), maps)
    if centred is None and min(coils.shape[1:]) >= _SMALLEST:
        centred = _by_borders(coils, real)
    shown = centred is not None
    if centred is None:
        centred = not (real or corners)
    names = ("plain", "plain-centred") if corners else ("shifted", "centred")
    return names[centred], shown


def _by_maps(images: np.ndarray, maps: np.ndarray) -> bool | None:
    """Maps fit the coils' images only in the right place."""
    units = maps.conj() / (np.linalg.norm(maps, axis=0) + 1e-300)
    as_is, moved = (
        np.linalg.norm(np.sum(units * each, axis=0))
        for each in (images, np.fft.fftshift(images, (1, 2)))
    )
    return None if abs(moved - as_is) <= 0.05 * max(moved, as_is) else bool(moved > as_is)


def _by_borders(coils: np.ndarray, real: bool) -> bool | None:
    """A picture's border is a seam where opposite sides meet, or else it is dark.

    The origin is centred if that border runs through the middle, along both axes.
    """
    sharp = np.linalg.norm(to_images(coils), axis=0)
    jumps = [abs(sharp - np.roll(sharp, 1, axis)).mean(axis=1 - axis) for axis in (0, 1)]
    for centred in (False, True):
        ends = [(*_edge_and_middle(each, centred), each.mean()) for each in jumps]
        ratios = [edge / (max(middle, usual) or 1.0) for edge, middle, usual in ends]
        if min(ratios) > 1.5 or (max(ratios) > 2.5 and not (real and centred)):
            return centred
    bells = (np.exp(-(((np.arange(n) - n // 2) / _COARSE) ** 2)) for n in sharp.shape)
    coarse = np.linalg.norm(to_images(coils * np.outer(*bells)), axis=0)
    for centred in (False, True):
        ends = [
            (*_edge_and_middle(each, centred), each.mean()) for each in map(coarse.mean, (0, 1))
        ]
        # A real picture may be anything, and is moved only on strong evidence.
        if real and centred:
            if all(edge < 0.5 * middle and middle > 0.8 * usual for edge, middle, usual in ends):
                return True
        elif sum(each[0] for each in ends) < 0.7 * sum(each[1] for each in ends):
            return centred
    return None


def _edge_and_middle(profile: np.ndarray, centred: bool) -> tuple[float, float]:
    first, middle = float(profile[0]), float(profile[(len(profile) + 1) // 2])
    return (middle, first) if centred else (first, middle)
