"""`scopt restore`, and the same in the library."""

from pathlib import Path
from threading import Event

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from astropy.wcs import WCS
from scipy.ndimage import gaussian_filter

from scopt_core import InputError, io, restore, samples
from scopt_core.errors import Cancelled
from scopt_core.imaging.quality import psnr

SCENE = samples.picture("cell", 64)
PSF = io.read_psf("gaussian:1.2")


def shot(peak=60, gain=4.0, offset=100.0, seed=0):
    """Raw values with read noise, and what they would be with no noise or blur."""
    data = samples.simulate_counts(SCENE, peak=peak, psf=PSF, seed=seed)
    noise = np.random.default_rng(seed).normal(0, 1.5, SCENE.shape)
    return offset + gain * (data.counts + noise), offset + gain * data.truth


@pytest.mark.oldest
def test_raw_values_come_back_better_and_in_their_own_units(scopt):
    raw, truth = shot()
    tifffile.imwrite("raw.tif", np.uint16(raw.round()))
    ran = scopt("restore raw.tif --psf gaussian:1.2 --out out.tif --json")
    restored = tifffile.imread("out.tif")
    assert ran.status == 0
    assert psnr(truth, restored) > psnr(truth, raw) + 7
    assert restored.mean() == pytest.approx(raw.mean(), rel=0.005)
    assert ran.json["gain"] == pytest.approx(4, rel=0.15)
    assert f"the {ran.json['penalty']} penalty" in ran.err
    assert {"offset", *scopt("solve poisson counts.tif --json").json} <= set(ran.json)
    assert np.array_equal(restore("raw.tif", PSF), restored)


def test_what_is_given_is_not_chosen(scopt):
    np.save("raw.npy", shot()[0])
    given = {"penalty": "hessian", "rho": 0.02, "boundary": "zero", "gain": 4, "offset": 90}
    flags = " ".join(f"--{name} {value}" for name, value in given.items())
    found = scopt(f"restore raw.npy --psf disk:2 {flags} --out out.npy --json").json
    assert {name: found[name] for name in given} == given
    ran = scopt("restore raw.npy --max-iter 1 --rho 1 --out short.npy")
    assert (ran.status, Path("short.npy").exists()) == (1, True)


def test_every_time_point_and_channel_is_restored_in_place(scopt):
    shots = [[shot(peak, gain, seed=t) for peak, gain in ((40, 2), (200, 7))] for t in range(3)]
    raw, truth = np.moveaxis(np.array(shots, np.float32), 2, 0)
    raw[1, 0, 5, 6] = np.nan
    tifffile.imwrite(
        "movie.tif", raw, imagej=True, resolution=(10, 10), metadata={"axes": "TCYX", "unit": "um"}
    )
    ran = scopt("restore movie.tif --psf gaussian:1.2 --out out.tif --json")
    with io.open_image("out.tif") as written:
        assert (written.axes, written.spacing["X"]) == ("TCYX", pytest.approx(0.1))
        restored = written.read()
    for at in np.ndindex(3, 2):
        assert psnr(truth[at], restored[at]) > psnr(truth[at], np.nan_to_num(raw[at], nan=100)) + 4
    assert [plane["gain"] for plane in ran.json["planes"]] == pytest.approx(
        [2] * 3 + [7] * 3, rel=0.15
    )
    assert len({plane["rho"] for plane in ran.json["planes"][:3]}) == 1
    assert "Filled in 1 pixel" in ran.err


def test_a_bad_file_does_not_cost_the_rest_of_a_batch(scopt):
    Path("bad.tif").write_bytes(Path("counts.tif").read_bytes()[:300])
    ran = scopt("restore counts.tif bad.tif colour.png --out done --json")
    assert (ran.status, [entry["file"] for entry in ran.json]) == (2, ["counts.tif", "colour.png"])
    assert sorted(path.name for path in Path("done").iterdir()) == [
        "colour-restored.png",
        "counts-restored.tif",
    ]
    assert "bad.tif (2 of 3)" in ran.err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("counts.tif", "nowhere to write"),
        ("counts.tif --out counts.tif", "overwrite an input"),
        ("counts.tif --out x.csv", "no format for an image"),
        ("counts.tif clean.png --out x.tif", "give --out a folder"),
        ("counts.tif --out x.tif --psf wide:2", "no PSF"),
        ("counts.tif --out x.tif --gain 0", "gain above zero"),
        ("counts.tif --out x.tif --axes ZYX", "2 letters"),
    ],
)
def test_bad_input_gets_one_sentence(scopt, line, words):
    ran = scopt(f"restore {line}")
    assert (ran.status, ran.err.count("\n")) == (2, 1)
    assert words in ran.err


@pytest.mark.parametrize(
    "image", [np.zeros((9, 9)), np.full((30, 20), -5.0), np.ones((2, 3), bool)]
)
def test_a_flat_picture_stays_as_it_is(image):
    assert restore(image, PSF).image == pytest.approx(1.0 * image, abs=0.05)


def test_the_library_refuses_and_cancels():
    with pytest.raises(InputError, match="two or more dimensions"):
        restore(np.arange(5))
    (cancel := Event()).set()
    with pytest.raises(Cancelled):
        restore(shot()[0], cancel=cancel)


def test_solve_and_sweep_choose_a_penalty_too(scopt):
    line = "poisson counts.tif --truth truth.npy --json"
    plain, chosen = (scopt(f"solve {line}{flag}") for flag in ("", " --penalty auto"))
    assert f"Chose the {chosen.json['penalty']} penalty" in chosen.err
    assert chosen.json["quality"]["psnr"] > plain.json["quality"]["psnr"] - 0.3
    assert scopt(f"solve {line} --penalty auto --rho auto").json["rho"] == chosen.json["rho"]
    assert len(scopt(f"sweep {line} --penalty auto --points 2").json) == 2
    assert "for all channels" in scopt("solve poisson colour.png --penalty auto").err


@pytest.mark.parametrize("psf", ["clean", "raw_bead", "corner", "half_pixels", "negative"])
def test_a_bead_as_it_was_recorded_restores_the_blobs(data_dir, psf):
    folder = data_dir / "instruments"
    restored = restore(folder / "blobs.tif", folder / f"psf_{psf}.tif")
    assert psnr(tifffile.imread(folder / "blobs_truth.tif"), restored.image) > 28.3


def test_a_camera_with_a_gain_needs_no_option(data_dir):
    folder = data_dir / "instruments"
    restored = restore(folder / "gain10.tif", "gaussian:1.5")
    assert psnr(tifffile.imread(folder / "gain10_truth.tif"), restored.image) > 29.8


def test_a_sky_keeps_its_coordinates_and_its_light(scopt, data_dir):
    source = data_dir / "instruments" / "m13.fits"
    assert scopt(f"restore {source} --out out.fits").status == 0
    (raw, header), (restored, kept) = (fits.getdata(f, header=True) for f in (source, "out.fits"))
    assert np.array_equal(WCS(kept).calc_footprint(), WCS(header).calc_footprint())
    assert restored.sum() == pytest.approx(raw.sum(), rel=0.005)
    assert "Restored by SCOPT Lab" in str(kept["HISTORY"])


@pytest.mark.parametrize("guess", [1.2, 2.0])
def test_a_guessed_psf_sharpens_real_fibres_without_a_maze(data_dir, guess):
    raw = tifffile.imread(data_dir / "instruments" / "three_channels.tif")[1, 80:272, 80:272]
    restored = restore(raw, f"gaussian:{guess}").image
    # A maze drives a good share of the pixels between its walls down to no light at all.
    light, level = (image - raw.min() for image in (restored, gaussian_filter(1.0 * raw, 2)))
    assert np.mean(light < 0.1 * level) < 0.1  # under the l1 penalty it is 0.8
    assert restored.std() > raw.std()
