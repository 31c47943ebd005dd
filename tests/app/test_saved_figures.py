"""A saved figure shows what the screen shows."""

import re
from pathlib import Path
from threading import Event, current_thread, main_thread

import numpy as np
import pytest

import scopt_app
from scopt_app.views import composed, transcript
from scopt_core import InputError, plotting

SMALL = {"size": 24, "p": 12, "rows": 60, "features": 20, "nonzeros": 3, "sweep_points": 3}


@pytest.fixture
def lab(until):
    """`settle` changes the choices, and draws frames until all background work has ended."""
    lab = scopt_app.show(**SMALL)
    session = lab._session

    def idle():
        session.poll()
        lab._screen.refresh()
        return not any(job.busy for job in session._jobs) and not session.runner.active

    def settle(run=False, **choices):
        lab.choices.change(**choices)
        until(idle)
        if run:
            lab.run()
            until(idle)

    lab.settle, lab.figures = settle, session.figures
    yield lab
    lab.close()


@pytest.fixture
def saved(lab, monkeypatch):
    """The Matplotlib figure behind a file."""
    monkeypatch.setattr("param.parameterized.warnings_as_exceptions", True)  # of HoloViews' hooks
    monkeypatch.setattr(plotting, "to_bytes", lambda plate, _: plotting.to_matplotlib(plate))
    return lambda name: lab.figures.file(name, "svg").write(Event())


@pytest.mark.parametrize(("axis", "excess"), [("products", False), ("iteration", True)])
def test_curves_keep_their_axis_their_quantity_and_each_runs_colour(lab, saved, axis, excess):
    for step in ("forward", "analytic", "backtracking"):
        lab.settle(True, problem="graph", solver="newton", step=step, theory=[])
    session = lab._session
    session.remove(session.runs[:1])
    lab.settle(mode="export", axis=axis, excess=excess, dark=True, present=True)
    figure = saved("curves")
    axes, lines = figure.axes[0], {line.get_color(): line for line in figure.axes[0].lines}
    assert (axes.get_xlabel().lower(), axes.get_yscale() == "log") == (axis, excess)
    assert set(lines) == {plotting.PALETTE[1], plotting.PALETTE[2]}
    for standing, key in zip(session.standings(), figure.legends[0].get_lines(), strict=True):
        assert key.get_color() == plotting.PALETTE[standing.run.colour]
        x, y = (values[:3] for values in lines[key.get_color()].get_data())
        np.testing.assert_array_equal(x, standing.columns[axis][:3])
        np.testing.assert_array_equal(
            y, (standing.columns["objective"] - excess * standing.optimum)[:3]
        )


def test_the_network_keeps_its_edges_and_names_and_lapses_with_its_data(lab, saved):
    lab.settle(True, problem="graph", mode="examine", dark=True)
    assert list(lab.figures.listed(lab._screen.panel)) == ["network", "clusters"]
    axes = saved("network").axes[0]
    drawn = sum(
        len(each.get_segments()) for each in axes.collections if hasattr(each, "get_segments")
    )
    assert drawn == np.count_nonzero(np.triu(lab.results[0].solution, 1)) > 0
    assert {text.get_color() for text in axes.texts} == {plotting.INK}
    lab.settle(problem="lasso", mode="export")
    with pytest.raises(InputError, match="no longer there"):
        lab.figures.file("network", "svg")


def test_a_picture_has_every_pixel_in_the_colours_of_the_screen(lab, saved):
    lab.settle(True, problem="graph", dark=True)
    found, true = lab.results[0].solution != 0, lab._session.loaded.truth != 0
    pixels = saved("result").axes[1].images[0].get_array()
    for colour, entries in ((plotting.FALSE, found & ~true), ("#f3f5f8", ~found & ~true)):
        assert entries.any()
        np.testing.assert_array_equal((pixels == list(bytes.fromhex(colour[1:]))).all(2), entries)


@pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")
def test_a_step_keeps_its_trials_and_the_edge_of_the_domain(lab, saved):
    lab.settle(True, problem="graph", solver="newton", step="backtracking", mode="inspect", p=40)
    lab._session.timeline.seek(0)
    lab.settle()
    axes, trials = saved("step").axes[0], lab._session.timeline.record.trials
    numbers = [text.get_position()[0] for text in axes.texts if text.get_text().isdigit()]
    assert numbers == [trial.step_size for trial in trials] != []
    assert len(axes.patches) == 1


def test_a_heat_map_is_hung_with_its_names(lab):
    plot = composed.ComposedPlot(lab._screen._page, "map")
    plot.show(plotting.heat_map("<i>", [[1, 2]], ["$$a$$"], ["b", "c"]))
    lab.settle()
    assert [type(each.glyph).__name__ for each in plot.figure.renderers] == [
        "Image",
        "Text",
        "Text",
    ]
    assert plot.figure.yaxis[0].major_label_overrides == {0.5: "\u200b$$a$$"}
    assert plot.panel[0].markup == "<b>&lt;i&gt;</b>"


def test_moving_rho_moves_the_uprights_and_composes_nothing(lab, saved, monkeypatch):
    threads = []

    def spy(chart):
        threads.append(current_thread())
        return plotting.to_bokeh(chart)

    monkeypatch.setattr(composed, "to_bokeh", spy)
    lab.settle(True, problem="lasso", mode="sweep")
    assert len(threads) >= 5 and main_thread() not in threads
    assert list(lab.figures.listed(lab._screen.panel)) == ["paths", "sweep"]
    threads.clear()
    lab.settle(rho=0.0123, dark=True)
    assert threads == []
    assert "chosen ρ = 0.0123" in [text.get_text() for text in saved("paths").legends[0].texts]


def test_every_glyph_of_the_app_can_be_copied():
    from bokeh import models

    source = "".join(
        path.read_text("utf-8") for path in Path(scopt_app.__file__).parent.rglob("*.py")
    )
    used = {getattr(models, name) for name in re.findall(r"\bmodels\.([A-Z]\w+)\(", source)}
    glyphs = {each.__name__ for each in used if issubclass(each, models.Glyph)}
    assert glyphs - set(transcript.GLYPHS) == {"Image", "ImageRGBA", "Quad"}  # those of pictures


def test_a_contact_sheet_downloads_in_each_format(open_app):
    tab = open_app(mode="sweep", size=24, sweep_from=0.01, sweep_to=0.04, sweep_points=3)
    tab.press("Run")
    tab.status("converged")
    tab.press("Export")
    name, drawing = tab.download("sheet.svg")
    assert name == "cameraman-sheet.svg"
    assert drawing.count(b"<image") == 3 and "ρ = 0.02" in drawing.decode()
    assert tab.download("sheet.png")[1].startswith(b"\x89PNG")
    assert tab.download("sweep.pdf")[1].startswith(b"%PDF")
