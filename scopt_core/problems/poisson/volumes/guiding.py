"""The penalty's matrices on a whole grid, made a part at a time to spare memory."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from ....devices.threads import in_parallel, spans
from ....imaging.operators.curvature import pairs
from ....imaging.penalties.hessian import Steering
from ....imaging.penalties.steering import Levels, steer

Box = tuple[slice, ...]
_DIAGONAL = [at for at, (a, b) in enumerate(pairs(3)) if a == b]
_SMOOTHING = 0.8  # pixels
_OUTER_KNEE = 0.5  # stiff, since little else holds the scene outside the frame
_LEAST_LIGHT = 0.05  # of the mean
_BEYOND = 4  # voxels outside the frame that are steered too
_SIDE, _HALO = 112, 8  # of a part


def by_brightness(
    guide: np.ndarray, mean: float, spacing: Sequence[float], knee: float
) -> Steering:
    """Alike in all directions. A voxel is expected to curve by `knee` times its brightness."""
    from scipy.ndimage import gaussian_filter  # slow to import

    tensors = np.zeros((6, *guide.shape), np.float32)
    weights = tensors[0]
    gaussian_filter(guide, [_SMOOTHING / s for s in spacing], output=weights, truncate=2.5)
    weights += _LEAST_LIGHT * mean
    np.divide(mean, weights, out=weights)
    for at in _DIAGONAL[1:]:
        tensors[at] = weights
    return Steering(tensors, knee * mean)


def steered(
    guide: np.ndarray, frame: Box, background: float, levels: Levels, spacing: Sequence[float]
) -> Steering:
    """Outside the frame the guide shows no direction, and brightness alone counts."""
    steering = by_brightness(
        guide, levels.unit * (levels.light + levels.ground), spacing, _OUTER_KNEE
    )
    near = grown(frame, _BEYOND, guide.shape)
    cuts = [spans(s.stop - s.start, math.ceil((s.stop - s.start) / _SIDE)) for s in near]

    def work(part: Box) -> None:
        kept = tuple(
            slice(n.start + p.start, n.start + p.stop) for n, p in zip(near, part, strict=True)
        )
        box = inside_of(grown(kept, _HALO, guide.shape), near)
        own = steer(guide[box], guide[box] + background, levels, spacing)
        scale = np.float32(steering.unit / own.unit)
        np.multiply(own.tensors[:, *within(kept, box)], scale, out=steering.tensors[:, *kept])

    in_parallel(work, list(product(*cuts)), guide.size)
    return steering


def grown(box: Box, by: int, shape: Sequence[int]) -> Box:
    sides = zip(box, shape, strict=True)
    return tuple(slice(max(s.start - by, 0), min(s.stop + by, side)) for s, side in sides)


def inside_of(box: Box, bounds: Box) -> Box:
    sides = zip(box, bounds, strict=True)
    return tuple(slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in sides)


def within(box: Box, outer: Box) -> Box:
    """Counted from the corner of `outer`."""
    sides = zip(box, outer, strict=True)
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in sides)
