"""The stretch with which a picture is shown."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter

from scopt_core.imaging.pictures import picture
from scopt_core.imaging.viewing import from_zero, stretch_for
from scopt_core.io import image_bytes, open_image


def sky(rng):
    stars = np.zeros((200, 200))
    stars[tuple(rng.integers(0, 200, (2, 60)))] = np.geomspace(2e3, 2e6, 60)
    return stars, rng.poisson(gaussian_filter(stars, 1.5) + 1000).astype(float)


def test_a_sky_is_dark_and_its_faint_stars_show(rng):
    stars, frame = sky(rng)
    levels = stretch_for(frame).levels(frame)
    linear = (frame - frame.min()) / np.ptp(frame)
    faint = (stars > 1e4) & (stars < 5e4)
    assert np.median(levels) < 0.1 and np.median(levels[faint]) > 0.25
    assert np.median(linear[faint]) < 0.02


@pytest.mark.parametrize("key", ["camera", "phantom", "cell", "moon", "astronaut", "coins", "text"])
@pytest.mark.parametrize("peak", [30, 1000])
def test_ordinary_pictures_stay_linear_from_zero(key, peak, rng):
    counts = rng.poisson(peak * gaussian_filter(picture(key, 128), 1)).astype(float)
    assert from_zero(counts, stretch_for(counts)).scales == ((0, counts.max(), 0),)


def test_an_offset_and_a_hot_pixel_cost_no_contrast(rng):
    frame = rng.poisson(100 * picture("phantom", 128)) + 500.0
    frame[3, 3], frame[4, 4] = 65535, np.nan
    black, white, _ = from_zero(frame, stretch_for(frame)).of(0)
    assert black == 500 and 580 < white < 640


def test_fluorescence_channels_have_their_own_levels_and_colours_share_them():
    pixels = picture("camera", 64)[..., None] * [1, 10, 100]
    own, shared = (
        stretch_for(pixels, {"colour": colour}).levels(pixels).mean((0, 1))
        for colour in (False, True)
    )
    assert own == pytest.approx(own[0], rel=1e-4)
    assert shared[1] == pytest.approx(10 * shared[0], rel=1e-4)


@pytest.mark.parametrize("value", [0.0, 7.0, -3.0, 1e-300, 1e300, np.nan])
def test_a_flat_picture_has_a_scale(value):
    black, white, _ = stretch_for(np.full((8, 8), value)).of(0)
    assert -np.inf < black < white < np.inf


def test_the_comment_of_a_png_undoes_its_stretch(rng, saved):
    frame = sky(rng)[1]
    with open_image(saved("a", np.save, frame)) as image:
        png = Image.open(io.BytesIO(image_bytes(frame, image, ".png")))
    numbers = re.match(
        r"Black is (\S+) and white is (\S+)\. Grey is asinh\((\d+)", png.text["Comment"]
    )
    black, white, depth = map(float, numbers.groups())
    values = black + (white - black) * np.sinh(np.array(png) / 255 * np.arcsinh(depth)) / depth
    np.testing.assert_allclose(values, frame.clip(black, white), rtol=0.02)


def test_channels_are_shown_in_the_colours_that_their_file_gives_them():
    pixels = np.eye(3)[None].repeat(4, 0)
    tints = [[0, 0, 255], [0, 255, 0], [255, 0, 255]]
    shown = stretch_for(pixels, {"tints": tints}).shown(pixels)
    np.testing.assert_array_equal(255 * shown[0], tints)


@pytest.mark.parametrize("scene", ["filaments", "microtubules", "cell", "stars"])
def test_only_a_sky_is_shown_on_a_curve(scene, data_dir):
    """A curve would fatten filaments, and hide what a restoration has gained."""
    truth = np.load(data_dir / "scenes" / f"{scene}.npz")["truth"]
    assert bool(stretch_for(truth).of(0).depth) == (scene == "stars")
