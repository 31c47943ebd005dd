"""Where a curve's name goes, and which curves hide each other. Everything here is in pixels."""

from typing import NamedTuple

import numpy as np

_SAMPLES = 60  # along a curve
_ANCHORS = slice(None, None, -4)  # among them, from its end
_TOUCHING = 2.5


class Label(NamedTuple):
    curve: int
    anchor: np.ndarray  # on the curve
    centre: np.ndarray
    tether: np.ndarray  # where a line from the anchor ends: at the text, if that is far off


def sampled(points: np.ndarray) -> np.ndarray:
    """Evenly along the line through these rows of x and y."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return points
    lengths = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    along = np.linspace(0, lengths[-1], _SAMPLES)
    return np.column_stack([np.interp(along, lengths, side) for side in points.T])


def covers(upper: np.ndarray, lower: np.ndarray) -> bool:
    """Whether half of the shorter curve lies on the other."""
    if not len(upper) or not len(lower):
        return False
    short, long = sorted((upper, lower), key=lambda curve: np.ptp(curve[:, 0]))
    if np.ptp(short, axis=0).max() < _TOUCHING:  # a point, which its marker shows
        return False
    heights = np.interp(short[:, 0], long[:, 0], long[:, 1], left=np.inf, right=np.inf)
    return bool(np.mean(abs(heights - short[:, 1]) < _TOUCHING) >= 0.5)


def place(curves: list[np.ndarray], sizes: list[np.ndarray], frame: np.ndarray) -> list[Label]:
    """Each label near its curve, inside the frame, off the other labels and mostly off the lines.

    One that fits nowhere is left out.
    """
    ink, labels, taken = np.concatenate([np.empty((0, 2)), *curves]), [], np.empty((0, 4))
    for index, (curve, size) in enumerate(zip(curves, sizes, strict=True)):
        if not len(curve):
            continue
        half, anchors = size / 2, curve[_ANCHORS]
        lifts = [sign * (2 * line + 1) for line in range(5) for sign in (1, -1)]
        shifts = np.array([(side, lift) for lift in lifts for side in (1, 0, -1)]) * np.add(
            half, (4, 1)
        )
        shifts[:, 1] += 3 * np.sign(shifts[:, 1])
        centres = (anchors[:, None] + shifts).reshape(-1, 2)
        origins = np.repeat(np.arange(len(anchors)), len(shifts))
        free = ((centres >= half) & (centres <= frame - half)).all(axis=1)
        free &= (abs(centres[:, None] - taken[:, :2]) >= half + taken[:, 2:]).any(2).all(1)
        if not free.any():
            continue
        centres, origins = centres[free], origins[free]
        gaps = abs(centres[:, 1] - anchors[origins, 1]) - half[1]
        across, up = (abs(centres[:, None, side] - ink[:, side]) - half[side] for side in (0, 1))
        distances = np.maximum(across, up)
        own = sum(map(len, curves[:index])) + np.arange(len(curve))
        nearest_other = np.delete(distances, own, axis=1).min(axis=1, initial=np.inf)
        unclear = nearest_other < distances[:, own].min(axis=1) + half[1]
        costs = 6 * (distances < 2).sum(axis=1) + 3 * unclear + gaps / half[1] + 0.15 * origins
        best = costs.argmin()
        anchor, centre = anchors[origins[best]], centres[best]
        far = gaps[best] > half[1] or unclear[best]
        tether = np.clip(anchor, centre - half, centre + half) if far else anchor
        labels.append(Label(index, anchor, centre, tether))
        taken = np.vstack([taken, [*centre, *half]])
    return labels
