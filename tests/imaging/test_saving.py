"""What came in goes out."""

import io
import json
import re

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from astropy.wcs import WCS
from PIL import Image

from scopt_app.cli import main
from scopt_core.io import Upload, image_bytes, open_image, save_image

pytestmark = pytest.mark.oldest


def again(source, ending, **options):
    """The values plus a half, and the file in which they are saved like `source`."""
    with open_image(source, **options) as image:
        array = image.read() + 0.5
    json.dumps(image.origin)
    return array, io.BytesIO(image_bytes(array, image, ending, "Restored at ρ = 1."))


def solved(path, out, *flags):
    main(["solve", "poisson", str(path), "--max-iter", "2", "--out", str(out), *flags])
    return out


@pytest.mark.parametrize("ending", [".tif", ".ome.tif"])
@pytest.mark.parametrize("axes", ["YX", "CYX", "ZYX", "TZCYX", "CZYX", "ZYXS"])
def test_ome_stays_ome_with_its_axes_channels_and_sizes(axes, ending, saved, rng):
    array = rng.integers(0, 99, [{"Y": 6, "X": 7, "T": 2}.get(a, 3) for a in axes]).astype("u2")
    names = ["DAPI", "α", "Cy5"] if "C" in axes else ["One"]
    metadata = {"axes": axes, "PhysicalSizeX": 90, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.1}
    metadata |= {"Channel": {"Name": names}}
    photometric = "rgb" if "S" in axes else "minisblack"
    source = saved(
        "a", tifffile.imwrite, array, ome=True, metadata=metadata, photometric=photometric
    )
    array, stream = again(source, ending)
    with tifffile.TiffFile(stream) as tiff:
        assert tiff.series[0].axes == axes
        np.testing.assert_array_equal(tiff.asarray(), array)
        assert re.findall('<Channel [^>]*Name="(.*?)"', tiff.ome_metadata) == names
        assert 'PhysicalSizeX="0.09"' in tiff.ome_metadata


def test_a_hyperstack_keeps_its_labels_colours_and_steps(saved, tmp_path, rng):
    array, ramp = rng.integers(0, 99, (2, 4, 2, 6, 7)).astype("u2"), np.arange(256, dtype="u1")
    tables = [np.outer(colour, ramp).astype("u1") for colour in ([0, 1, 0], [1, 0, 1])]
    kept = {"spacing": 0.3, "finterval": 2.5, "unit": "um", "Labels": ['<α & "β">', "b"] * 8}
    metadata = {"axes": "TZCYX", "LUTs": tables, "Info": "As acquired", **kept}
    source = saved("a", tifffile.imwrite, array, imagej=True, resolution=(8, 4), metadata=metadata)
    with open_image(source) as image:
        for name in ("a.tif", "a.ome.tif"):
            save_image(tmp_path / name, array / 2, image)
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert tiff.imagej_metadata.items() >= kept.items()
        np.testing.assert_array_equal(tiff.imagej_metadata["LUTs"], tables)
        np.testing.assert_array_equal(tiff.asarray(), array / 2)
        assert tiff.pages[0].resolution == (8, 4)
    with open_image(tmp_path / "a.ome.tif") as back:
        for key in ("names", "tints", "spacing", "interval"):
            assert back.origin[key] == image.origin[key]


@pytest.mark.parametrize("shape", [(3, 6, 7), (6, 7, 3), (2, 3, 6, 7), (1, 6, 7), (5, 6, 7, 3)])
def test_an_array_keeps_its_shape_and_is_rgb_only_if_it_was(shape, saved):
    source = saved("a", np.save, np.arange(np.prod(shape)).reshape(shape))
    assert np.load(again(source, ".npy")[1]).shape == shape
    for ending in (".tif", ".ome.tif"):
        array, stream = again(source, ending)
        with tifffile.TiffFile(stream) as tiff:
            np.testing.assert_array_equal(tiff.asarray(), array)
            assert (tiff.pages[0].photometric == 2) == (shape[-1] == 3)
    assert Image.open(again(source, ".png")[1]).size == (7, 6)


def test_a_photograph_keeps_its_values_as_png(saved, rng):
    pixels = rng.integers(0, 100, (6, 7, 3)).astype("u1")
    with open_image(saved("a", Image.fromarray(pixels).save, "PNG")) as image:
        written = image_bytes(pixels + 0.3, image, "b.png")
    np.testing.assert_array_equal(Image.open(io.BytesIO(written)), pixels)


def cube(stream):
    """In an extension, scaled, with a third axis of its WCS and a card that breaks the standard."""
    wcs = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CTYPE3": "FREQ", "CRVAL3": 1e9}
    wcs |= {"CDELT1": -1e-3, "CDELT2": 1e-3, "CDELT3": 1e6, "CRPIX3": 1.0, "CRVAL1": 9.0}
    more = {"DATAMAX": 1e9, "GAIN": 2.0, "BUNIT": "adu", "ODD": 12345}
    data = np.arange(3 * 8 * 9, dtype="u2").reshape(3, 8, 9)
    unit = fits.ImageHDU(data, fits.Header(wcs | more), name="SCI")
    whole = io.BytesIO()
    fits.HDUList([fits.PrimaryHDU(header=fits.Header({"OBJECT": "M 1"})), unit]).writeto(
        whole, checksum=True
    )
    stream.write(whole.getvalue().replace(b"12345", b"1 2 3", 1))


@pytest.mark.filterwarnings("error")
def test_a_fits_header_is_kept_and_mended(saved):
    array, stream = again(saved("a", cube), ".fits")
    with fits.open(stream, checksum=True) as (unit,):
        np.testing.assert_array_equal(unit.data, array)
        header = unit.header
    assert (header["OBJECT"], header["GAIN"], header["DATAMAX"]) == ("M 1", 2, array.max())
    assert "BZERO" not in header and list(header["HISTORY"]) == ["Restored at rho = 1."]


def test_a_solved_plane_keeps_its_place_in_a_cube_and_says_its_units(saved, tmp_path):
    (tmp_path / "a.fits").write_bytes(saved("a", cube).content)
    out = solved(tmp_path / "a.fits", tmp_path / "b.fits", "--plane", "2", "--gain", "2")
    header = fits.getheader(out)
    assert header["NAXIS"] == 2 and header["BUNIT"] == "photon" and "GAIN" not in header
    assert WCS(header, fix=False).wcs_pix2world([[0, 0, 0]], 0)[0, 2] == 1e9 + 2e6


def test_m13_keeps_its_place_on_the_sky(data_dir, tmp_path):
    path = data_dir / "instruments" / "m13.fits"
    header = fits.getheader(solved(path, tmp_path / "a.fits"))
    before, after = (WCS(each).calc_footprint() for each in (fits.getheader(path, 1), header))
    np.testing.assert_array_equal(before, after)
    picture = Image.open(solved(path, tmp_path / "a.png"))
    assert "asinh" in picture.text["Comment"] and "bottom" in picture.text["Comment"]


def test_three_channels_come_out_as_a_hyperstack(data_dir, tmp_path):
    path = data_dir / "instruments" / "three_channels.tif"
    with tifffile.TiffFile(solved(path, tmp_path / "a.tif")) as tiff:
        assert tiff.is_imagej and (tiff.series[0].axes, tiff.series[0].shape) == (
            "CYX",
            (3, 350, 350),
        )
        assert tiff.pages[0].resolution == pytest.approx((7.547649, 7.547649))
    with open_image(solved(path, tmp_path / "a.ome.tif", "--channel", "1")) as image:
        assert image.axes == "YX" and image.spacing["X"] == pytest.approx(1 / 7.547649)


def test_a_wrong_shape_or_ending_writes_nothing(saved, refused, tmp_path):
    with open_image(Upload("a.csv", b"1,2\n3,4\n")) as image:
        refused("that shape", save_image, tmp_path / "a.tif", np.eye(3), image)
        refused("no format", save_image, tmp_path / "a.doc", np.eye(2), image)
    assert not list(tmp_path.iterdir())
