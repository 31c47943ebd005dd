"""Measured PSFs and formulas, against shapes that are known by construction."""

import json

import numpy as np
import pytest
import tifffile
from scipy import ndimage
from scipy.special import j0, j1

from scopt_app.cli import main
from scopt_core import InputError
from scopt_core.io import prepare_psf, read_psf


def spot(shape, centre, sigma):
    axes = np.ogrid[tuple(map(slice, shape))]
    light = np.exp(-sum((x - at) ** 2 for x, at in zip(axes, centre, strict=True)) / (2 * sigma**2))
    return light / light.sum()


def misfit(psf, sigma):
    return np.abs(psf - spot(psf.shape, np.array(psf.shape) // 2, sigma)).sum()


FORMULAS = "gaussian:0.5 gaussian:4 disk:5 motion:9:30 motion:12 moffat:3:1.5 airy:1.4:520:65"
CLEAN = [
    *map(read_psf, FORMULAS.split()),
    np.ones((1, 1)),
    np.ones((9, 8)),
    spot((16, 16), (7.5, 7.5), 2),
    spot((9, 9), (4, 4), 3),
    spot((21, 21), (10, 10), 1.2) + spot((21, 21), (10, 13), 2.5),  # coma
    np.pad(np.ones((1, 8)), ((7, 7), (7, 0))),  # a streak that starts in the middle
    spot((9, 15, 15), (4, 7, 7), 1.5),
]


@pytest.mark.parametrize("psf", CLEAN)
def test_a_clean_psf_is_only_scaled(psf):
    prepared, notes = prepare_psf(7 * psf)
    assert notes == () and prepared == pytest.approx(psf / psf.sum())


@pytest.mark.parametrize("centre", [(40, 21), (20.5, 33.45), (12.5, 30, 19)])
@pytest.mark.parametrize("offset", [100, 0, -30])
def test_a_noisy_bead_is_recovered(centre, offset):
    rng, shape = np.random.default_rng(0), (24, 64, 64)[-len(centre) :]
    raw = rng.poisson(3e5 * spot(shape, centre, 1.8)) + rng.normal(offset, 8, shape)
    raw[..., 3, 60] += 2 * raw.max() * (raw.ndim == 2)  # a hot pixel
    psf, notes = prepare_psf(raw)
    assert misfit(psf, 1.8) < 0.08 and max(psf.shape) < 28 and psf.min() >= 0
    assert ndimage.center_of_mass(psf) == pytest.approx(np.array(psf.shape) // 2, abs=0.05)
    assert any(note.startswith("Centred") for note in notes)


@pytest.mark.parametrize("shape", [(32, 32), (31, 20), (12, 16, 17)])
def test_a_psf_comes_back_from_the_corner(shape):
    psf, notes = prepare_psf(np.fft.ifftshift(spot(shape, np.array(shape) // 2, 1.2)))
    assert misfit(psf, 1.2) < 0.005 and "corner" in notes[0]


@pytest.mark.parametrize("size", [0.05, 0.037, 0.15])
def test_resampling_keeps_the_width_and_the_centre(size):
    psf, notes = prepare_psf(spot((81, 81), (40, 40), 0.3 / size), (size, size), (0.1, 0.1))
    assert misfit(psf, 3) < 0.02 and "Resampled" in notes[0]


def test_what_is_no_psf_is_refused():
    for pixels in (np.zeros((9, 9)), -np.ones((3, 3)), np.full((3, 3), np.nan), np.ones(0)):
        with pytest.raises(InputError, match="PSF"):
            prepare_psf(pixels)
    for formula in ("airy:1.4", "airy:1.4:520", "airy:1.4:0.52:0.1", "moffat:3:1", "moffat:0"):
        with pytest.raises(InputError, match="PSF"):
            read_psf(formula)


def test_airy_and_moffat_enclose_the_light_that_theory_says():
    def within(psf, radius):
        return psf[np.hypot(*(np.indices(psf.shape) - len(psf) // 2)) <= radius].sum()

    airy, v = read_psf("airy:1.2:600", pixel_size=0.03), 2 * np.pi * 1.2 * 30 / 600 * 10.2
    assert within(airy, 10.2) == pytest.approx((1 - j0(v) ** 2 - j1(v) ** 2) / 0.978, rel=0.005)
    moffat = read_psf("moffat:20:3")
    middle = len(moffat) // 2
    assert moffat[middle, middle + 10] == pytest.approx(moffat.max() / 2, rel=0.005)
    assert within(moffat, 20) == pytest.approx(1 - (4 * 2 ** (1 / 3) - 3) ** -2, rel=0.015)


@pytest.mark.parametrize("form", ["clean", "raw_bead", "corner", "half_pixels", "negative"])
def test_every_form_of_a_real_bead_restores_alike(form, data_dir, capsys):
    blobs, truth, psf = (
        str(data_dir / "instruments" / f"{name}.tif")
        for name in ("blobs", "blobs_truth", f"psf_{form}")
    )
    words = ["solve", "poisson", blobs, "--psf", psf, "--truth", truth, "--json"]
    main([*words, "--max-iter", "0"])
    assert ("--prepare-psf" in capsys.readouterr().err) == (form != "clean")
    assert main([*words, "--prepare-psf"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["quality"]["psnr"] > 28.1 and ("the PSF" in err) == (form != "clean")


def test_real_volumes(data_dir):
    bead, _ = prepare_psf(tifffile.imread(data_dir / "volumes" / "bead.tif"))
    assert bead.argmax() == bead.size // 2 and bead.size < 1e5 and bead.max() > 0.005
    assert prepare_psf(tifffile.imread(data_dir / "volumes" / "widefield_psf.tif"))[1] == ()
