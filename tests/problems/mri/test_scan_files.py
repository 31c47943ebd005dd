"""Scans in the layouts and conventions of other software, and their results on the way out."""

import json
import runpy
import zipfile
from contextlib import closing

import h5py
import nibabel
import numpy as np
import pytest
import scipy.io
from numpy.fft import fft2, fftshift, ifftshift
from numpy.testing import assert_allclose

import scopt_app
from scopt_app.cli import main
from scopt_core import InputError, samples
from scopt_core.files.source import Upload, with_pairs_joined
from scopt_core.io import read_kspace
from scopt_core.problems.mri.coils.encoding import to_images

TRUTH = samples.picture("phantom", 32)[:, 2:29]
FULL = samples.simulate_kspace(TRUTH, fraction=1, noise=0, coils=3).kspace
IMAGES = to_images(FULL)
AXES = (-2, -1)
CONVENTIONS = {
    "centred": lambda x: fftshift(fft2(ifftshift(x, AXES), norm="ortho"), AXES),
    "shifted": lambda x: fftshift(fft2(x, norm="ortho"), AXES),
    "plain": lambda x: fft2(x, norm="ortho"),
    "plain-centred": lambda x: fft2(ifftshift(x, AXES), norm="ortho"),
}
CENTRED = CONVENTIONS["centred"](IMAGES)
LINES = (np.arange(27) % 2 == 0) | (abs(np.arange(27) - 13) < 7)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(values, **options):
    np.save("k.npy", values)
    return read_kspace("k.npy", **options)


def write_cfl(stem, values):
    with open(f"{stem}.hdr", "w") as header:  # noqa: PTH123
        print("# Dimensions", " ".join(map(str, values.shape)) + " 1 1 ", sep="\n", file=header)
    values.T.astype("<c8").tofile(f"{stem}.cfl")


@pytest.mark.parametrize("name", CONVENTIONS)
def test_the_convention_is_detected_and_stated(name):
    for image in (IMAGES, TRUTH, 1j * TRUTH, samples.picture("camera", 64)[:63]):
        data = read(CONVENTIONS[name](image))
        assert_allclose(to_images(data.kspace), image, atol=1e-9)
        assert any(f"convention is {name}," in note for note in data.notes)


def test_the_convention_can_be_overridden():
    assert_allclose(read(CENTRED, convention="shifted").kspace, CENTRED)


@pytest.mark.parametrize("name", samples.PICTURES)
def test_a_real_picture_stays_where_it_was(name):
    for size, mask in zip((16, 32, 64), samples.MASK_KINDS, strict=True):
        for image in (picture := samples.picture(name, size), 1 - picture):
            scan = samples.simulate_kspace(image, mask=mask)
            assert np.array_equal(read(scan.kspace).kspace, scan.kspace)


@pytest.mark.oldest
def test_the_axes_are_found():
    last = CENTRED.transpose(1, 2, 0)
    for stored in (
        CENTRED,
        last[:, :, None],
        CENTRED.transpose(1, 0, 2),
        np.stack([CENTRED.real, CENTRED.imag], -1),
        np.stack([0 * CENTRED, CENTRED]),
        np.stack([0 * last, last], 2),
    ):
        assert_allclose(read(stored).kspace, FULL, atol=1e-9)
    assert read(last[..., :2]).kspace.shape == (2, 32, 27)
    assert_allclose(read(CENTRED, axes="syx", slice=2).kspace, FULL[2], atol=1e-9)


def test_a_mat_file_brings_its_mask_maps_and_truth():
    maps = np.exp(1j * np.arange(3 * 32 * 27)).reshape(32, 27, 3)
    arrays = {"ksp": CENTRED.transpose(1, 2, 0), "sens": maps, "mask": LINES, "truth": 1j * TRUTH}
    scipy.io.savemat("scan.mat", arrays)
    data = read_kspace("scan.mat", convention="centred")
    assert_allclose(data.kspace, FULL * LINES, atol=1e-9)
    assert_allclose(data.sensitivities, maps.transpose(2, 0, 1))
    assert_allclose(data.truth, TRUTH)


def fastmri(kspace, **more):
    with h5py.File("scan.h5", "w") as file:
        file["kspace"] = kspace.astype("c8")
        file["ismrmrd_header"] = "<reconSpace><matrixSize><x>24</x><y>20</y></matrixSize>"
        file.update(more)
    return "scan.h5"


@pytest.mark.oldest
def test_fastmri_files():
    crop, gains = TRUTH[4:28, 3:23], np.arange(1, 5)[:, None, None]
    file = fastmri(gains[..., None] * CENTRED, reconstruction_rss=gains * crop)
    data = read_kspace(file, slice=1)
    assert_allclose(data.kspace, 2 * FULL, atol=1e-5)
    assert_allclose(data.truth, 2 * crop)
    data = read_kspace(fastmri(gains * CENTRED[0] * LINES, mask=LINES))
    assert_allclose(data.kspace, 3 * FULL[0] * LINES, atol=1e-5)
    assert data.view.tolist() == [24, 20]


@pytest.mark.oldest
def test_bart_pairs(tmp_path):
    write_cfl("k", CENTRED.transpose(1, 2, 0)[None])
    write_cfl("maps", np.stack([IMAGES, 0 * IMAGES], -1).transpose(1, 2, 0, 3)[None])
    write_cfl("pattern", np.broadcast_to(LINES, (1, 32, 27)))
    halves = [Upload(name, (tmp_path / name).read_bytes()) for name in ("k.hdr", "k.cfl")]
    for source in ("k.cfl", "k.hdr", *with_pairs_joined(halves)):
        data = read_kspace(source, maps="maps.cfl", mask="pattern.cfl")
        assert_allclose(data.kspace, FULL * LINES, atol=1e-5)
        assert_allclose(data.sensitivities, IMAGES, atol=1e-6)
    with pytest.raises(InputError, match="half of a BART pair"):
        read_kspace(halves[1])
    (tmp_path / "k.cfl").write_bytes(halves[1].content[:-8])
    with pytest.raises(InputError, match="copy the pair again"):
        read_kspace("k.cfl")


def test_a_3d_scan_is_cut_along_its_readout():
    volume = np.arange(1, 6)[:, None, None, None] * CENTRED.transpose(1, 2, 0)
    write_cfl("k", fftshift(np.fft.fft(ifftshift(volume, 0), axis=0, norm="ortho"), 0))
    assert_allclose(read_kspace("k.cfl", slice=3).kspace, 4 * FULL, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"slice": 1}, "no slice 1"),
        ({"axes": "yx"}, "choose from cyx"),
        ({"convention": "mine"}, "centred"),
        ({"maps": "two.npy"}, "give maps of that shape"),
    ],
)
def test_bad_options_are_named(options, words):
    np.save("two.npy", IMAGES[:2])
    with pytest.raises(InputError, match=words):
        read(CENTRED, **options)


def solved(capsys, line):
    assert main(["solve", "bpdn", *line.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_result_is_written_in_every_form_and_repeats(capsys):
    maps = to_images(samples.simulate_kspace(1 + 0 * TRUTH, fraction=1, noise=0, coils=3).kspace)
    np.savez("scan.npz", kspace=CENTRED * LINES, maps=maps * 1j, truth=TRUTH, sigma=1e-3)
    endings = "npy npz zip cfl complex.npy nii.gz complex.nii tif"
    run = solved(capsys, "scan.npz " + " ".join(f"--out a.{e}" for e in endings.split()))
    assert run["quality"]["psnr"] > 35 and run["penalty"] == "tv-hessian"
    image = np.load("a.complex.npy")
    assert_allclose(image, -1j * TRUTH, atol=0.1)
    assert_allclose(np.load("a.npy"), abs(image))
    assert_allclose(nibabel.load("a.nii.gz").get_fdata().T, abs(image), atol=1e-6)
    assert_allclose(np.asarray(nibabel.load("a.complex.nii").dataobj).T, image, atol=1e-6)
    assert_allclose(np.fromfile("a.cfl", "<c8").reshape(27, 32).T, image, atol=1e-6)
    assert solved(capsys, "scan.npz --start a.npz --truth a.cfl")["quality"]["psnr"] > 45
    with zipfile.ZipFile("a.zip") as archive:
        archive.extractall()
    assert_allclose(runpy.run_path("reproduce.py")["result"].solution, abs(image), atol=1e-6)


@pytest.mark.parametrize("coils", [True, False])
def test_a_workspace_keeps_the_scan(coils):
    kspace = CENTRED if coils else 1j * CONVENTIONS["centred"](TRUTH)
    with closing(scopt_app.show(fastmri(np.stack([kspace * LINES] * 2)))) as lab:
        lab.run(max_iter=3)
        (before,) = lab.wait()
        lab.save("a.scopt")
    with closing(scopt_app.show("a.scopt")) as lab:
        lab.run()
        kept, again = lab.wait()
    assert before.solution.shape == (24, 20)
    assert np.array_equal(kept.solution, before.solution)
    assert_allclose(again.solution, before.solution, atol=1e-6)


def test_a_pair_is_dropped_together_and_never_overwritten(capsys, tmp_path):
    write_cfl("k", CENTRED.transpose(1, 2, 0)[None])
    halves = [Upload(name, (tmp_path / name).read_bytes()) for name in ("k.hdr", "k.cfl")]
    assert main(["solve", "bpdn", "k.hdr", "--out", "k.cfl"]) == 2
    assert "would overwrite an input" in capsys.readouterr().err
    with closing(scopt_app.show(size=16)) as lab:
        lab._session.loader.receive("data", *halves)
        lab.wait()
        assert_allclose(lab._session.loaded.dataset.kspace, FULL, atol=1e-5)
