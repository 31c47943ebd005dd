"""A dropped image gets what `restore` does."""

import numpy as np
import pytest

from scopt_core import io, restore, samples

PSF = io.read_psf("gaussian:1.2")
RAW = 100 + 6 * samples.simulate_counts(samples.picture("cell", 64), peak=60, psf=PSF).counts


@pytest.fixture
def drop(session, saved):
    def drop(*arrays):
        names = "cells.npy", "psf.npy"
        session.loader.receive("data", *map(saved, names, [np.save] * len(arrays), arrays))

    return drop


def test_run_waits_for_the_choice_and_gives_the_picture_of_restore(session, drop):
    drop(RAW, PSF)
    session.start()
    session.settle()
    (run,), expected = session.runs, restore(RAW, PSF)
    assert session.loaded.notes[-1] == expected.notes[-1]
    picture = session.loaded.dataset.camera.to_raw(run.result().solution)
    assert picture == pytest.approx(expected.image, rel=1e-4)


def test_the_users_own_settings_stay(session, drop):
    session.choices.change(gain=6, penalty="wavelet")
    drop(RAW)
    session.settle()
    assert (session.choices.auto_gain, session.loaded.problem.penalty) == (False, "wavelet")
    session.choices.change(boundary="reflect")
    drop(RAW + 6)
    session.settle()
    assert session.choices.boundary == "reflect"


def test_stop_ends_the_choice_and_leaves_a_usable_guess(session, drop, until):
    drop(RAW)
    until(lambda: session.poll() or session.loader.left_open)
    session.stop()
    assert not session.loader.busy
    assert "first guess" in session.loaded.notes[-1]
    session.start()
    session.settle()
    assert session.runs[0].status == "converged"


def test_the_samples_work_with_a_files_settings(session, drop):
    drop(RAW, PSF)
    session.settle()
    session.choices.change(data="moon", size=48)
    session.start()
    session.settle()
    assert (session.loader.error, session.runs[0].result().solution.shape) == ("", (48, 48))


def test_the_first_screen_and_a_dropped_image_in_the_browser(open_app, saved):
    tab = open_app()
    tab.until(lambda: "penalty=steered-hessian" in tab.page.url)
    tab.upload("cells.npy", saved("", np.save, RAW).content)
    tab.see("Chose the")
    tab.press("Data and problem options")
    tab.expect(tab.page.get_by_label("Calibrate from the image")).to_be_checked()
    tab.type(tab.page.get_by_placeholder("ρ", exact=True), 7)
    tab.until(lambda: "rho=7" in tab.page.url)
    tab.choose("Penalty", "Total variation, isotropic")
    tab.until(lambda: "tv-isotropic" in tab.page.url and "rho=" not in tab.page.url)


def test_under_the_open_boundary_the_pictures_keep_the_frame(open_app):
    tab = open_app(size=32, boundary="open", penalty="hessian", pace=10)
    tab.press("Run")
    tab.status("converged")
    assert tab.drawn("reconstruction-image", "image")["image"][0]["shape"] == [32, 32]
    tab.go("Tune", "Examine")
    assert tab.drawn("right-image", "image")["image"][0]["shape"] == [32, 32]
