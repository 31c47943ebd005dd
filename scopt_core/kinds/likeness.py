"""What an array looks like, for the `fits` of the options that take a file."""

import numpy as np

Shape = tuple[int, ...]

_TINY = 15  # pixels a side; nobody restores a picture this small


def is_binary(array: np.ndarray) -> bool:
    marked = array[array != 0]
    return bool((marked == marked[:1]).all())


def like_solution(array: np.ndarray, shape: Shape) -> bool:
    return np.squeeze(array).shape == tuple(side for side in shape if side > 1)


def like_mask(array: np.ndarray, shape: Shape) -> bool:
    return array.shape == shape and is_binary(array)


def like_light(array: np.ndarray, shape: Shape) -> bool:
    return array.shape == shape and not (array < 0).any() and not is_binary(array)


def like_weights(array: np.ndarray, shape: Shape) -> bool:
    return array.shape == shape and not (array < 0).any() and np.allclose(array, array.T)


def like_psf(array: np.ndarray, shape: Shape) -> bool:
    """One spot about the middle. A covariance, in contrast, is bright in two of its corners."""
    top, low = array.max(), array.min()
    if max(array.shape) < 3 or not top > max(0.0, -4 * low) or like_mask(array, shape):
        return False
    if abs(array.sum() - 1) < 0.01:
        return True
    light = array - low
    middle = light[tuple(slice(side // 3, side - side // 3) for side in array.shape)]
    if middle.max() < light.max():
        return False
    if max(array.shape) <= _TINY:
        return bool(top == low or array[[0, 0, -1, -1], [0, -1, 0, -1]].max() < top)
    rim = np.concatenate([light[0], light[-1], light[:, 0], light[:, -1]])
    narrow = (light > light.max() / 2).mean() < 0.1 or array.size * 16 <= np.prod(shape)
    return bool(narrow and rim.max() < light.max() / 2 and _is_one_spot(light))


def _is_one_spot(light: np.ndarray) -> bool:
    """A cluster of stars is also brightest in the middle, but its light lies in many pieces."""
    from scipy import ndimage

    pieces, _ = ndimage.label(light > light.max() / 4, np.ones((3,) * light.ndim))
    sizes = np.bincount(pieces.ravel())[1:]
    return bool(2 * sizes.max() >= sizes.sum())
