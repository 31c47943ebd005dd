"""Raw frames, skies and fluorescence channels on screen."""

import io

import numpy as np
import tifffile
from astropy.io import fits
from PIL import Image

import instrument_files
from scopt_app.state import downloads, workspace
from scopt_core.io import Upload


def shot(tab, figure):
    """The grey levels that the browser shows in a figure."""
    (left, one), (right, other) = (tab.locate(figure, at, at) for at in (0, 1))
    box = {"x": left, "y": min(one, other), "width": right - left, "height": abs(one - other)}
    return np.array(Image.open(io.BytesIO(tab.page.screenshot(clip=box))).convert("L"))[4:-4, 4:-4]


def test_a_fits_frame_is_shown_from_its_floor_with_its_first_row_at_the_bottom(
    open_app, saved, rng
):
    frame = rng.poisson(np.repeat([100, 1, 1, 1], 16)[:, None], (64, 64)) + 1000
    tab = open_app(problem="poisson")
    tab.upload("a.fits", saved("a", fits.writeto, frame, fits.Header({"OBJECT": "M 1"})).content)
    tab.see("64×64 FITS image")
    tab.press("Run")
    tab.finished()

    def upright():
        top, *_, bottom = np.array_split(shot(tab, "data"), 4)
        return np.median(top) < 20 and np.median(bottom) > 150

    tab.until(upright)


def test_a_dropped_stack_is_exported_as_it_came_even_from_a_workspace(session, rng):
    stack = rng.poisson(30, (2, 3, 16, 20)).astype("u2")
    session.choices.change(problem="graph", max_iter=2)
    session.loader.receive("data", Upload("a.nd2", instrument_files.nd2(stack, (1, 0.25, 0.25))))
    session.settle()
    session.start([{}])
    session.settle()
    (run,) = workspace.read(Upload("a.scopt", workspace.to_bytes(session.workspace()))).runs
    with tifffile.TiffFile(io.BytesIO(downloads.of_run(run)["tiff"].write(None))) as tiff:
        assert (tiff.series[0].axes, tiff.pages[0].resolution) == ("CYX", (4, 4))
        assert tiff.imagej_metadata["Labels"] == ["Dye 0", "Dye 1", "Dye 2"]
