import csv
import io
import os
import runpy
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from threading import Event

import networkx
import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

from scopt_app.cli import main
from scopt_core import (
    BasisPursuit,
    GraphSelection,
    InputError,
    PoissonImaging,
    ScaledLasso,
    Settings,
    export,
    samples,
    solve,
)
from scopt_core.export.figures import convergence_figure, figure_bytes

NAMES = ("=1+1", "<script>alert(1)</script>", "$\\bad{$", 'é,"q"', "@sum", "bell\x07")


def graph():
    covariance = samples.synthetic_graph("chain", p=6).covariance
    weights = 1 + np.add.outer(np.arange(6), np.arange(6)) / 30
    return GraphSelection(covariance, 0.1, weights=weights, penalize_diagonal=False, names=NAMES)


def poisson():
    psf = np.random.default_rng(1).random((3, 4))
    counts = samples.simulate_counts(samples.picture("camera", 16)[:12], peak=30, psf=psf).counts
    options = {"boundary": "zero", "penalty": "tv-isotropic", "ignore": np.eye(12, 16)}
    return PoissonImaging(counts, 1 / 7, psf=psf, background=0.3, **options)


def lasso():
    data = samples.synthetic_regression(n=30, p=6, nonzeros=3)
    return ScaledLasso(data.features + 0.1, data.response + 0.2, 0.01, names=NAMES)


def bpdn():
    scan = samples.simulate_kspace(samples.picture("phantom", 16), fraction=0.5, noise=0.05)
    return BasisPursuit(scan.kspace, scan.mask, scan.sigma)


PROBLEMS = [graph, poisson, lasso, bpdn]


def exported(name, problem):
    result = solve(problem)
    return result, io.BytesIO(export.to_bytes(name, problem, result))


def cells(stream):
    return list(csv.reader(io.StringIO(stream.read().decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("make", PROBLEMS)
def test_every_format_is_chosen_by_its_ending_and_written(make, tmp_path):
    problem = make()
    result, formats = solve(problem, max_iter=5), export.formats_for(problem)
    for entry in formats:
        assert export.format_of(f"my.run{entry.ending.upper()}", problem) is entry
        export.save(tmp_path / f"run{entry.ending}", problem, result)
    assert len([path for path in tmp_path.iterdir() if path.stat().st_size]) == len(formats)
    for solution in (
        np.load(tmp_path / "run.npz")["solution"],
        np.load(tmp_path / "run.npy"),
        scipy.io.loadmat(tmp_path / "run.mat", squeeze_me=True)["solution"],
    ):
        np.testing.assert_array_equal(solution, result.solution)
    assert np.load(tmp_path / "run.npz")["format_version"] == 1
    history = np.genfromtxt(tmp_path / "run.history.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(history["decrement"], result.history.decrement)


def test_images_keep_their_values_or_state_their_scale():
    result, stream = exported("tiff", poisson())
    np.testing.assert_array_equal(tifffile.imread(stream), result.solution.astype(np.float32))
    picture = Image.open(exported("png", poisson())[1])
    white = float(picture.text["Comment"].split()[-1].rstrip("."))
    assert np.abs(np.array(picture) / 255 * white - result.solution).max() <= white / 510 + 1e-9


def test_edges_carry_partial_correlations():
    result, stream = exported("graphml", graph())
    network, covariance = networkx.read_graphml(stream), np.linalg.inv(result.solution)
    assert [label for _, label in network.nodes(data="label")] == [*NAMES[:-1], "bell\ufffd"]
    assert 2 * network.number_of_edges() + 6 == result.nonzeros > 6
    partials = []
    for source, target, value in network.edges(data="partial_correlation"):
        pair = [int(source[1:]), int(target[1:])]
        rest = [index for index in range(6) if index not in pair]
        link, inner = covariance[np.ix_(pair, rest)], covariance[np.ix_(rest, rest)]
        left = covariance[np.ix_(pair, pair)] - link @ np.linalg.solve(inner, link.T)
        assert value == pytest.approx(left[0, 1] / np.sqrt(left[0, 0] * left[1, 1]))
        partials.append(value)
    listed = [float(row[2]) for row in cells(exported("edges", graph())[1])[1:]]
    assert listed == sorted(partials, key=abs, reverse=True)


def test_names_are_never_formulas_and_numbers_stay_numbers():
    result, stream = exported("csv", graph())
    header, *rows = cells(stream)
    assert header[1:] == ["'=1+1", *NAMES[1:4], "'@sum", NAMES[5]] == [row[0] for row in rows]
    np.testing.assert_array_equal(np.array([row[1:] for row in rows], float), result.solution)
    assert cells(exported("csv", lasso())[1])[1][0] == "'=1+1"
    assert "'=1+1" in {cell for row in cells(exported("edges", graph())[1]) for cell in row}
    assert cells(io.BytesIO(export.histories_csv({"-run": result})))[1][0] == "'-run"


def test_the_report_is_self_contained_and_keeps_names_as_text():
    tags, sources, texts = set(), [], []

    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.add(tag)
            sources.extend(value for name, value in attributes if name in ("src", "href"))

        def handle_data(self, text):
            texts.append(text)

    Page().feed(exported("report", graph())[1].read().decode())
    assert "script" not in tags and NAMES[1] in texts
    assert len(sources) == 2 and all(source.startswith("data:image/png") for source in sources)


# Older Matplotlib calls pyparsing by deprecated names.
@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:(matplotlib|pyparsing)")
def test_plots_show_each_run_under_its_own_name():
    results = {"$\\bad{$": solve(graph(), solver="newton"), "_x": solve(graph(), max_iter=0)}
    figure = convergence_figure(results)
    assert b"<svg" in figure_bytes(figure, "svg")
    assert [text.get_text() for text in figure.legends[0].get_texts()] == list(results)
    drawn = figure.axes[1].lines[0].get_ydata()
    np.testing.assert_array_equal(drawn[:-1], results["$\\bad{$"].history.decrement[:-1])
    assert convergence_figure(results["_x"])._repr_png_().startswith(b"\x89PNG")


def repeated(problem, result, settings, start=None):
    """What the exported script and the exported command arrive at."""
    export.save("run.zip", problem, result, settings, start=start)
    zipfile.ZipFile("run.zip").extractall()
    scripted = runpy.run_path("reproduce.py")["result"]
    program, *words = Path("command.txt").read_text().split()
    assert program == "scopt" and main(words) in (0, 1)
    return scripted, np.load("result.npz")


@pytest.mark.parametrize("make", PROBLEMS)
@pytest.mark.parametrize("warm", [False, True])
def test_the_exported_code_and_command_repeat_the_run(make, warm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem, settings, start = make(), Settings(), None
    if warm:
        settings = Settings(solver="gradient", step="backtracking", shrink=0.3, max_iter=9)
        start = solve(problem.with_rho(0.9 * problem.rho), max_iter=3)
    result = solve(problem, settings, start=start)
    scripted, commanded = repeated(problem, result, settings, start)
    assert scripted.names == result.names
    for solution, history in (
        (scripted.solution, scripted.history.objective),
        (commanded["solution"], commanded["objective"]),
    ):
        np.testing.assert_array_equal(solution, result.solution)
        np.testing.assert_array_equal(history, result.history.objective)


def test_a_stopped_run_is_repeated_up_to_where_it_stopped(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cancel, settings = Event(), Settings(solver="gradient")
    stop = lambda record: record.iteration == 4 and cancel.set()  # noqa: E731
    result = solve(poisson(), settings, cancel=cancel, callback=stop)
    np.testing.assert_array_equal(repeated(poisson(), result, settings)[0].x, result.x)


def test_a_problem_file_of_another_kind_or_a_later_version_is_refused(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    zipfile.ZipFile(exported("zip", lasso())[1]).extractall()
    np.savez("later.npz", **{**np.load("problem.npz"), "format_version": 2})
    for line, words in (("graph problem.npz", "'lasso' problem"), ("lasso later.npz", "newer")):
        assert main(["solve", *line.split()]) == 2
        assert words in capsys.readouterr().err


def test_a_users_operator_has_a_report_but_no_zip():
    problem = PoissonImaging(np.arange(6.0), operator=np.ones((6, 4)) + np.eye(6, 4), shape=(2, 2))
    assert b"Poisson imaging" in exported("report", problem)[1].read()
    with pytest.raises(InputError, match="no format called 'zip'"):
        exported("zip", problem)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "result.npz"
    export.write_atomically(path, b"old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="no space left"):
        export.write_atomically(path, b"new")
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"old")]
