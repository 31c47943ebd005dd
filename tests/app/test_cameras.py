"""Images as cameras give them: raw units, bad pixels, colour and stacks."""

import io
import json
import threading
import zipfile
from dataclasses import asdict

import numpy as np
import pytest
import tifffile

import scopt_app
from scopt_app.cli import main
from scopt_app.state import downloads, workspace
from scopt_core import PoissonImaging, solve
from scopt_core.io import Camera, Upload, read_psf

PHOTONS = np.random.default_rng(0).poisson(np.linspace(20, 60, 48), (3, 40, 48))


def tiff(pixels, **options):
    stream = io.BytesIO()
    tifffile.imwrite(stream, pixels, **{"photometric": "minisblack", **options})
    return stream.getvalue()


COLOUR = tiff(np.moveaxis(PHOTONS, 0, 2).astype(np.uint8), photometric="rgb")


def load(session, content, **choices):
    session.loader.receive("data", Upload("shot.tif", content))
    session.settle()
    plain = {"auto_gain": False, "penalty": "tv-anisotropic", "boundary": "reflect"}
    session.choices.change(**plain | choices)
    session.settle()


def test_bad_pixels_are_left_out_alike_in_the_app_and_the_command(session, tmp_path, capsys):
    raw, dead = (100 + 4 * PHOTONS).astype(np.float32), np.zeros((40, 48), np.uint8)
    raw[1, 3, 4], raw[1, 5, 6], raw[1, 7, 8], dead[7, 8] = np.nan, 4095, -1, 1
    load(session, tiff(raw), offset=100, gain=4, saturation=4095, background=2)
    session.choices.change(plane=1)
    session.settle()
    assert "ignore NaN" in session.loader.error
    session.loader.receive("ignore", Upload("dead.tif", tiff(dead)))
    session.choices.change(plane=1, masked=True, ignore_nan=True, rho=0.1)
    session.start()
    session.settle()
    ignore = np.zeros((40, 48), bool)
    ignore[[3, 5, 7], [4, 6, 8]] = True
    expected = solve(PoissonImaging(PHOTONS[1], 0.1, background=2, ignore=ignore))
    assert np.array_equal(session.runs[0].last.x, expected.x)
    assert "3 of 1,920 pixels are left out of F." in session.loaded.dataset.notes

    (tmp_path / "raw.tif").write_bytes(tiff(raw))
    (tmp_path / "dead.tif").write_bytes(tiff(dead))
    words = ["solve", "poisson", f"{tmp_path}/raw.tif", "--ignore", f"{tmp_path}/dead.tif"]
    options = "--plane 1 --offset 100 --gain 4 --saturation 4095 --background 2 --rho 0.1 --json"
    assert main([*words, *options.split()]) == 2
    assert "ignore NaN" in capsys.readouterr().err
    assert main([*words, *options.split(), "--ignore-nan"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == expected.objective


def test_colour_is_tuned_run_and_exported_by_channel(session):
    load(session, COLOUR, mode="tune", rho=0.1, blur="motion", blur_size=3, blur_angle=90)
    problems = [PoissonImaging(plane, 0.1, psf=read_psf("motion:3:90")) for plane in PHOTONS]
    expected = np.dstack([solve(problem).x for problem in problems])
    tuner = session.tuner
    assert tuner.target.picture(tuner.shown) == pytest.approx(expected, rel=0.05)
    session.start()
    session.settle()
    assert np.array_equal(session.runs[0].last.x, expected)
    written = downloads.of_run(session.runs[0])["tiff"].write(threading.Event())
    assert np.array_equal(tifffile.imread(io.BytesIO(written)), expected.astype(np.float32))
    session.choices.change(channel="2")
    session.settle()
    assert np.array_equal(session.loaded.problem.counts, PHOTONS[2])
    assert session.loaded.problem.shape == (40, 48)


def test_the_lassos_sample_estimates_its_noise(session):
    session.choices.change(problem="lasso")
    session.start()
    session.settle()
    estimate = session.loaded.problem.noise_level(session.runs[0].last.x)
    assert estimate == pytest.approx(session.loaded.dataset.noise_level, rel=0.3)


def test_raw_units_warn_until_the_camera_is_described(open_app):
    tab = open_app(mode="tune", size=16, auto_gain=0, prepare_psf=0)
    tab.upload("raw.tif", tiff((100 + 16 * PHOTONS[0]).astype(np.uint16)))
    tab.expect(tab.page.get_by_role("alert")).to_contain_text("times the mean")
    tab.press("Set the offset and gain")
    tab.type("Camera offset", 100)
    tab.type("Camera gain", 16)
    tab.see("Photons are (raw − 100)/16")
    tab.expect(tab.page.get_by_role("alert")).to_have_count(0)
    tab.choose("Blur (PSF)", "Disk")
    tab.see("The PSF in use: 3×3")
    tab.choose("Blur (PSF)", "From a file")
    tab.see("Drop the PSF")
    tab.upload("psf.tif", tiff(np.ones((5, 3), np.uint8)), place=1)
    tab.see("The PSF in use: 5×3")
    tab.expect(tab.page.get_by_alt_text("The PSF")).to_be_visible()

    tab.upload("colour.tif", COLOUR)
    assert tab.drawn("tuned-colour", "image")["image"][0]["shape"] == [40, 48]
    tab.choose("Channel", "1")
    tab.until(lambda: tab.data("tuned-image")["image"] and not tab.data("tuned-colour")["image"])


def test_a_background_a_truth_and_a_start_work_alike_in_show_and_the_command(tmp_path, capsys):
    arrays = {"background": np.full((40, 48), 3.0), "truth": PHOTONS[1], "start": PHOTONS[2] + 1.0}
    arrays["background"][:20] = 9
    words = ["solve", "poisson", str(tmp_path / "counts.npy"), "--rho", "0.1", "--json"]
    np.save(words[2], PHOTONS[0])
    for name, array in arrays.items():
        np.save(tmp_path / name, array)
        words += [f"--{name}", str(tmp_path / f"{name}.npy")]
    assert main(words) == 0
    printed = json.loads(capsys.readouterr().out)
    problem = PoissonImaging(PHOTONS[0], 0.1, background=arrays["background"])
    expected = solve(problem, start=arrays["start"])
    lab = scopt_app.show(PHOTONS[0], rho=0.1, **arrays)
    lab.run()
    lab.wait()
    lab.save(tmp_path / "work.scopt")
    reopened = scopt_app.show(tmp_path / "work.scopt")
    reopened.run()
    for result in reopened.wait():
        assert np.array_equal(result.history.objective, expected.history.objective)
    assert printed["objective"] == expected.objective
    assert np.array_equal(reopened._session.loaded.truth, PHOTONS[1])
    lab.close()
    reopened.close()


def test_a_colour_run_is_drawn_scored_and_examined(open_app):
    tab = open_app(size=16)
    tab.upload("colour.tif", COLOUR)
    tab.see("All 3 channels are solved")
    tab.press("Data and problem options")
    tab.page.get_by_label("Score against a truth").check()
    tab.see("Drop the truth")
    tab.upload("truth.tif", COLOUR, place=1)
    tab.see("PSNR inf")
    tab.press("Run")
    tab.status("converged")
    assert tab.drawn("reconstruction-colour", "image")["image"][0]["shape"] == [40, 48]
    tab.go("Tune", "Examine")
    red = tab.drawn("right-image", "image")
    tab.choose("Channel", "2")
    tab.until(lambda: tab.data("right-image")["image"] not in ([], red["image"]))


def raw_channels():
    rng = np.random.default_rng(2)
    light = np.broadcast_to(np.linspace(2, 90, 96), (96, 96))
    planes = [100 + gain * (rng.poisson(light) + rng.normal(0, 2, light.shape)) for gain in (3, 12)]
    return np.float32(planes)


def raw_bead():
    bead = np.random.default_rng(3).normal(100, 2, (40, 40))
    bead[5:14, 20:29] += 2e4 * read_psf("gaussian:1")
    return tiff(bead.astype(np.uint16))


def test_each_channel_has_its_camera_and_keeps_it(session, tmp_path):
    session.loader.receive("psf", Upload("bead.tif", raw_bead()))
    raw = tiff(raw_channels(), imagej=True, metadata={"axes": "CYX"})
    load(session, raw, auto_gain=True, offset=100, blur="file", prepare_psf=True, max_iter=2)
    loaded = session.loaded
    cameras = [channel.camera for channel in loaded.dataset.channels]
    assert [camera.gain for camera in cameras] == pytest.approx([3, 12], rel=0.08)
    assert [p.background for p in loaded.problem.channels] == [c.read_noise**2 for c in cameras]

    saved = workspace.contents.Workspace(session.choices.values(), {}, loaded, [], None)
    again = workspace.read(Upload("a.scopt", workspace.contents.to_bytes(saved))).loaded
    assert [asdict(channel.camera) for channel in again.dataset.channels] == list(
        map(asdict, cameras)
    )
    assert again.notes == loaded.notes and "Centred the PSF" in " ".join(again.notes)

    session.choices.change(channel="1")
    session.settle()
    session.start()
    session.settle()
    written = downloads.of_run(session.runs[0])["zip"].write(threading.Event())
    with zipfile.ZipFile(io.BytesIO(written)) as archive:
        assert Camera(**json.loads(archive.read("camera.json"))) == cameras[1]
        assert np.load(archive.open("problem.npz"))["background"] == cameras[1].background > 0


def test_the_calibration_is_plotted_and_a_raw_psf_is_prepared(open_app):
    tab = open_app(size=16, auto_gain=0, prepare_psf=0, penalty="tv-anisotropic")
    tab.upload("raw.tif", tiff(raw_channels()[1]))
    tab.press("Set the offset and gain")
    tab.page.get_by_label("Calibrate from the image").check()
    tab.see("variance against the mean: gain 1")
    tab.expect(tab.page.get_by_role("img", name="Variance against mean")).to_be_visible()
    tab.expect(tab.field("Camera gain")).to_have_count(0)
    tab.expect(tab.field("Numerical aperture")).to_have_count(0)
    tab.choose("Blur (PSF)", "Airy")
    tab.see("needs the size of a pixel")
    tab.type("Pixel size (nm)", 100)
    tab.see("The PSF in use: 33×33")
    tab.choose("Blur (PSF)", "From a file")
    tab.see("Drop the PSF")
    tab.upload("bead.tif", raw_bead(), place=1)
    tab.expect(tab.page.get_by_role("alert")).to_contain_text("lies on a background")
    tab.page.get_by_label("Prepare the PSF").check()
    tab.see("Centred the PSF")
    tab.expect(tab.page.get_by_role("alert")).to_have_count(0)
