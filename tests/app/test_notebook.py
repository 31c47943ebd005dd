"""`show` on the user's own objects: without a page, in the examples, and in a real JupyterLab."""

import json
import os
import re
import secrets
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scopt_app
from scopt_core import GraphSelection, InputError, PoissonImaging, ScaledLasso, io, solve
from support import unavailable

EXAMPLES = Path(__file__).parents[2] / "examples"
RANDOM = np.random.default_rng(0)
TABLE = pd.DataFrame(RANDOM.normal(size=(60, 5)).cumsum(axis=1), columns=["id", *"bcde"])
COUNTS = RANDOM.poisson(20, (12, 16))
PSF = np.array([[0, 1, 0], [1, 4, 2], [0, 1, 0]])
CENTRED = TABLE - TABLE.mean()


def solved(data, **options):
    lab = scopt_app.show(data, **options)
    try:
        lab.run()
        return lab.wait()[-1]
    finally:
        lab.close()


@pytest.mark.parametrize(
    ("data", "options", "problem"),
    [
        (TABLE, {}, GraphSelection(TABLE.corr())),
        (TABLE.T, {"transpose": True}, GraphSelection(TABLE.corr())),
        (TABLE.cov().iloc[::-1], {}, GraphSelection(TABLE.cov())),
        (TABLE.to_numpy(), {}, GraphSelection(TABLE.corr().to_numpy())),
        (COUNTS, {"problem": "graph"}, GraphSelection(np.corrcoef(COUNTS.T))),
        (COUNTS, {}, PoissonImaging(COUNTS)),
        (COUNTS, {"psf": PSF}, PoissonImaging(COUNTS, psf=PSF)),
        (COUNTS, {"psf": "disk:1"}, PoissonImaging(COUNTS, psf=io.read_psf("disk:1"))),
        (TABLE, {"response": "e"}, ScaledLasso(CENTRED.iloc[:, :4], CENTRED.e)),
        (TABLE.iloc[:, :4], {"response": TABLE.e}, ScaledLasso(CENTRED.iloc[:, :4], CENTRED.e)),
    ],
)
def test_own_data_give_what_the_library_gives(data, options, problem):
    result, alone = solved(data, rho=0.15, **options), solve(problem.with_rho(0.15))
    assert result.converged
    assert result.names == alone.names
    np.testing.assert_allclose(result.solution, alone.solution, atol=1e-6)


def test_text_columns_and_gaps_are_left_out_and_the_table_is_copied():
    table = TABLE.astype("Float64").assign(town="Bern")
    table.iloc[0, 1] = pd.NA
    with pytest.warns(UserWarning, match="'town'"):
        lab = scopt_app.show(table, rho=0.2)
    table.iloc[:, 0] = 0.0
    lab.run()
    (result,) = lab.wait()
    lab.close()
    expected = solve(GraphSelection(TABLE[1:].corr(), 0.2)).labelled()
    pd.testing.assert_frame_equal(result.labelled(), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (np.arange(5), {}, r"shape \(5,\)"),
        ([[1, 2], [3]], {}, "not a block of numbers"),
        (pd.DataFrame({"a": ["x", "y"]}), {}, "no column of numbers"),
        (TABLE, {"response": "z"}, "is not in Your table"),
        (TABLE, {"response": np.ones(7)}, "has 7 values"),
        (TABLE, {"response": TABLE.e[::-1]}, "indexed differently"),
        (COUNTS, {"psf": PSF, "problem": "graph"}, "takes no psf"),
        (PoissonImaging(COUNTS), {"psf": PSF}, "goes with an array"),
        (COUNTS - 30, {"problem": "poisson"}, "negative"),
        (COUNTS, {"rho": -1}, "not negative"),
    ],
)
def test_bad_input_gets_a_sentence(data, options, cause):
    with pytest.raises(InputError, match=cause):
        solved(data, **options)


def test_a_clock_that_cannot_start_says_so():
    lab = scopt_app.show(TABLE)
    with pytest.warns(RuntimeWarning, match="no event loop is running"):
        panel = lab.__panel__()
    lab.run()
    assert lab.wait()[0].converged
    lab.close()
    assert "cannot update itself" in panel[0].markup


@pytest.fixture
def jupyter_home(tmp_path, monkeypatch):
    """Keeps Jupyter from the settings, kernels and files of whoever runs the tests."""
    try:
        import jupyterlab  # noqa: F401
        import nbclient  # noqa: F401
    except ImportError:
        unavailable("the notebook tests need the notebook extra and nbclient")
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / f".{name.lower()}"))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    return tmp_path


@pytest.mark.parametrize(
    ("name", "claim"),
    [
        ("step_sizes", "len(results) == 4 and all(r.converged for r in results.values())"),
        ("lecture", "history.step_size[0] < 0.5 and history.step_size[-2] == 1"),
        (
            "own_rule",
            "found.wins().failed['leap'] == 0 and open('profile.pdf', 'rb').read(4) == b'%PDF'",
        ),
        (
            "tuning_an_image",
            "np.argmin([np.linalg.norm(r.solution - scene) for r in lab.results]) == 1",
        ),
    ],
)
def test_an_example_runs(jupyter_home, name, claim):
    import nbclient
    import nbformat

    notebook = nbformat.read(EXAMPLES / f"{name}.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    notebook.cells.append(nbformat.v4.new_code_cell(f"assert {claim}"))
    nbclient.execute(notebook, cwd=jupyter_home, timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []


_HOLDS = """name => Bokeh.index.roots.some(
    view => view.model.document?.get_model_by_name(name)?.get_length() > 0
)"""
CELLS = [
    """import numpy as np, pandas as pd, scopt_app
names = ["<b id=bold>a</b>", *"bcdefgh"]
table = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 8)).cumsum(axis=1), columns=names)
lab = scopt_app.show(table, rho=0.02, solver="gradient", pace=2)
lab""",
    'print("ended so far:", len(lab.results))',
    "lab.results[-1]",
    "lab.results[-1].labelled()",
    "lab.results[-1].plot()",
    "lab.results[-1].holoviews()",
]


@pytest.fixture(params=[{}, {"VSCODE_PID": "1"}], ids=["plain", "as a widget"])
def jupyterlab(request, jupyter_home, until):
    """The address of a notebook of `CELLS`, in a JupyterLab that calls no other host.

    Where it finds VS Code's variable, Panel draws inside an ipywidget.
    """
    import nbformat

    kernel = {"name": "python3", "display_name": "Python 3"}
    cells = [nbformat.v4.new_code_cell(source) for source in CELLS]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, jupyter_home / "own.ipynb")
    settings = Path(os.environ["JUPYTER_CONFIG_DIR"], "lab/user-settings/@jupyterlab")
    for plugin, values in {
        "notebook-extension/tracker": {"windowingMode": "none"},
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    }.items():
        (file := settings / f"{plugin}.jupyterlab-settings").parent.mkdir(parents=True)
        file.write_text(json.dumps(values))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex()
    options = ["--no-browser", "--ip=127.0.0.1", f"--port={port}", "--port-retries=0"]
    options += ["--LabApp.extension_manager=readonly", "--LabApp.news_url=None"]
    options += ["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    log = jupyter_home / "log.txt"
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *options],
            cwd=jupyter_home,
            env={**os.environ, **request.param, "JUPYTER_TOKEN": token},
            stdout=output,
            stderr=output,
        )
    try:
        until(lambda: "is running at" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield f"http://127.0.0.1:{port}/doc/tree/own.ipynb?token={token}"
    finally:
        process.terminate()
        process.wait()


def test_in_jupyterlab_plots_are_live_and_the_kernel_is_free(jupyterlab, open_app):
    tab = open_app(viewport=(1400, 1900), size=8)
    page = tab.page
    sent = []
    page.on("websocket", lambda ws: ws.on("framesent", lambda frame: sent.append(str(frame))))
    page.goto(jupyterlab)
    cells = page.locator(".jp-Notebook .jp-CodeCell")

    def run_cell(index):
        cells.nth(index).locator(".cm-content").click()
        page.keyboard.press("Control+Enter")
        return cells.nth(index).locator(".jp-OutputArea")

    def iterations():
        return int(rows[0]["Iterations"].replace("–", "0")) if (rows := tab.rows()) else 0

    tab.see("(ipykernel) | Idle")
    run_cell(0)
    tab.see("30 samples of 8 variables")
    tab.press("Run")
    first = tab.until(iterations)
    tab.expect(run_cell(1)).to_contain_text("ended so far: 0")
    tab.until(lambda: iterations() > first + 1)
    assert tab.rows()[0]["Status"] == "running"
    tab.until(lambda: page.evaluate(_HOLDS, "pattern-image"))

    tab.choose("Solver", "Proximal Newton")
    tab.pick("Full speed")
    tab.press("Run")
    assert {row["Status"] for row in tab.finished(2)} == {"stopped", "converged"}
    tab.go("Tune", "Examine")
    tab.see("<b id=bold>a</b>", within=".edges")
    tab.until(lambda: page.evaluate(_HOLDS, "network-edges"))

    # Only the kernel changes markup, so none may come back: see stopEchoes in browser.js.
    changed = set(re.findall(r'"attr":"(\w+)"', "".join(sent)))
    assert "value" in changed
    assert "markup" not in changed

    tab.expect(run_cell(2)).to_contain_text("<Result converged: F = ")
    tab.expect(run_cell(3).locator("thead th").nth(1)).to_have_text("<b id=bold>a</b>")
    tab.expect(run_cell(4).locator("img")).to_be_visible()
    tab.expect(run_cell(5).frame_locator("iframe").locator(".bk-Figure")).to_have_count(3)
    assert page.locator("#bold, [data-jupyter-id=bold]").count() == 0
    tab.go("Solve")
    tab.upload("small.csv", b"a,b\n1,2\n2,5\n4,1\n")
    tab.see("3 samples of 2 variables")
    page.close()
