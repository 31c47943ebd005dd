"""Work that survives a reload, a crash and a slip of the hand, in a browser."""

import io
import re

import numpy as np
import pytest

from scopt_app.state import workspace
from scopt_core import PoissonImaging, solve

COUNTS = np.random.default_rng(0).poisson(10 + 20 * (np.arange(32) % 8 > 3), (24, 32))
PSF = np.outer(*[[1, 4, 6, 4, 1]] * 2) / 256
# In a link, these keep a dropped image to the plain model, which the library poses by default.
PLAIN = {"size": 16, "boundary": "reflect", "penalty": "tv-anisotropic"}
PLAIN |= {"auto_gain": 0, "prepare_psf": 0}

_UNSENT = re.compile("already in CLOSING|not connected so cannot send")
_SOCKETS = """
window.sockets = []
window.WebSocket = class extends WebSocket {
    constructor(...given) { super(...given); sockets.push(this) }
}"""


def drop(tab, **arrays):
    def file(name, array):
        np.save(stream := io.BytesIO(), array)
        return {"name": f"{name}.npy", "mimeType": "", "buffer": stream.getvalue()}

    files = [file(*each) for each in arrays.items()]
    tab.page.locator("input[type=file][multiple]").first.set_input_files(files)


def rho(tab):
    return tab.page.get_by_placeholder("ρ").locator("visible=true").first


def work(tab, **arrays):
    drop(tab, counts=COUNTS, **arrays)
    tab.see("24×32")
    tab.type(rho(tab), 0.3)
    tab.press("Run")
    return tab.finished()


def assert_solved(row, **options):
    expected = solve(PoissonImaging(COUNTS, 0.3, **options)).objective
    shown = float(row["F"].replace("−", "-").replace(",", ""))
    assert shown == pytest.approx(expected, rel=1e-5)


def test_a_reload_and_a_lost_socket_come_back_to_the_work(open_app, start_server):
    own = start_server('serve("--prefix", "/lab")')
    url = f"{own.url}lab/"
    tab = open_app(url, prepare=lambda page: page.add_init_script(_SOCKETS), **PLAIN)
    rows = work(tab, spot=PSF)
    assert_solved(rows[0], psf=PSF)

    # A duplicated tab has the address and the history's state of its original.
    state = tab.page.evaluate("JSON.stringify(history.state)")
    copy = f"history.replaceState({state}, '')"
    query = dict(pair.split("=") for pair in tab.page.url.partition("?")[2].split("&"))
    twin = open_app(url, prepare=lambda page: page.add_init_script(copy), **query)
    twin.see("A link cannot hold a file")
    twin.press("Run")
    assert twin.finished()[0]["F"] != rows[0]["F"]
    twin.page.close()

    tab.page.reload()
    assert tab.finished() == rows
    with tab.page.expect_navigation():
        tab.page.evaluate("sockets[0].close()")
    tab.complaints[:] = [text for text in tab.complaints if not _UNSENT.search(text)]
    assert tab.finished() == rows
    tab.expect(tab.field("Data")).to_contain_text("counts.npy")
    tab.press("Run")
    assert_solved(tab.finished(2)[1], psf=PSF)
    assert own.log.read_text() == ""


def test_after_a_crash_the_last_work_is_offered(open_app, start_server, tmp_path, monkeypatch):
    monkeypatch.setenv("SCOPT_AUTOSAVE", str(tmp_path))
    first = start_server()
    tab = open_app(first.url, **PLAIN)
    rows = work(tab)
    tab.until(lambda: any(workspace.summary(file)[1] for file in tmp_path.glob("*.scopt")))
    first.process.kill()
    first.process.communicate()
    tab.see("The app has stopped")
    tab.complaints.clear()  # of the lost connection

    start_server(port=first.port)
    tab.see("counts.npy, with 1 run")
    assert tab.rows() == []
    tab.press("Reopen it")
    assert tab.finished() == rows
    tab.press("Export")
    tab.press("Turn it off, and delete what it saved")
    tab.see("Autosave is off")
    tab.until(lambda: not list(tmp_path.glob("*.scopt")))


def test_a_new_seed_a_reset_and_a_lesson_are_undone(open_app):
    tab = open_app(size=16, rho=0.3)
    tab.press("Run")
    rows = tab.finished()
    tab.page.keyboard.press("x")
    tab.see("Cleared 1 run")
    tab.press("Undo")
    assert tab.finished() == rows

    tab.press("Data and problem options")
    tab.field("Seed").fill("5")
    tab.field("Seed").press("Enter")
    tab.see("The new data have replaced 1 run")
    tab.page.keyboard.press("Control+z")
    assert tab.finished() == rows
    tab.expect(tab.field("Seed")).to_have_value("0")

    for leave in ("Undo", "All lessons"):
        tab.go("Teach")
        tab.page.get_by_role("button", name="Slow, then very fast").click()
        tab.see("Your work is put aside")
        tab.until(lambda: tab.rows() not in ([], rows))
        tab.press(leave)
        tab.expect(tab.page.locator(".lesson").locator("visible=true")).to_have_count(0)
        tab.go("Solve")
        tab.until(lambda: tab.rows() == rows)
    assert "rho=0.3" in tab.page.url and "solver" not in tab.page.url


def test_a_refused_file_and_an_unclear_one_change_nothing(open_app):
    tab = open_app(**PLAIN)
    rows = work(tab)
    tab.upload("junk.csv", b"nothing to see")
    tab.see("Still using counts.npy")
    tab.expect(rho(tab)).to_have_value("0.3")
    tab.expect(tab.field("Data")).not_to_contain_text("junk")
    tab.press("Data and problem options")
    tab.type("Background", 1)
    tab.press("Run")
    assert_solved(tab.finished(2)[1], background=1)

    drop(tab, spot=PSF)
    tab.see("What is spot.npy?")
    assert tab.finished(2)[0]["F"] == rows[0]["F"]
    tab.press("The PSF")
    tab.see("Using spot.npy")
    tab.press("Run")
    assert_solved(tab.finished(3)[2], background=1, psf=PSF)


def test_a_sweep_comes_back_from_a_workspace_and_from_a_reset(open_app, session):
    from scopt_app.state.sweeper import entries

    session.choices.change(size=16)
    session.settle()
    session.sweeper.start([0.01, 0.1, 1.0], entries)
    session.settle()
    tab = open_app(size=16, seed=1, mode="sweep")
    saved = session.workspace()
    saved.choices["mode"] = "sweep"
    tab.upload("saved.scopt", workspace.to_bytes(saved))
    tab.expect(tab.page.locator(".proof img")).to_have_count(3)
    tab.press("Reset")
    tab.expect(tab.page.locator(".proof img")).to_have_count(0)
    tab.press("Undo")
    tab.expect(tab.page.locator(".proof img")).to_have_count(3)
