"""Charts on paper and on screen."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest

import small_problems as small
from scopt_app.cli import main
from scopt_core import plotting, solve
from scopt_core.plotting import Chart, Mark, Plate, Series

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")


def words(plate):
    root = ElementTree.fromstring(plotting.to_bytes(plate, "svg"))
    return {"".join(text.itertext()) for text in root.iterfind(".//{*}text")}


@pytest.mark.oldest
def test_both_backends_draw_the_same_points_between_the_same_ends():
    series = Series("a", [0, 1, 10, 100, 200], [5, 4, -1, 2, np.inf], "#123456")
    chart = Chart("T", [series], [Mark("VLines", {"x": [3]})], x_scale="log", y_scale="log")
    axes, screen = plotting.to_matplotlib(Plate([chart])).axes[0], plotting.to_bokeh(chart)
    expected, line = [np.nan, 4, np.nan, 2, np.nan], screen.renderers[0]
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), expected)
    np.testing.assert_array_equal(line.data_source.data["y"], expected)
    assert axes.lines[0].get_color() == line.glyph.line_color == "#123456"
    assert axes.get_xlim() == (screen.x_range.start, screen.x_range.end)
    assert axes.get_ylim() == (screen.y_range.start, screen.y_range.end)
    assert 0.5 < axes.get_xlim()[0] < 1 and 1.5 < axes.get_ylim()[0] < 2


def test_an_upright_leaves_the_labels_of_other_charts_alone():
    charts = [Chart("", marks=[Mark("VLines", {"x": [1]})], across=name) for name in "ab"]
    figure = plotting.to_matplotlib(Plate(charts))
    assert [(a.get_xlabel(), a.get_ylabel()) for a in figure.axes] == [("a", ""), ("b", "")]


def test_users_text_stays_text():
    title, row, column, cell, key, across = (f"${{\\bad <b>{n}</b>$" for n in range(6))
    chart = plotting.heat_map(title, [[1, 2]], [row], [column, "nul\0"], [[cell, "_x"]])
    plate = Plate([chart._replace(across=across)], size=(8, 3), legend={key: "#123456"})
    assert words(plate) == {title, row, column, cell, key, across, "nul\ufffd", "_x"}


@pytest.mark.parametrize("values", [[], [0.0], [np.nan, -1], [7.0, 7.0], [1e-200, 1e200]])
def test_a_log_axis_takes_any_values(values):
    chart = Chart("T", [Series("a", range(len(values)), values)], y_scale="log")
    assert "T" in words(Plate([chart]))
    assert 0 < plotting.to_bokeh(chart).y_range.start < np.inf


def test_a_picture_is_the_right_way_up():
    pixels = np.array([[255.0, 0, 0], [0, 0, 0]])
    figure = plotting.to_matplotlib(Plate([plotting.picture("", pixels)]))
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    (canvas := FigureCanvasAgg(figure)).draw()
    corners = figure.axes[0].transAxes.transform([(0.1, 0.9), (0.9, 0.9), (0.1, 0.1)]).astype(int)
    assert [np.asarray(canvas.buffer_rgba())[-y, x, 0] for x, y in corners] == [255, 0, 0]


@pytest.mark.oldest
def test_threads_get_their_own_figures_and_leave_no_trace():
    plotting.to_bokeh(Chart(""))
    import holoviews
    import matplotlib.pyplot as plt
    from bokeh.io import curdoc

    def state():
        held = plt.get_fignums(), dict(plt.rcParams), holoviews.Store.current_backend
        return *held, curdoc().theme

    def draw(number):
        chart = Chart(f"title {number}", [Series("", [1, 2], [3, 4], plotting.PALETTE[number])])
        colour = plotting.to_bokeh(chart).renderers[0].glyph.line_color
        return colour == plotting.PALETTE[number] and chart.title in words(Plate([chart]))

    with plt.ion(), ThreadPoolExecutor(4) as pool:
        before = state()
        assert all(pool.map(draw, range(6)))
        assert state() == before


def test_a_result_is_a_holoviews_layout_for_either_backend():
    result = solve(small.graph(), solver="newton")
    layout = result.holoviews()
    import holoviews

    np.testing.assert_array_equal(layout[1].Curve.I["y"], result.history.decrement)
    scales = [axes.get_yscale() for axes in holoviews.render(layout, "matplotlib").axes]
    assert scales == ["log", "log", "linear"]
    assert len(holoviews.render(layout, "bokeh").children) == 3


def test_the_largest_paths_are_drawn_in_the_colours_of_the_truth():
    entries = np.arange(200.0)
    chart = plotting.coefficient_paths({2: 0 * entries, 1: entries}, None, entries > 198)
    assert chart.detail == "the largest 150 of 199"
    assert [s.name for s in chart.series if s.colour == plotting.FOUND] == ["200"]
    assert (chart.series[0].x, list(chart.series[0].y)) == ([1, 2], [50, 0])


@pytest.mark.parametrize(
    "line",
    [
        "solve lasso regression.csv",
        "compare lasso regression.csv --solver auto,fista",
        "sweep lasso regression.csv --points 3",
    ],
)
def test_each_command_writes_a_pdf(line, tmp_path, monkeypatch, request):
    monkeypatch.chdir(request.config.rootpath / "assets/examples")
    assert main([*line.split(), "--out", str(tmp_path / "a.pdf")]) == 0
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_the_app_starts_without_holoviews():
    code = """import sys, scopt_app
lab = scopt_app.show(size=8)
for mode in ("solve", "tune", "sweep", "export"):
    lab.choices.change(mode=mode)
    lab.wait()
    lab._screen.refresh()
print({"holoviews", "matplotlib.pyplot"} & set(sys.modules))"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == "set()", done.stderr
