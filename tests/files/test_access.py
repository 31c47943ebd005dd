"""An image's axes and calibration, and reading it a part at a time."""

import tracemalloc

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from astropy.io import fits
from PIL import Image

from scopt_core.io import open_image, read_image

pytestmark = pytest.mark.oldest

CUBE = np.random.default_rng(0).integers(0, 60_000, (5, 37, 50)).astype("u2")
GREY = {"photometric": "minisblack"}


def hdf5(stream, array):
    with h5py.File(stream, "w") as file:
        file.create_dataset("image", data=array, compression="gzip")


def page_by_page(stream, array):
    with tifffile.TiffWriter(stream) as tiff:
        for plane in array:
            tiff.write(plane)


WRITERS = {
    "contiguous": lambda s, a: tifffile.imwrite(s, a, byteorder=">", **GREY),
    "strips": lambda s, a: tifffile.imwrite(s, a, compression="lzw", rowsperstrip=8, **GREY),
    "tiles": lambda s, a: tifffile.imwrite(s, a, compression="zlib", predictor=2, tile=(16, 16)),
    "deep tiles": lambda s, a: tifffile.imwrite(s, a, tile=(2, 16, 16), volumetric=True),
    "one directory": lambda s, a: tifffile.imwrite(s, a, imagej=True, truncate=True),
    "series": page_by_page,
    "npy": np.save,
    "fortran": lambda s, a: np.save(s, np.asfortranarray(a)),
    "npz": np.savez,
    "hdf5": hdf5,
    "fits": lambda s, a: fits.writeto(s, a[None]),
    "packed fits": lambda s, a: fits.HDUList([fits.PrimaryHDU(), fits.CompImageHDU(a)]).writeto(s),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_any_index_reads_as_from_an_array(kind, saved, rng, tmp_path):
    upload = saved("a", WRITERS[kind], CUBE)
    (path := tmp_path / "a").write_bytes(upload.content)

    def place(length):
        start, stop = map(int, rng.integers(-length, length, 2))
        return [start, slice(start, stop), slice(start, None), slice(None, stop, -2)][
            rng.integers(4)
        ]

    for source in (upload, path):
        with open_image(source) as image:
            assert (image.axes[1:], image.shape, image.dtype) == ("YX", CUBE.shape, CUBE.dtype)
            for _ in range(15):
                index = tuple(map(place, CUBE.shape))[: rng.integers(4)]
                np.testing.assert_array_equal(image.read(index), CUBE[index], strict=True)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_region_of_a_turned_picture(orientation, saved):
    tag = 274, "H", 1, orientation, True
    source = saved(
        "a", tifffile.imwrite, CUBE[0], extratags=[tag], resolution=(5e4, 1e5), resolutionunit=3
    )
    with open_image(source) as image:
        np.testing.assert_array_equal(image.read(np.s_[3:9, 20:]), image.read()[3:9, 20:])
        assert image.spacing["X"] == (0.1 if orientation >= 5 else 0.2)


def test_limits_apply_to_what_is_read(tmp_path, refused):
    stack = tifffile.memmap(path := tmp_path / "a.tif", shape=(300, 2048, 2048), dtype="u2")
    stack[217, 5, 6] = 9  # the rest of the file is a hole
    del stack
    tracemalloc.start()
    try:
        picture = read_image(path, plane=217)
        assert tracemalloc.get_traced_memory()[1] < 2 * picture.pixels.nbytes
    finally:
        tracemalloc.stop()
    assert (picture.planes, picture.pixels.sum(), picture.pixels[5, 6]) == (300, 9, 9)
    with open_image(path, axes="ZYX") as image:
        assert image.read({"Y": 5, "X": slice(8)}).sum() == 9
        refused("limit", image.read)
    path.unlink()


def test_axes_are_named_where_the_file_does_not_say(saved, refused):
    def look(source, axes=None):
        with open_image(source, axes=axes) as image:
            return image.axes, image.shape

    thin = saved("a", np.save, CUBE[..., :4])
    assert look(thin) == ("YXS", (5, 37, 3))
    assert look(thin, "zyx") == ("ZYX", (5, 37, 4))
    assert look(saved("a", np.save, CUBE[:, None]), "ZCYX") == ("ZYX", CUBE.shape)
    assert look(saved("a", scipy.io.savemat, {"a": CUBE}))[0] == "YXQ"
    assert look(saved("a", np.save, np.ones((2, 2, 2, 6, 7))))[0] == "QQQYX"
    refused("3 letters", look, thin, "YX")
    for axes in ("ZZX", "AYX", "YYX"):
        refused("not understood", look, thin, axes)


def test_stacks_are_walked_and_the_callers_errors_stay_theirs(data_dir, refused):
    path = data_dir / "volumes" / "spots_zc.tif"
    with pytest.raises(ZeroDivisionError), open_image(path) as image:
        assert image.axes == "ZCYX"
        assert image.spacing == pytest.approx({"Z": 0.4, "Y": 0.094134, "X": 0.094134}, rel=1e-5)
        stacks = [image.read(at) for at in image.indices("ZYX")]
        np.testing.assert_array_equal(np.stack(stacks, 1), tifffile.imread(path))
        refused("no Z = 17", image.read, 17)
        refused("no axis T", image.read, {"T": 1})
        raise ZeroDivisionError


@pytest.mark.parametrize(
    ("options", "spacing"),
    [
        ({}, None),
        ({"resolution": (72, 72)}, None),
        ({"resolution": (118.11, 118.11), "resolutionunit": "CENTIMETER"}, None),
        ({"resolution": (1e5, 5e4), "resolutionunit": "CENTIMETER"}, (0.2, 0.1)),
        ({"resolution": (10, 5), "imagej": True}, None),
        ({"resolution": (0.01, 0.005), "imagej": True, "metadata": {"unit": "nm"}}, (0.2, 0.1)),
        ({"resolution": (10, 5), "imagej": True, "metadata": {"unit": "\\u00B5m"}}, (0.2, 0.1)),
        ({"ome": True, "metadata": {"PhysicalSizeX": 0.1, "PhysicalSizeY": 0.2}}, (0.2, 0.1)),
    ],
)
def test_a_pixel_size_is_taken_only_where_it_is_a_measurement(options, spacing, saved):
    assert read_image(saved("a", tifffile.imwrite, CUBE[0], **options)).spacing == pytest.approx(
        spacing
    )


def test_the_preview_in_a_photograph_is_no_second_plane(saved):
    photo = Image.new("RGB", (16, 8))
    source = saved("a", photo.save, "MPO", save_all=True, append_images=[photo.resize((8, 4))])
    with open_image(source) as image:
        assert image.read().shape == (8, 16, 3)
