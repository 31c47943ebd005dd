"""Restoring in tiles, against the same in one piece; and taking interrupted work up again."""

import json
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest
import tifffile
from scipy.ndimage import convolve, gaussian_filter

from scopt_core import InputError, Settings, io, restore, samples
from scopt_core.errors import Cancelled
from scopt_core.files import parts
from scopt_core.imaging.penalties.steering import measure, measure_parts
from scopt_core.imaging.quality import psnr
from scopt_core.imaging.tiles import Tiling
from scopt_core.problems.poisson import restoring

PSF = io.read_psf("gaussian:1.5")
# Dark on one side, so that a tile left to itself would be steered quite differently.
DATA = samples.simulate_counts(
    samples.picture("cell", 256)[32:224] * np.linspace(0.1, 1, 256), peak=80, psf=PSF, seed=0
)
QUICK = {"gain": 1, "rho": 0.5, "memory": "8M", "settings": Settings(max_iter=6)}


@pytest.mark.parametrize("seed", range(12))
def test_tiles_fit_and_blend_into_the_whole_in_any_dimensions(seed):
    rng, size = np.random.default_rng(seed), 1 + seed % 3
    shape = rng.integers(1, (3000, 400, 150)[size - 1], size, endpoint=True).tolist()
    tiling = Tiling(shape, rng.integers(20, 33, size).tolist(), [5] * size, points := 120**size)
    values, blended = rng.random(shape, np.float32), np.zeros(shape, np.float32)
    for tile in tiling.tiles:
        assert np.prod(np.add(tile.sides, 5)) <= points
        tile.add(values[tile.solved][tile.inside(tile.kept)], blended)
    assert np.abs(blended - values).max() < 1e-6


def test_levels_measured_in_parts_are_those_of_the_whole():
    tiles, guide = Tiling(DATA.truth.shape, [32, 32], [0, 0], 130**2).tiles, DATA.truth
    found = measure_parts(lambda: [(guide[t.solved], t.inside(t.core)) for t in tiles], [1, 1])
    assert len(tiles) > 3
    assert found == pytest.approx(measure(guide, [1, 1]), rel=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"psf": PSF, "rho": 0.5},
        {"psf": PSF, "rho": 0.03, "penalty": "hessian", "boundary": "zero"},
        {"rho": 0.2, "penalty": "tv-isotropic"},
    ],
)
def test_no_seam_shows(options):
    whole, tiled = (restore(4 * DATA.counts + 90, memory=m, **options) for m in (None, "8M"))
    assert "tiles" in " ".join(tiled.notes) and "tiles" not in " ".join(whole.notes)
    assert tiled.planes[0].camera == whole.planes[0].camera
    # In no row or column is the difference more than a small part of the restoration's own error.
    error, change = (whole.image - (4 * DATA.truth + 90)).std(), tiled.image - whole.image
    for axis in (0, 1):
        assert np.sqrt(np.mean(change[6:-6, 6:-6] ** 2, axis)).max() < 0.1 * error


def test_with_nothing_given_tiles_are_as_good():
    whole, tiled = (restore(DATA.counts, PSF, memory=each).image for each in (None, "12M"))
    assert psnr(DATA.truth, tiled) > psnr(DATA.truth, whole) - 0.3


def test_the_usual_budget_follows_the_machine_and_is_kept(monkeypatch, tmp_path):
    np.save(tmp_path / "raw.npy", np.uint16(np.tile(DATA.counts, (4, 3))))
    restore(DATA.counts, PSF, **QUICK)  # loading the kernels is no part of the budget
    monkeypatch.setattr(restoring, "total_memory", lambda: 48 * 2**20)
    tracemalloc.start()
    try:
        done = restore(tmp_path / "raw.npy", PSF, **QUICK | {"memory": None})
        done.save(tmp_path / "out.ome.tif")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert "within 24M" in " ".join(done.notes)
    assert peak < 24 * 2**20


def test_a_hole_wider_than_a_tile_is_filled_in():
    raw = np.where(np.arange(256) < 170, np.nan, DATA.counts)
    done = restore(raw, PSF, **QUICK | {"memory": "6M"})
    assert np.isfinite(done.image).all()
    assert f"Filled in {170 * 192:,} pixels" in done.notes[-1]
    assert done.image[:, 176:].mean() == pytest.approx(raw[:, 176:].mean(), rel=0.02)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"memory": "100k"}, r"allow \d+M or more"),
        ({"memory": "4"}, "with its unit"),
        ({"memory": -1}, "with its unit"),
        ({"boundary": "periodic"}, "another boundary"),
        ({"ignore": np.zeros((3, 3))}, "give one of that size"),
        ({"saturation": -1, "gain": "auto"}, "Every pixel"),
    ],
)
def test_what_cannot_be_tiled_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        restore(DATA.counts, PSF, **QUICK | options)


def solving(raw=DATA.counts, psf=PSF, stop_at=None, **options):
    """The result unless it is stopped, and how many tiles were begun."""
    begun, cancel = [], Event()

    def watch(text):
        begun.extend([text] * text.startswith("Restoring"))
        if len(begun) == stop_at:
            cancel.set()

    try:
        return restore(raw, psf, **QUICK | options, progress=watch, cancel=cancel), len(begun)
    except Cancelled:
        return None, len(begun)


def test_threads_and_an_interruption_change_no_bit(tmp_path):
    plain, count = solving()
    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(solving(executor=pool)[0], plain)
    assert solving(stop_at=3, resume=tmp_path) == (None, 3)
    resumed, rest = solving(resume=tmp_path)
    assert rest == count - 2
    assert np.array_equal(resumed, plain)
    for name in ("objective", "iterations", "counts", "status"):
        assert getattr(resumed.planes[0].result, name) == getattr(plain.planes[0].result, name)
    assert resumed.planes[0].settings == plain.planes[0].settings


def test_other_data_or_options_take_nothing_from_the_folder(tmp_path, monkeypatch):
    raw = DATA.counts[:40]
    given = {"raw": raw, "resume": tmp_path, "memory": "3M"}
    _, count = solving(**given)
    assert count > 1 and solving(**given)[1] == 0
    for change in (
        {"raw": raw + (np.arange(raw.size) == 7).reshape(raw.shape)},
        {"psf": PSF**1.1},
        {"rho": 0.6},
        {"offset": -1},
        {"background": 0.1},
        {"ignore": np.eye(*raw.shape)},
        {"saturation": 30},
        {"settings": Settings(max_iter=5)},
    ):
        assert solving(**given | change)[1] == count, change
    monkeypatch.setattr(parts, "FORMAT", parts.FORMAT + 1)
    assert solving(**given)[1] == count


def test_a_damaged_part_counts_as_missing(tmp_path):
    store, array = parts.Parts(tmp_path), np.arange(600, dtype=np.float32).reshape(2, 1, 300)
    store.save(key := parts.fingerprint(1), array, {"gap": float("inf")})
    good = (path := tmp_path / f"{key}.ome.tif").read_bytes()
    with tifffile.TiffFile(path) as tiff:
        assert tiff.is_ome and json.loads(tiff.pages.first.tags[65000].value)["format"] == 1
    assert np.array_equal(store.load(key)[0], array)
    at = good.index(array[1].tobytes())
    for bad in (
        b"",
        good[:at],
        good[:at] + bytes(40) + good[at + 40 :],
        good.replace(b"Inf", b"-In"),
    ):
        path.write_bytes(bad)
        assert store.load(key) is None
    (tmp_path / f"{parts.fingerprint(2)}.ome.tif").write_bytes(good)
    assert store.load(parts.fingerprint(2)) is None
    (tmp_path / "mine.txt").touch()
    store.clear()
    assert [each.name for each in tmp_path.iterdir()] == ["mine.txt"]


def test_no_seam_shows_in_a_stack_whatever_the_order_of_its_axes():
    rng, psf = np.random.default_rng(0), np.zeros((7, 7, 7))
    psf[3, 3, 3] = 1
    psf = gaussian_filter(psf, (1.5, 1, 1))
    scene = 4 + 4000 * gaussian_filter((rng.random((12, 40, 256)) < 0.004) * 1.0, 1.2)
    scene *= np.linspace(0.2, 1, 256)
    counts, given = rng.poisson(convolve(scene, psf / psf.sum())), {"gain": 1, "prepare_psf": False}
    whole = restore(counts, psf, **given).image
    tiled = restore(counts.transpose(1, 2, 0), psf, axes="YXZ", memory="16M", **given)
    assert "1×1×" in " ".join(tiled.notes)
    change = tiled.image.transpose(2, 0, 1) - whole
    errors, changes = (np.sqrt(np.mean(each**2, (0, 1))) for each in (whole - scene, change))
    assert changes.max() < 0.4 * errors.mean()  # each tile stops by itself, short of the minimum
