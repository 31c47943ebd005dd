import imagecodecs
import numpy as np
import pytest
import scipy.io
import tifffile
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

from scopt_core import samples
from scopt_core.io import Upload, list_variables, read_counts, read_image, read_psf

pytestmark = pytest.mark.oldest

RAMP = np.arange(30).reshape(5, 6)
STACK = np.stack([RAMP + 40 * plane for plane in range(5)]).astype(np.uint16)


def warned(data):
    return any(note.startswith("Warning:") for note in data.notes)


@pytest.mark.parametrize("compression", [None, "lzw", "zlib", "packbits"])
@pytest.mark.parametrize(("dtype", "step"), [("u1", 8), ("u2", 2000), ("u4", 10**8), ("f4", 0.25)])
def test_tiff_values_are_never_rescaled(saved, dtype, step, compression):
    source = saved("a.tif", tifffile.imwrite, (RAMP * step).astype(dtype), compression=compression)
    pixels = read_image(source).pixels
    assert pixels.dtype == np.float64
    assert_array_equal(pixels, RAMP * step)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize(("dtype", "step"), [("u1", 8), ("u2", 2001)])
def test_png_depths_and_alpha(dtype, step, channels):
    layers = [RAMP * step] * (1 if channels < 3 else 3) + [RAMP] * (1 - channels % 2)
    content = imagecodecs.png_encode(np.dstack(layers).astype(dtype).squeeze())
    assert_array_equal(read_image(Upload("a.png", bytes(content))).pixels, RAMP * step)


def test_colour(saved, rng, refused):
    colours = rng.integers(256, size=(5, 6, 3), dtype=np.uint8)
    planar = {"photometric": "rgb", "planarconfig": "separate"}
    for source in (
        saved("a.png", Image.fromarray(colours).save, "PNG"),
        saved("a.bmp", Image.fromarray(colours).save, "BMP"),
        saved("a.tif", tifffile.imwrite, np.moveaxis(colours, 2, 0), **planar),
        saved("a.npy", np.save, colours),
        saved("a.mat", scipy.io.savemat, {"photo": colours}),
    ):
        picture = read_image(source)
        assert_allclose(picture.pixels, colours @ [0.2126, 0.7152, 0.0722])
        assert picture.channels == 3 and any("grey" in note for note in picture.notes)
        assert_array_equal(read_image(source, channel=2).pixels, colours[..., 2])
        refused("0 to 2", read_image, source, channel=3)


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "GIF"])
def test_palette(saved, kind):
    image = Image.fromarray(RAMP.astype(np.uint8))
    image.putpalette([255 - index for index in range(256) for _ in "rgb"])
    assert_array_equal(read_image(saved("a", image.save, kind)).pixels, 255 - RAMP)


def test_imagej_palette_only_tints(saved):
    tint = (np.arange(256) * np.array([[0], [256], [0]])).astype(np.uint16)
    source = saved("a.tif", tifffile.imwrite, RAMP.astype(np.uint8), imagej=True, colormap=tint)
    assert_array_equal(read_image(source).pixels, RAMP)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF"])
def test_orientation(saved, kind, orientation):
    image = Image.fromarray((8 * RAMP).astype(np.uint8))
    image.getexif()[274] = orientation
    pixels = read_image(saved("a", image.save, kind, exif=image.getexif())).pixels
    assert_allclose(pixels, ImageOps.exif_transpose(image), atol=12 if kind == "JPEG" else 0)


def test_stacks(saved, refused):
    def page_by_page(stream):
        with tifffile.TiffWriter(stream) as writer:
            for plane in STACK:
                writer.write(plane)

    for source in (
        saved("a.tif", tifffile.imwrite, STACK),
        saved("a.tif", page_by_page),
        saved("a.npy", np.save, STACK),
        saved("a.mat", scipy.io.savemat, {"movie": np.moveaxis(STACK, 0, 2)}),
        saved("a.fits", fits.writeto, STACK),
    ):
        first = read_image(source)
        assert_array_equal(first.pixels, RAMP)
        assert first.planes == 5 and any("plane 0 of 5" in note for note in first.notes)
        assert_array_equal(read_image(source, plane=3).pixels, STACK[3])
        refused("0 to 4", read_image, source, plane=5)


def test_hyperstack(saved):
    stack = np.stack([STACK, STACK + 1000], axis=1)
    source = saved("a.tif", tifffile.imwrite, stack, imagej=True, metadata={"axes": "ZCYX"})
    picture = read_image(source, plane=2, channel=1)
    assert_array_equal(picture.pixels, stack[2, 1])
    assert (picture.planes, picture.channels) == (5, 2)


def test_fits_extensions(saved):
    counts = (RAMP * 2000).astype(np.uint16)  # stored signed, with BZERO
    units = [
        fits.PrimaryHDU(),
        fits.ImageHDU(RAMP, name="ERR"),
        fits.CompImageHDU(counts, name="SCI"),
    ]
    source = saved("a.fits", fits.HDUList(units).writeto)
    assert list_variables(source) == ("ERR", "SCI")
    assert_array_equal(read_image(source).pixels, counts)
    assert_array_equal(read_image(source, variable="err").pixels, RAMP)


@pytest.fixture
def counts_of(saved):
    return lambda values, **options: read_counts(saved("c.npy", np.save, values), **options)


def test_camera_calibration(counts_of):
    data = counts_of(np.array([[98, 100, 108]], np.uint16), offset=100, gain=4)
    assert_array_equal(data.counts, [[0, 0, 2]])
    assert any("1 pixel below the offset" in note for note in data.notes)


@pytest.mark.parametrize("peak", [2, 100, 1000])
def test_true_counts_raise_no_warning(counts_of, peak):
    assert not warned(
        counts_of(samples.simulate_counts(samples.picture("camera"), peak=peak).counts)
    )


def test_other_numbers_do(counts_of):
    clean = samples.picture("camera")
    raw = 8 * samples.simulate_counts(clean).counts + 100
    assert warned(counts_of(clean)) and warned(counts_of(np.round(255 * clean)))
    assert warned(counts_of(raw)) and not warned(counts_of(raw, offset=100, gain=8))
    assert warned(counts_of(np.zeros((4, 4))))


def test_impossible_counts(counts_of, refused):
    refused("1 negative pixel .*row 0, column 1", counts_of, np.array([[1, -1]]))
    refused("NaN", counts_of, np.array([[1, np.nan]]))
    refused("gain", counts_of, RAMP, gain=0)
    assert counts_of(np.arange(4)).counts.shape == (1, 4)


def test_real_counts(data_dir):
    data = read_counts(data_dir / "cameraman_counts.tif")
    assert_array_equal(data.counts, Image.open(data_dir / "cameraman_counts.tif"))
    assert not warned(data)


def moments(psf):
    """The covariance of (row, column) under a PSF, about its central pixel."""
    offsets = np.indices(psf.shape).reshape(2, -1) - np.array(psf.shape)[:, None] // 2
    assert psf.sum() == pytest.approx(1) and np.allclose(offsets @ psf.ravel(), 0)
    return (offsets * psf.ravel()) @ offsets.T


def test_psf_formulas_have_the_right_moments():
    assert_allclose(moments(read_psf("gaussian:2")), 4 * np.eye(2), atol=0.01)
    assert_allclose(moments(read_psf("disk:6")), (36 / 4 + 1 / 12) * np.eye(2), atol=0.03)
    direction = np.array([-np.sin(np.pi / 6), np.cos(np.pi / 6)])  # rows run downwards
    expected = 21**2 / 12 * np.outer(direction, direction)
    assert_allclose(moments(read_psf("motion:21:30")), expected, atol=0.2)
    assert_allclose(read_psf("motion:5")[2], 0.2)
    for tiny in ("gaussian:1e-300", "disk:0.01", "motion:0.01"):
        assert read_psf(tiny).max() == 1


def test_psf_files(saved, refused):
    assert read_psf(None) is None and read_psf("none") is None
    assert_allclose(read_psf(Upload("p.txt", b"1 2\n3 4\n")), [[0.1, 0.2], [0.3, 0.4]])
    refused("negative", read_psf, saved("p.npy", np.save, RAMP - 1))
    refused("planes", read_psf, saved("p.npy", np.save, STACK))
    for spec in ("gaussian", "gaussian:-1", "disk:x", "disk:1:2", "motion:nan", "airy:2"):
        refused("gaussian:SIGMA", read_psf, spec)
    refused("limit", read_psf, "gaussian:1e9")
