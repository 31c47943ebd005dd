"""A file that was cut short is refused, wherever the cut falls."""

import bz2
import gzip
import io
import lzma
import zipfile
from functools import partial

import h5py
import imagecodecs
import numpy as np
import openpyxl
import pytest
import scipy.io
import tifffile
from astropy.io import fits
from PIL import Image

from scopt_core.errors import InputError
from scopt_core.io import Upload, list_variables, read_image

pytestmark = pytest.mark.oldest

STACK = np.random.default_rng(0).integers(1, 256, size=(3, 20, 36), dtype=np.uint8)
PLANE = STACK[0]
ARRAYS = {"image": PLANE, "dark": STACK[1]}
TEXT = "\n".join(",".join(map(str, row)) for row in PLANE).encode()


def tiff(pixels, **options):
    return lambda stream: tifffile.imwrite(stream, pixels, photometric="minisblack", **options)


def pillow(kind, planes=1, **options):
    first, *others = map(Image.fromarray, STACK[:planes])
    more = {"save_all": True, "append_images": others} if others else {}
    return lambda stream: first.save(stream, kind, **more, **options)


def extensions(stream, kind=fits.ImageHDU):
    units = [kind(pixels, name=name) for name, pixels in ARRAYS.items()]
    fits.HDUList([fits.PrimaryHDU(), *units]).writeto(stream)


def hdf5(stream, userblock_size=0, **options):
    with h5py.File(stream, "w", userblock_size=userblock_size) as file:
        for name, pixels in ARRAYS.items():
            file.create_dataset(name, data=pixels, **options)


def workbook(stream):
    book = openpyxl.Workbook()
    for row in PLANE.tolist():
        book.active.append(row)
    book.save(stream)


def zipped(stream):
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("a.csv", TEXT)


WRITERS = {
    **{
        f"{compression}-{layout}.tif": tiff(PLANE, compression=compression, **options)
        for compression in (None, "lzw", "zlib", "packbits", "zstd", "jpeg")
        for layout, options in {"strips": {"rowsperstrip": 16}, "tiles": {"tile": (16, 16)}}.items()
    },
    "stack.tif": tiff(STACK),
    "bare-stack.tif": tiff(STACK, metadata=None),
    "lzw-stack.tif": tiff(STACK, metadata=None, compression="lzw"),
    "big-stack.tif": tiff(STACK, bigtiff=True, byteorder=">", compression="zlib"),
    "one-directory.tif": tiff(STACK, truncate=True),
    "imagej.tif": tiff(STACK, imagej=True, metadata={"axes": "ZYX"}),
    "imagej-one-directory.tif": tiff(STACK, imagej=True, metadata={"axes": "ZYX"}, truncate=True),
    "channels.ome.tif": tiff(STACK, ome=True, metadata={"axes": "CYX"}),
    "lzw.ome.tif": tiff(STACK, ome=True, metadata={"axes": "ZYX"}, compression="lzw"),
    "libtiff-stack.tif": pillow("TIFF", 3, compression="tiff_lzw"),
    "a.png": pillow("PNG"),
    "stack.png": pillow("PNG", 3),
    "deep.png": lambda s: s.write(imagecodecs.png_encode(np.dstack(STACK).astype("u2") * 257)),
    "a.jpg": pillow("JPEG"),
    "progressive.jpg": pillow("JPEG", progressive=True),
    "a.gif": pillow("GIF"),
    "stack.gif": pillow("GIF", 3),
    "a.bmp": pillow("BMP"),
    "a.webp": pillow("WEBP"),
    "stack.webp": pillow("WEBP", 3, lossless=True),
    "a.fits": lambda stream: fits.writeto(stream, STACK),
    "extensions.fits": extensions,
    "compressed.fits": partial(extensions, kind=fits.CompImageHDU),
    "a.npy": lambda stream: np.save(stream, STACK),
    "a.npz": lambda stream: np.savez(stream, **ARRAYS),
    "compressed.npz": lambda stream: np.savez_compressed(stream, **ARRAYS),
    "version-4.mat": lambda stream: scipy.io.savemat(stream, ARRAYS, format="4"),
    "a.mat": lambda stream: scipy.io.savemat(stream, ARRAYS),
    "compressed.mat": lambda stream: scipy.io.savemat(stream, ARRAYS, do_compression=True),
    "a.h5": hdf5,
    "chunks.h5": partial(hdf5, compression="gzip", chunks=(8, 8)),
    "user-block.h5": partial(hdf5, userblock_size=512),
    "a.xlsx": workbook,
    "a.zip": zipped,
    "a.csv.gz": lambda stream: stream.write(gzip.compress(TEXT)),
    "a.csv.bz2": lambda stream: stream.write(bz2.compress(TEXT)),
    "a.csv.xz": lambda stream: stream.write(lzma.compress(TEXT)),
}


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def planes(source, wanted):
    """Those of the planes that are not refused, and whether any comes with a warning."""
    found, warned = {}, False
    for variable, plane in wanted:
        try:
            picture = read_image(source, variable=variable, plane=plane)
        except InputError as error:
            assert source.name in str(error)
            continue
        found[variable, plane] = (picture.planes, picture.channels, picture.pixels.tobytes())
        warned |= any("may have been cut short" in note for note in picture.notes)
    return found, warned


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_file_never_passes_for_a_whole_one(name, capfd):
    content = written(WRITERS[name])
    source = Upload(name, content)
    variables = list_variables(source) or (None,)
    count = read_image(source, variable=variables[0]).planes
    wanted = [(variable, plane) for variable in variables for plane in {0, count - 1}]
    whole, warned = planes(source, wanted)
    assert len(whole) == len(wanted) and not warned
    size = len(content)
    misread = []
    for length in sorted({*range(1, size, size // 80), *range(size - 6, size)}):
        found, warned = planes(Upload(name, content[:length]), wanted)
        if found and found != whole and not warned:
            misread.append(length)
        assert all(found[key][2] == whole[key][2] for key in found), length
    # A MAT file that ends between two variables is a whole one, with fewer of them.
    assert len(misread) <= name.endswith(".mat"), misread
    assert capfd.readouterr().err == ""


def test_the_sentence_names_the_cause(refused):
    content = written(WRITERS["lzw-strips.tif"])
    refused("cut short", read_image, Upload("a.tif", content[: len(content) * 6 // 10]))


def test_whole_files_from_careless_writers_still_open():
    def opens(name, content):
        picture = read_image(Upload(name, content))
        assert np.array_equal(picture.pixels, PLANE)
        return " ".join(picture.notes)

    assert "lacks its closing mark" in opens("a.gif", written(pillow("GIF"))[:-1])
    assert "lacks its closing mark" in opens("a.png", written(pillow("PNG"))[:-12])
    assert "Warning" not in opens("a.png", written(pillow("PNG")) + b"appended")
    assert "last block" in opens("a.fits", written(WRITERS["a.fits"])[: 2880 + STACK.size])
    copied = pillow("TIFF", description="ImageJ=1.53\nimages=3\nslices=3\n")
    assert "3 declared planes" in opens("a.tif", written(copied))
    stream = io.BytesIO(written(tiff(PLANE)))
    tifffile.TiffFile(stream).pages[0].tags["StripByteCounts"].overwrite(2 * PLANE.size)
    assert "Warning" not in opens("a.tif", stream.getvalue())


def test_planes_that_were_declared_but_never_written_get_a_warning():
    content = written(WRITERS["lzw.ome.tif"]).replace(b'SizeZ="3"', b'SizeZ="5"')
    assert "2 declared planes" in " ".join(read_image(Upload("a.tif", content)).notes)
