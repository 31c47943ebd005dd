"""A PSF that is too wide for the image is found out, and a true one is left alone."""

import numpy as np
import pytest

from scopt_core import io, samples
from scopt_core.imaging.psf_width import fitted_to, widest_zoom

ROWS, COLUMNS = np.indices((128, 128))
RADIUS = np.hypot(ROWS - 64, COLUMNS - 64)
STARS = np.random.default_rng(0).random((128, 128)) ** 200
SCENES = {
    "camera": samples.picture("camera", 128),
    "stars": STARS,
    "bead": RADIUS < 6,
    "ring": abs(RADIUS - 9) < 0.7,
    "grating": 1 + np.sin(1.2 * COLUMNS),
}


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize("blur", ["gaussian:1", "gaussian:2.5", "disk:3", "airy:1.4:520:65"])
def test_the_true_psf_is_left_alone(scene, blur):
    psf = io.read_psf(blur)
    for peak in (30, 3000, 10**6):
        assert (
            widest_zoom(samples.simulate_counts(SCENES[scene], peak=peak, psf=psf).counts, psf) == 1
        )


@pytest.mark.parametrize("guess", [1.6, 2.5])
def test_stars_bring_a_wide_guess_down_to_their_own_width(guess):
    counts = samples.simulate_counts(STARS, peak=30_000, psf=io.read_psf("gaussian:1.2")).counts
    wide = io.read_psf(f"gaussian:{guess}")
    psf, (note,) = fitted_to(counts, wide, narrow=True)
    offsets = np.arange(len(psf)) - len(psf) // 2
    assert np.sqrt(psf.sum(axis=0) @ offsets**2) == pytest.approx(1.2, rel=0.12)
    assert note.startswith("Narrowed the PSF")
    kept, (warning,) = fitted_to(counts, wide, narrow=False)
    assert kept is wide
    assert warning.startswith("Warning")
