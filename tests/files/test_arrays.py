"""NumPy, MATLAB and HDF5 containers, and k-space, which comes in them."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

from scopt_core import samples
from scopt_core.io import Upload, list_variables, read_covariance, read_kspace, read_matrix

pytestmark = pytest.mark.oldest

WIDE = np.array([[1.0, 0, 3], [0, 5, 6]])


def test_choosing_a_variable(saved, refused):
    source = saved("a.npz", np.savez, first=WIDE, second=2 * WIDE, n=3, label="text")
    assert list_variables(source) == ("first", "second", "n")
    refused("'first' and 'second'; choose one with the variable option", read_matrix, source)
    refused("no array of numbers called 'third'", read_matrix, source, variable="third")
    assert_array_equal(read_matrix(source, variable="second"), 2 * WIDE)
    assert list_variables(saved("a.npy", np.save, WIDE)) == ()


@pytest.mark.parametrize("names", [np.array(["a", "bb", "c"], dtype=object), ["a ", "bb", "c "]])
@pytest.mark.parametrize("compress", [False, True])
def test_mat_names_structs_and_sparse(saved, names, compress):
    content = {"study": {"S": np.eye(3), "genes": names}, "other": scipy.sparse.csc_array(WIDE)}
    source = saved("a.mat", scipy.io.savemat, content, do_compression=compress)
    assert list_variables(source) == ("study.S", "other")
    assert read_covariance(source).names == ("a", "bb", "c")
    assert_array_equal(read_matrix(source, variable="other"), WIDE)


def test_mat_version_4(saved):
    assert_array_equal(read_matrix(saved("a.mat", scipy.io.savemat, {"w": WIDE}, format="4")), WIDE)


def test_mat_version_73(tmp_path):
    def add(group, name, values, matlab_class):
        group[name] = np.asarray(values).T
        group[name].attrs["MATLAB_class"] = np.bytes_(matlab_class)
        return group[name].ref

    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        add(file, "X", WIDE, "double")
        store = file.create_group("#refs#")
        words = [np.array([list(map(ord, word))], "u2") for word in ("α", "bb", "c")]
        cells = [add(store, str(index), word, "char") for index, word in enumerate(words)]
        add(file, "names", np.array([cells], dtype=h5py.ref_dtype), "cell")
        sparse, group = scipy.sparse.csc_array(WIDE), file.create_group("sparse")
        group.attrs["MATLAB_sparse"] = 2
        group.update(data=sparse.data, ir=sparse.indices, jc=sparse.indptr)
        pairs = np.rec.fromarrays([WIDE, -WIDE], names="real,imag")
        add(file, "kspace", pairs, "double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    assert list_variables(path) == ("X", "kspace", "sparse")
    assert read_covariance(path).names == ("α", "bb", "c")
    assert_array_equal(read_matrix(path, variable="X"), WIDE)
    assert_array_equal(read_matrix(path, variable="sparse"), WIDE)
    assert_array_equal(read_kspace(path).kspace, WIDE * (1 - 1j))


def test_a_version_73_file_written_by_matlab():
    path = Path(scipy.io.matlab.__file__).parent / "tests/data/testhdf5_7.4_GLNX86.mat"
    if not path.exists():
        pytest.skip("this SciPy was installed without its test data")
    assert_allclose(read_matrix(path), [np.arange(9) * np.pi / 4])


def test_unusable_arrays(saved, refused):
    refused("2×3×4", read_matrix, saved("a.npy", np.save, np.ones((2, 3, 4))))
    refused("complex", read_matrix, saved("a.npy", np.save, WIDE * 1j))
    refused("no array of numbers", read_matrix, saved("a.npy", np.save, np.ones((0, 3))))


@pytest.fixture
def scan(rng):
    return samples.simulate_kspace(rng.random((12, 15)), fraction=0.5)


@pytest.mark.parametrize("write", [lambda file, arrays: np.savez(file, **arrays), scipy.io.savemat])
def test_kspace_round_trip(saved, scan, write):
    arrays = {key: getattr(scan, key) for key in ("kspace", "mask", "sigma", "truth")}
    data = read_kspace(saved("k", write, arrays))
    for key, value in arrays.items():
        assert_array_equal(getattr(data, key), value)
    assert data.mask.dtype == bool and not any("Warning" in note for note in data.notes)


def test_kspace_masks(saved, scan, refused):
    bare = saved("k.npy", np.save, scan.kspace)
    assert_array_equal(read_kspace(bare).mask, scan.mask)
    full = np.fft.fftshift(np.fft.fft2(scan.truth, norm="ortho"))
    data = read_kspace(saved("k.npy", np.save, full), mask=saved("m.npy", np.save, scan.mask * 255))
    assert_array_equal(data.kspace, full * scan.mask)
    refused("mask is 2×3", read_kspace, bare, mask=WIDE > 0)
    refused("No point", read_kspace, bare, mask=np.zeros((12, 15)))
    refused("more than two values", read_kspace, bare, mask=scan.truth)


def test_kspace_conventions(saved, scan, refused):
    def read(values):
        return read_kspace(saved("k.npy", np.save, values))

    assert_array_equal(read(np.fft.ifftshift(scan.kspace)).kspace, scan.kspace)
    assert_array_equal(read(np.dstack([scan.kspace.real, scan.kspace.imag])).kspace, scan.kspace)
    refused("at most coils and slices", read, np.ones((2, 3, 4, 12, 15), complex))


@pytest.mark.parametrize("size", [512, 4096])
def test_hdf5_behind_a_user_block(size, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w", userblock_size=size) as file:
        file["S"] = np.eye(3)
    content = b"Written by the instrument\n".ljust(size) + (tmp_path / "a.h5").read_bytes()[size:]
    assert np.array_equal(read_matrix(Upload("a.h5", content)), np.eye(3))


def test_a_missing_hdf5_filter_is_named(tmp_path, refused):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        options = {"chunks": (2, 2), "compression": 300, "allow_unknown_filter": True}
        file.create_dataset("S", (2, 2), "f8", **options).id.write_direct_chunk((0, 0), b"packed")
        file["plain"] = np.eye(2)
    refused("filter 300.*hdf5plugin", read_matrix, tmp_path / "a.h5", variable="S")
    assert np.array_equal(read_matrix(tmp_path / "a.h5", variable="plain"), np.eye(2))
