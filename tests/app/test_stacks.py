"""Z-stacks in the app."""

import numpy as np

from scopt_core.imaging.microscope import microscope_psf
from scopt_core.imaging.specimens import VOXEL, imaged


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
    tab.drawn("box-result-image", "image")
    tab.page.screenshot(path="/tmp/vol/tune.png")  # LOOK
    tab.press("Apply to the whole image")
    tab.finished()
    before = tab.drawn("stack-result-image", "image")
    tab.page.mouse.click(*tab.locate("stack-counts", 0.1, 0.9))
    tab.until(lambda: tab.data("stack-counts-cuts") != middle)
    tab.until(lambda: str(tab.data("stack-result-image")) != str(before))
    tab.page.screenshot(path="/tmp/vol/solve.png")  # LOOK
    tab.go("Tune", "Examine")
    tab.drawn("close-result-image", "image")
    tab.page.screenshot(path="/tmp/vol/examine.png")  # LOOK
