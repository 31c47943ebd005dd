"""`scopt restore` with a 3-D PSF."""

from threading import Event

import numpy as np
import pytest
import tifffile

from scopt_core import InputError, Settings, io, restore
from scopt_core.errors import Cancelled
from scopt_core.imaging.microscope import microscope_psf
from scopt_core.imaging.quality import psnr
from scopt_core.imaging.specimens import VOXEL, imaged
from scopt_core.problems.poisson.optics import optics_of

SHAPE = 10, 32, 32
GREEN, RED = (microscope_psf(1.4, light, 1.515, VOXEL, 1.0, SHAPE[0]) for light in (0.45, 0.7))
COUNTS, TRUTH = imaged("spots", SHAPE, GREEN, 200)
CALIBRATED = {"resolution": (10, 10), "imagej": True}


def save(name, array, axes):
    metadata = {"axes": axes, "unit": "um", "spacing": VOXEL[0]}
    tifffile.imwrite(name, np.float32(array), metadata=metadata, **CALIBRATED)


def test_a_stack_is_restored_as_a_volume_and_says_why_it_stopped(scopt):
    save("stack.tif", COUNTS, "ZYX")
    ran = scopt("restore stack.tif --psf confocal:1.4:450:oil --out out.tif --json")
    assert (ran.status, ran.json["status"], len(ran.json["planes"])) == (0, "settled", 1)
    assert "stopped changing" in ran.err
    with io.open_image("out.tif") as written:
        assert (written.axes, written.spacing["Z"]) == ("ZYX", pytest.approx(0.25))
        assert psnr(TRUTH, written.read()) > psnr(TRUTH, COUNTS) + 4
    capped = scopt("restore stack.tif --psf confocal:1.4:450:oil --out o.tif --rho 2 --max-iter 2")
    assert (capped.status, "iteration cap" in capped.err) == (1, True)


def test_each_channel_has_its_own_psf(scopt):
    red = imaged("spots", SHAPE, RED, 200, seed=3)[0]
    save("both.tif", np.stack([COUNTS, red], 1), "ZCYX")
    save("red.tif", red, "ZYX")
    save("red_psf.tif", RED, "ZYX")
    line = "--rho 2 --gain 1 --psf red_psf.tif --out"
    assert scopt(f"restore both.tif --psf confocal:1.4:450:oil {line} b.npy").status == 0
    assert scopt(f"restore red.tif {line} r.npy").status == 0
    assert np.array_equal(np.load("b.npy")[:, 1], np.load("r.npy"))
    assert psnr(TRUTH, np.load("b.npy")[:, 0]) > psnr(TRUTH, COUNTS) + 4


def test_an_unnamed_axis_is_z_wherever_it_lies():
    first = restore(COUNTS, GREEN, rho=2, gain=1)
    last = restore(COUNTS.transpose(1, 2, 0), GREEN, axes="YXZ", rho=2, gain=1)
    assert np.array_equal(last.image.transpose(2, 0, 1), first.image)
    assert (first.finished, first.converged, len(first.planes)) == (True, False, 1)


def test_bad_voxels_are_filled_in():
    holed = COUNTS.copy()
    holed[4, 10:13, 10:13] = np.nan
    holed[:, 20, 20], dead = 1e6, np.zeros(SHAPE[1:], bool)
    dead[20, 20] = True
    restored = restore(holed, GREEN, rho=2, gain=1, ignore=dead)
    assert psnr(TRUTH, restored.image) > psnr(TRUTH, COUNTS) + 4
    assert "Filled in 19 pixels" in restored.notes[-1]


@pytest.mark.parametrize("level", [0.0, 7.0, 1e7])
def test_a_flat_stack_stays_as_it_is(level):
    restored = restore(np.full((3, 9, 11), level), GREEN, gain=1)
    assert restored.finished
    assert restored.image == pytest.approx(level, rel=0.01, abs=0.01)


def test_another_penalty_or_boundary_is_solved_in_full():
    small = COUNTS[:6, :16, :16]
    options = {"boundary": "reflect", "gain": 1, "settings": Settings(max_iter=30)}
    (run,) = restore(small, GREEN[8:13, 9:14, 9:14], penalty="hessian", rho=0.01, **options).planes
    assert (run.penalty, run.boundary) == ("hessian", "reflect")
    assert run.result.status != "settled"


@pytest.mark.parametrize(
    ("image", "psf", "words"),
    [
        (COUNTS[0], GREEN, "give a z-stack"),
        (COUNTS, [GREEN, RED], "has 1 channel"),
        (COUNTS, [GREEN, "gaussian:1"], "all of one kind"),
        (COUNTS, "widefield:1.4", "needs the wavelength, immersion index, pixel size, z step"),
        (COUNTS, "widefield:1.4:520:water:100:250", "NA below the index"),
        (COUNTS, "widefield:1.4:0.52:oil:0.1:0.25", "nanometres"),
        (COUNTS, "widefield:1.4:green", "Cannot read"),
        (COUNTS, "widefield:0.1:520:air:5:5", "too large"),
    ],
)
def test_what_does_not_fit_is_refused(image, psf, words):
    with pytest.raises(InputError, match=words):
        restore(image, psf)


def test_it_can_be_cancelled():
    (cancel := Event()).set()
    with pytest.raises(Cancelled):
        restore(COUNTS, GREEN, cancel=cancel)


def test_the_filaments_beat_deconwolf_with_no_look_at_the_truth(data_dir):
    folder = data_dir / "volumes"
    restored = restore(folder / "filaments_counts.tif", folder / "widefield_psf.tif")
    assert psnr(tifffile.imread(folder / "filaments_truth.tif"), restored.image) > 36.5


def test_a_model_is_filled_in_from_the_file(data_dir):
    pytest.importorskip("czifile")
    with io.open_image(data_dir / "volumes" / "two_scenes.czi") as file:
        optics = optics_of(file, ["confocal"], 0, True, True)
    assert "NA 1.4, 579 nm, index 1.518, pixels of 196 nm and planes 300 nm" in optics.notes[0]


def test_solve_takes_a_stack_with_a_3d_psf_and_a_plane_with_a_flat_one(scopt):
    save("stack.tif", COUNTS, "ZYX")
    save("true.tif", TRUTH, "ZYX")
    save("psf.tif", GREEN[6:-6, 6:-6, 6:-6], "ZYX")
    line = "solve poisson stack.tif --max-iter 20 --json --psf"
    outputs = "--out v.tif --out v.png"
    ran = scopt(f"{line} psf.tif --penalty auto --truth true.tif {outputs}")
    assert ran.json["quality"]["psnr"] > psnr(TRUTH, COUNTS) + 3
    with io.open_image("v.tif") as written:
        assert (written.axes, written.shape, written.spacing["Z"]) == ("ZYX", SHAPE, 0.25)
    scopt(f"{line} gaussian:1 --out plane.npy")
    assert np.load("plane.npy").shape == SHAPE[1:]
    flat = scopt("solve poisson counts.tif --psf psf.tif")
    assert (flat.status, "give a z-stack" in flat.err) == (2, True)
