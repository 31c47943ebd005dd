"""Downloads, and the workspace file."""

import copy
import csv
import io
import json
import random
import runpy
import zipfile
from pathlib import Path
from threading import Event

import numpy as np
import pytest

from scopt_app.state import downloads, workspace
from scopt_app.state.runs import Branch
from scopt_app.state.session import Session
from scopt_app.views import saver
from scopt_core import GraphSelection, InputError, PoissonImaging, Settings, export, solve
from scopt_core.files import limits
from scopt_core.io import Upload

FIRST_VERSION = Path(__file__).parent / "fixtures" / "version-1.scopt"
SMALL = {"size": 24, "p": 8, "rows": 40, "features": 12, "nonzeros": 3}


def reopen(session, content):
    session.loader.receive("data", Upload("saved.scopt", content))
    session.settle()
    return session.loader.error


def altered(change=None, **members):
    """The fixture with its manifest changed in place by `change`, and other members replaced."""
    stream = io.BytesIO()
    with zipfile.ZipFile(FIRST_VERSION) as old, zipfile.ZipFile(stream, "w", 8) as new:
        manifest = json.loads(old.read("workspace.json"))
        if change:
            change(manifest)
        members = {"workspace.json": json.dumps(manifest), **members}
        for name in old.namelist():
            new.writestr(name, members.get(name) or old.read(name))
    return Upload("saved.scopt", stream.getvalue())


@pytest.mark.parametrize("kind", ["poisson", "graph", "lasso", "bpdn", "custom"])
def test_a_workspace_comes_back_whole(session, until, kind):
    session.choices.change(problem=kind, max_iter=30, **SMALL)
    session.start([{}, {"solver": "gradient"}])
    session.settle()
    parent = session.runs[1]
    session.branch(parent, parent.settings, Branch(2, parent.history.nearest(1), 1e-3))
    session.settle()
    before, chosen = list(session.runs), session.choices.to_dict()
    content, midway = workspace.to_bytes(session.workspace()), before[2].history.nearest(2)
    session.choices.change(problem="graph", data="hubs", seed=5)
    session.settle()

    assert reopen(session, content) == ""
    assert session.choices.to_dict() | {"data": ""} == chosen | {"data": ""}
    assert len(session.runs) == 3
    for old, new in zip(before, session.runs, strict=True):
        assert (new.number, new.settings, new.status) == (old.number, old.settings, old.status)
        assert new.last == old.last
        assert np.array_equal(new.last.x, old.last.x)
        np.testing.assert_equal(new.history.columns(), old.history.columns())
    session.timeline.seek(2)  # of the branch, which has to be recomputed
    until(lambda: session.poll() or session.timeline.record.iteration == 2)
    assert np.array_equal(session.timeline.record.x, midway.x)
    session.start()
    session.settle()
    assert session.runs[-1].number == 4
    assert session.runs[-1].same_objective(session.runs[0])
    assert np.array_equal(session.runs[-1].last.x, before[0].last.x)


def test_a_file_of_the_first_version_opens():
    session = Session()
    session.choices.change(**session.loader.give(FIRST_VERSION))
    assert not session.loader.busy
    assert session.loaded.problem.names == ("rain", "=sun", "wind", "<b>fog</b>")
    assert [run.settings.solver for run in session.runs] == ["auto", "newton", "newton"]
    table = np.loadtxt(io.BytesIO(session.loader.files["data"].content), delimiter=",", skiprows=1)
    for run in session.runs:
        diagonal = run.loaded.options["penalize_diagonal"]
        expected = solve(GraphSelection(np.corrcoef(table.T), 0.1, penalize_diagonal=diagonal))
        assert run.result().solution == pytest.approx(expected.solution, abs=5e-3)
    session.close()


def test_a_file_of_the_second_version_opens(session):
    """A colour picture, a run on all of its channels, and a sweep."""
    assert reopen(session, FIRST_VERSION.with_name("version-2.scopt").read_bytes()) == ""
    (run,) = session.runs
    assert (session.rho, run.status, run.last.x.shape) == (0.2, "converged", (16, 16, 3))
    assert list(session.sweeper.points) == [0.1, 0.3]
    again = solve(session.loaded.problem.with_rho(0.2))
    assert run.last.objective == pytest.approx(again.objective, abs=0.1)


def test_a_given_problem_and_a_paused_run_are_saved_atomically(session, until, tmp_path):
    counts = np.random.default_rng(0).poisson(9, (12, 12))
    session.choices.change(**session.loader.give(PoissonImaging(counts, 0.2)))
    session.step()
    until(lambda: session.poll() or (session.runs and session.runs[0].last))
    workspace.save(path := tmp_path / "a.scopt", session.workspace())
    assert list(tmp_path.iterdir()) == [path]
    assert reopen(session, path.read_bytes()) == ""
    assert np.array_equal(session.loaded.problem.counts, counts)
    assert (session.rho, session.runs[0].status) == (0.2, "stopped")

    own = PoissonImaging(counts, operator=np.eye(144))
    session.loader.give(own)
    session.choices.change(data="camera", size=16)
    session.choices.change(data="given")
    session.settle()
    with pytest.raises(InputError, match="code of your own"):
        workspace.save(path, session.workspace())
    assert len(workspace.read(path).runs) == 1


def test_newer_oversized_and_pickled_files_are_refused(session, monkeypatch):
    assert reopen(session, FIRST_VERSION.read_bytes()) == ""
    newer = altered(lambda manifest: manifest.update(format_version=99, runs=None))
    assert "newer SCOPT Lab: upgrade" in reopen(session, newer.content)
    assert len(session.runs) == 3
    pickled, boastful = io.BytesIO(), io.BytesIO()
    np.save(pickled, np.array([{}]))
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(boastful, header)
    for array in (pickled, boastful):
        with pytest.raises(InputError, match="damaged"):
            workspace.read(altered(**{"arrays/1.npy": array.getvalue()}))
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        workspace.read(altered(**{"files/0": bytes(2**21)}))
    with pytest.raises(InputError, match="over the limit"):
        workspace.to_bytes(session.workspace())


def test_damage_gives_a_sentence_or_a_workspace_that_works(session):
    rng, whole = random.Random(0), FIRST_VERSION.read_bytes()

    def spoil(node):
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if node[key] and isinstance(node[key], dict | list) and rng.random() < 0.9:
            return spoil(node[key])
        node[key] = copy.copy(rng.choice([None, -1, 1e300, "x", [], {}, "arrays/1.npy"]))

    contents = [whole[:at] for at in range(0, len(whole), 997)]
    contents += [whole[:at] + b"\xff" + whole[at + 1 :] for at in range(0, len(whole), 331)]
    contents += [altered(spoil).content for _ in range(150)]
    refused = 0
    for content in contents:
        try:
            saved = workspace.read(Upload("saved.scopt", content))
        except InputError as error:
            assert str(error).startswith("saved.scopt")
            refused += 1
        else:
            for run in saved.runs:
                assert run.result().solution.shape == (4, 4)
    assert len(contents) / 2 < refused < len(contents)


def test_the_code_of_a_branch_repeats_it(session, tmp_path):
    session.choices.change(problem="graph", solver="newton", **SMALL)
    session.start()
    session.settle()
    fork = Branch(1, session.runs[0].history.nearest(1), 0.3)
    session.branch(session.runs[0], Settings(solver="newton", step="forward"), fork)
    session.settle()
    bundle = downloads.of_run(session.runs[1])["zip"].write(Event())
    zipfile.ZipFile(io.BytesIO(bundle)).extractall(tmp_path)
    result = runpy.run_path(str(tmp_path / "reproduce.py"))["result"]
    assert np.array_equal(result.x, session.runs[1].last.x)


def test_every_format_downloads_and_the_workspace_reopens(open_app, tmp_path):
    tab = open_app(mode="export")
    tab.upload(FIRST_VERSION)
    rows = tab.finished(3)
    tab.press("Export")
    tab.see("scopt solve graph problem.npz --rho 0.1")
    files = {
        entry.name: tab.download(entry.name)
        for entry in export.formats_for("graph")
        if not entry.name.startswith("plot-")
    }
    assert files["npz"][0] == "weather-run3.npz"
    assert all(content for _, content in files.values())
    assert tab.download("curves.png")[1].startswith(b"\x89PNG")
    assert b"#2 Newton" in tab.download("curves.svg")[1]
    history = list(csv.DictReader(io.StringIO(files["history"][1].decode("utf-8-sig"))))
    assert len(history) == sum(int(row["Iterations"]) + 1 for row in rows)

    zipfile.ZipFile(io.BytesIO(files["zip"][1])).extractall(tmp_path)
    (tmp_path / "code.py").write_bytes(tab.download("code")[1])
    repeated = runpy.run_path(str(tmp_path / "code.py"))["result"].solution
    assert repeated == pytest.approx(np.load(io.BytesIO(files["npy"][1])), abs=1e-9)
    assert tab.download("command")[1] == (tmp_path / "command.txt").read_bytes()

    name, content = tab.download("workspace")
    other = open_app(size=16)
    other.upload("renamed.zip", content)
    assert (name, other.finished(3)) == ("weather.scopt", rows)


def test_a_file_of_several_chunks_arrives_whole(open_app):
    tab = open_app(mode="export", size=768, max_iter=0)
    tab.press("Run")
    content = tab.download("npy")[1]
    assert len(content) > saver._CHUNK
    assert np.load(io.BytesIO(content)).shape == (768, 768)
