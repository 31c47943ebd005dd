"""Files that are too large, damaged, or not data at all."""

import gzip
import pickle
import struct
import subprocess
import sys
import tracemalloc
import warnings
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from astropy.io import fits

from scopt_core.files import limits
from scopt_core.files.source import opened
from scopt_core.io import Upload, read_covariance, read_image, read_matrix

pytestmark = pytest.mark.oldest


def npy_header(stream, shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream, header)


def png_header(stream, side):
    stream.write(b"\x89PNG\r\n\x1a\n")
    for chunk in (b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0), b"IDAT"):
        stream.write(
            struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        )


def empty_hdf5(stream):
    with h5py.File(stream, "w") as file:
        file.create_dataset("S", (10**5, 10**5), "f8", chunks=(100, 100))


def test_declared_sizes_are_refused(saved, refused):
    refused("limit", read_matrix, saved("a.npy", npy_header, (10**6, 10**6)))
    refused("limit", read_matrix, saved("a.h5", empty_hdf5))
    refused("limit", read_image, saved("a.npy", npy_header, (9000, 9000)))
    refused("limit", read_image, saved("a.png", png_header, 10_000))
    refused("limit", read_image, saved("a.png", png_header, 100_000))
    refused("transpose", read_covariance, saved("a.npy", np.save, np.eye(2, 10_001)))


def test_pixel_and_line_limits(saved, refused, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PIXELS", 99)
    monkeypatch.setattr(limits, "MAX_LINES", 9)
    refused("limit of 99", read_image, saved("a.tif", tifffile.imwrite, np.zeros((10, 10))))
    refused("limit of 99", read_image, saved("a.fits", fits.writeto, np.zeros((10, 10))))
    refused("10 lines", read_matrix, Upload("a.csv", b"1\n" * 10))


def test_compressed_files_are_refused_before_they_are_held(saved, refused, monkeypatch):
    zeros = np.zeros((2000, 2000))
    sources = [
        Upload("a.gz", gzip.compress(zeros.tobytes(), 1)),
        saved("a.npz", np.savez_compressed, zeros),
        saved("a.mat", scipy.io.savemat, {"s": {"inner": zeros}}, do_compression=True),
        saved("a.tif", tifffile.imwrite, zeros, compression="zlib"),
    ]
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", zeros.nbytes - 1)
    tracemalloc.start()
    try:
        for source in sources:
            refused("unpacks to", read_matrix, source)
        assert tracemalloc.get_traced_memory()[1] < zeros.nbytes / 2
    finally:
        tracemalloc.stop()


class Toucher:
    """Creates a file if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(saved, refused, tmp_path):
    objects = np.array([Toucher(tmp_path / "touched")])
    refused("pickle", read_matrix, Upload("a.npy", pickle.dumps(objects)))
    refused("unpickled", read_matrix, saved("a.npy", np.save, objects))
    refused("unpickled", read_matrix, saved("a.npz", np.savez, S=objects))
    beside = saved("a.npz", np.savez, S=np.eye(1), names=objects)
    assert read_covariance(beside).names is None
    assert not (tmp_path / "touched").exists()


def test_an_upload_cannot_point_at_a_local_file(tmp_path, refused):
    np.ones(4).tofile(tmp_path / "private")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("S", (2, 2), "f8", external=[(str(tmp_path / "private"), 0, 32)])
    refused("no array", read_matrix, Upload("a.h5", (tmp_path / "a.h5").read_bytes()))


@pytest.mark.parametrize("root", ['UUID="urn:uuid:a"', ""])
@pytest.mark.parametrize("elsewhere", [False, True])
def test_ome_metadata_is_obeyed_but_not_followed_into_other_files(root, elsewhere, tmp_path):
    planes = np.arange(1, 25, dtype="u1").reshape(2, 3, 4)
    own, other = tmp_path / "a.ome.tif", tmp_path / "other.tif"
    tifffile.imwrite(
        other, np.full((2, 3, 4), 99, "u1"), photometric="minisblack", compression="zlib"
    )
    name, uuid = (other, "b") if elsewhere else (own.name, "a")
    xml = f"""<?xml version="1.0"?>
        <OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" {root}><Image>
        <Pixels DimensionOrder="XYCZT" SizeX="4" SizeY="3" SizeC="2" SizeZ="1" SizeT="1">
        <TiffData PlaneCount="2"><UUID FileName="{name}">urn:uuid:{uuid}</UUID></TiffData>
        </Pixels></Image></OME>"""
    tifffile.imwrite(own, planes, photometric="minisblack", description=xml, metadata=None)
    assert (tifffile.imread(own) == 99).all() == elsewhere
    for source in (own, Upload(own.name, own.read_bytes())):
        picture = read_image(source)
        assert np.array_equal(picture.pixels, planes[0])
        assert (picture.planes, picture.channels) == ((2, 1) if elsewhere else (1, 2))


def test_bad_paths(tmp_path, refused):
    refused("Cannot open", read_matrix, tmp_path / "absent.csv")
    refused("folder", read_matrix, tmp_path)


@pytest.mark.parametrize("package", ["scopt_core.io", "scopt_core.samples"])
def test_decoders_are_imported_only_when_needed(package):
    script = f"import sys, {package}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"astropy", "h5py", "openpyxl", "skimage", "tifffile"} & set(loaded)


def test_overlapping_reads_give_the_user_their_warnings_back():
    before = list(warnings.filters)
    first, second = (opened(Upload("a.csv", b"1,2\n3,4\n")) for _ in range(2))
    first.__enter__(), second.__enter__()  # as two threads would
    first.__exit__(None, None, None), second.__exit__(None, None, None)
    assert warnings.filters == before
