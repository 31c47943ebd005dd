"""Calibration, against cameras that are known by construction."""

import io
from functools import cache

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from PIL import Image
from scipy import ndimage
from skimage import data as skimage_data

from scopt_core import InputError, PoissonImaging, solve, suggest_rho
from scopt_core.imaging.quality import psnr
from scopt_core.io import Camera, Upload, estimate_camera, read_counts, read_image, read_psf
from scopt_core.problems.poisson.units import Photons
from scopt_core.samples import picture


@cache
def scene(name="camera", size=256, blur=1.2):
    sharp = skimage_data.grass()[:size, :size] / 255 if name == "grass" else picture(name, size)
    return ndimage.gaussian_filter(sharp, blur)


def shot(photons, gain=1.0, offset=0.0, read_noise=0.0):
    rng = np.random.default_rng(1)
    return offset + gain * (rng.poisson(photons) + read_noise * rng.normal(size=photons.shape))


def chosen(problem):
    return solve(problem.with_rho(suggest_rho(problem).rho)).solution


@pytest.mark.parametrize("name", ["camera", "phantom", "grass"])
@pytest.mark.parametrize("peak", [0.02, 1, 30, 500])
def test_photon_counts_are_left_as_they_are(name, peak):
    assert estimate_camera(shot(peak * scene(name, blur=0))) == Camera()


@pytest.mark.parametrize("shape", [(1, 1), (3, 4), (8, 8), (1, 300), (500,), (5, 20, 30)])
def test_any_shape_is_taken(shape):
    assert estimate_camera(shot(np.full(shape, 20))) == Camera()
    for flat in (np.zeros(shape), np.full(shape, -2.5), shot(np.full(shape, 20), 3, -70, 2)):
        camera = estimate_camera(flat)
        back = camera.to_raw(camera.to_counts(flat) - camera.background)
        assert back.mean() == pytest.approx(flat.mean(), abs=0.1)


@pytest.mark.parametrize("name", ["camera", "cell", "grass"])
@pytest.mark.parametrize(
    "peak, gain, offset, read_noise",
    [(30, 10, 100, 1), (300, 0.4, 2000, 3), (3000, 4, 0, 5), (100, 3000, -9e4, 2)],
)
def test_the_gain_and_the_noise_are_found(name, peak, gain, offset, read_noise):
    photons = peak * scene(name)
    camera = estimate_camera(np.round(shot(photons, gain, offset, read_noise)))
    assert camera.gain == pytest.approx(gain, rel=0.12)
    variance = gain**2 * (photons.mean() + read_noise**2)
    assert camera.variance(offset + gain * photons.mean()) == pytest.approx(variance, rel=0.06)


def test_saturation_rounding_multiplication_and_faults_do_not_mislead():
    rng, light = np.random.default_rng(0), scene()
    faulty = shot(100 * light, 5, 100, 1)
    faulty[rng.random(light.shape) < 0.002], faulty[:30], faulty[99, 99] = 6e4, 0, np.nan
    for raw, gain in [
        (np.minimum(np.round(shot(200 * light, 2, 10, 1)), 255), 2),
        (np.round(shot(2000 * light, 0.1, 0, 1)).clip(0, 255), 0.1),
        (500 + rng.gamma(rng.poisson(30 * light), 30) + rng.normal(0, 10, light.shape), 60),
        (faulty, 5),
    ]:
        assert estimate_camera(raw).gain == pytest.approx(gain, rel=0.12)


def test_a_volume_and_scaled_counts():
    photons = 80 * scene().reshape(4, 64, 4, 64).swapaxes(1, 2).reshape(16, 64, 64)
    assert estimate_camera(shot(photons, 3, 100, 1)).gain == pytest.approx(3, rel=0.1)
    assert estimate_camera(shot(photons / 100, 4, 100)) == Camera(4, 100)


@pytest.mark.parametrize(
    "spoil, gain",
    [
        (lambda raw: ndimage.gaussian_filter(raw, 0.5), 5),
        (lambda raw: ndimage.gaussian_filter(raw, 1), 5),
        (lambda raw: ndimage.shift(raw, (0.5, 0.3), order=1, mode="reflect"), 5),
        (lambda raw: ndimage.zoom(raw, 2, order=1), 20),
    ],
)
def test_correlated_noise_is_measured_at_low_frequencies(spoil, gain):
    camera = estimate_camera(spoil(shot(30 * scene(), 5, 100, 1)))
    assert gain / 1.7 < camera.gain < 1.7 * gain and "share their noise" in camera.note


def test_a_flat_field_gets_its_level_of_noise_and_a_clean_picture_none():
    camera = estimate_camera(shot(np.full((128, 128), 5), 2, 1000, 20))
    assert "guess" in camera.note and camera.variance(1010) == pytest.approx(1620, rel=0.05)
    for clean in (255 * scene(), np.round(255 * scene("phantom", blur=0)), 255.0 * (scene() > 0.5)):
        assert estimate_camera(clean).variance(clean.mean()) < 0.5


def test_a_header_is_believed_unless_the_noise_contradicts_it():
    raw = shot(500 * scene(), 0.25, 100, 6)
    camera = estimate_camera(raw, {"GAIN": 120, "EGAIN": "4.0", "RDNOISE": 6})
    assert camera.gain == 0.25 and camera.offset == pytest.approx(100, abs=2)
    assert estimate_camera(raw, {"gain": 0.25, "BIAS": 100}).read_noise == pytest.approx(6, rel=0.2)
    assert estimate_camera(raw, {"GAIN": 0.25}).gain == 0.25
    wrong = estimate_camera(raw, {"GAIN": 1.5, "RDNOISE": "unknown"})
    assert wrong.gain == pytest.approx(0.25, rel=0.05) and "contradicts" in wrong.note
    assert estimate_camera(shot(50 * scene()), {"GAIN": 7}) == Camera()


def test_a_sky_subtracted_frame_keeps_its_level_and_its_stars():
    stars = np.zeros((64, 64))
    stars[8::16, 8::16] = 2e4
    stars = ndimage.gaussian_filter(stars, 1.5)
    raw, stream = shot(stars + 200, 0.5, -100, 5), io.BytesIO()
    fits.PrimaryHDU(raw, fits.Header({"GAIN": 2.0})).writeto(stream)
    file = Upload("sky.fits", stream.getvalue())
    with pytest.raises(InputError, match="--gain auto"):
        read_counts(file)
    data = read_counts(file, gain="auto")
    assert data.camera.gain == 0.5 and data.camera.note in data.notes
    back = data.camera.to_raw(
        solve(PoissonImaging(data.counts, 0.02, background=data.background)).x
    )
    assert abs(back[stars < 1].mean()) < 1 and back[stars < 1].std() < raw[stars < 1].std()
    assert back.mean() == pytest.approx(raw.mean(), rel=0.03)


def test_bad_cameras_are_refused():
    for arguments in ((0,), (1, np.nan), (1, 0, -1)):
        with pytest.raises(InputError):
            Camera(*arguments)
    with pytest.raises(InputError, match="auto"):
        read_counts("any.tif", gain="guess")


def test_thinned_raw_values_have_independent_noise():
    raw = shot(np.full((300, 300), 4), 10, 100, 1.5)
    kept, held = Photons(10, 77.5).thin(raw, 0.8, np.random.default_rng(0))
    assert abs(np.corrcoef(kept.ravel(), held.ravel())[0, 1]) < 0.015
    assert kept.mean() == pytest.approx(0.8 * raw.mean(), rel=1e-3)


@pytest.mark.parametrize("gain, jpeg", [(3000, False), (2, True)])
def test_rho_is_chosen_well_in_any_units(gain, jpeg):
    truth = 100 * scene("cell", 64, 0)
    raw = np.round(shot(truth, gain, 10 * gain, 1))
    if jpeg:
        Image.fromarray(raw.clip(0, 255).astype(np.uint8)).save(stream := io.BytesIO(), "JPEG")
        raw = np.asarray(Image.open(stream), float)
    before, after = (psnr(truth, x / gain - 10) for x in (raw, chosen(PoissonImaging(raw))))
    assert after > before + 4


def test_the_camera_of_gain_10(data_dir):
    file, psf = data_dir / "instruments" / "gain10.tif", read_psf("gaussian:1.5")
    truth = tifffile.imread(file.with_name("gain10_truth.tif")).astype(float)
    data = read_counts(file, gain="auto")
    assert data.camera.gain == pytest.approx(10, rel=0.06) and 85 < data.camera.offset < 105
    calibrated = chosen(PoissonImaging(data.counts, psf=psf, background=data.background))
    for raw in (
        data.camera.to_raw(calibrated),
        chosen(PoissonImaging(read_image(file).pixels, psf=psf)),
    ):
        assert psnr(truth - 100, raw - 100) > 29.7


def test_real_cameras(data_dir):
    cells = read_image(data_dir / "instruments" / "noisy_cells.tif").pixels[280:376, 130:226]
    denoised = chosen(PoissonImaging(cells))
    assert np.diff(denoised).std() < np.diff(cells).std() / 4 and denoised.std() > cells.std() / 2
    sky = read_image(data_dir / "instruments" / "m13.fits").pixels
    assert 0.1 < estimate_camera(sky).variance(np.median(sky)) < 25
    actin = read_image(data_dir / "instruments" / "three_channels.tif", channel=2).pixels
    for part in (actin, actin[100:228, 200:328]):  # filaments are no noise
        assert estimate_camera(part).variance(part.mean()) < 0.05 * part.var()
    for name in ("cameraman_counts", "phantom_counts", "volumes/filaments_counts"):
        assert estimate_camera(tifffile.imread(data_dir / f"{name}.tif")) == Camera()


@pytest.mark.parametrize("unit", [1e-20, 1e12])
def test_the_units_do_not_matter(unit):
    raw = shot(50 * scene(size=96), 3, 100, 1)
    plain, scaled = estimate_camera(raw), estimate_camera(unit * raw)
    assert scaled.to_counts(unit * raw) == pytest.approx(plain.to_counts(raw))
