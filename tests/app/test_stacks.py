"""Z-stacks in the app."""

import numpy as np

from scopt_app.problems.volumes.slices import Mosaic
from scopt_core.imaging.microscope import microscope_psf
from scopt_core.imaging.specimens import VOXEL, imaged

_LIGHT = """() => Bokeh.documents[0].get_model_by_name("stack-result-image").data.image[0]
    .reduce((sum, value) => sum + (value || 0), 0)"""


def test_a_click_picks_the_voxel_that_is_drawn_there():
    volume = np.arange(4 * 6 * 8.0).reshape(4, 6, 8)
    mosaic, point = Mosaic(volume.shape, 2.0), (1, 2, 3)
    picture = mosaic.of(volume, point)
    for place in np.argwhere(np.isfinite(picture[:, : mosaic.beside + mosaic.deep])):
        picked = mosaic.picked(point, *(place + 0.5) / mosaic.shape)
        assert volume[tuple(picked)] == picture[tuple(place)]
    assert np.array_equal(picture[:6, -8:], volume.max(axis=0))


def test_a_dropped_stack_and_bead_are_restored_as_a_volume(session, saved):
    psf = microscope_psf(1.4, 0.52, 1.515, VOXEL, 1.0, 3)[:, 8:-8, 8:-8]
    counts = imaged("spots", (6, 20, 24), psf, 100)[0]
    files = saved("cells.npy", np.save, counts), saved("psf.npy", np.save, psf)
    session.loader.receive("data", *files)
    session.choices.change(max_iter=3)
    session.start()
    session.settle()
    assert (session.loader.error, session.runs[0].result().solution.shape) == ("", counts.shape)


def test_slices_are_linked_and_a_box_is_tuned_and_then_applied(open_app):
    tab = open_app(problem="poisson", data="stack", penalty="steered-hessian", max_iter=8)
    middle = tab.drawn("stack-counts-cuts", "x0")
    tab.go("Tune", "Live")
    tab.see("Region of 40×40")
    tab.expect(tab.page.get_by_placeholder("ρ").locator("visible=true")).to_have_value("2")
    tab.drawn("box-result-image", "image")
    tab.press("Apply to the whole image")
    tab.finished()
    tab.drawn("stack-result-image", "image")
    before = tab.page.evaluate(_LIGHT)
    tab.page.mouse.click(*tab.locate("stack-counts", 0.1, 0.9))
    tab.until(lambda: tab.data("stack-counts-cuts") != middle)
    tab.until(lambda: tab.page.evaluate(_LIGHT) != before)
    tab.go("Tune", "Examine")
    tab.drawn("close-result-image", "image")
