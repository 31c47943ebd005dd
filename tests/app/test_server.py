"""Limits and safety of the served app."""

import http.client
import socket
import subprocess
import sys

import numpy as np
import pytest

from scopt_app.server import serve
from scopt_core import InputError

ENDLESS = {
    "problem": "graph",
    "data": "hubs",
    "n": 20,
    "rho": 0.01,
    "solver": "gradient",
    "pace": 4,
}


def test_tabs_share_nothing_and_a_closed_one_leaves_nothing(open_app, server, until):
    first, second = open_app(**ENDLESS), open_app(problem="lasso")
    first.press("Run")
    first.status("running")
    second.press("Run")
    assert [row["Status"] for row in second.finished()] == ["converged"]
    assert [row["Status"] for row in first.rows()] == ["running"]
    assert "scopt-runner" in server.probe()["threads"]
    first.page.close()
    second.page.close()
    until(lambda: server.probe() == {"threads": [], "runs": 0})


def test_users_text_stays_text(open_app):
    name = "<b id=bold>a</b>"
    samples = np.random.default_rng(0).normal(size=(20, 2))
    text = f"{name},y\n" + "\n".join(f"{x},{x + noise}" for x, noise in samples)
    tab = open_app()
    tab.upload("<i id=slanted>.csv", text.encode())
    tab.expect(tab.field("Data")).to_contain_text("<i id=slanted>.csv")
    tab.press("Run")
    tab.status("converged")

    def hovered(figure, x, y):
        tab.page.mouse.move(*tab.locate(figure, x, y), steps=3)
        return tab.page.get_by_text(name).locator("visible=true").count()

    tab.until(lambda: hovered("pattern", 0.75, 0.75))
    tab.choose("Problem", "Lasso, unknown variance")
    tab.see("Coefficients")
    tab.press("Run")
    tab.drawn("coefficients-stems", "y")
    tab.status("converged")
    stems = tab.data("coefficients-stems")
    tab.until(lambda: hovered("coefficients", 1, stems["y"][0]))
    assert tab.page.locator("#bold, #slanted").count() == 0


def test_a_url_reads_no_file(open_app, tmp_path):
    file = tmp_path / "private.csv"
    file.write_text("1,0.5\n0.5,1\n")
    tab = open_app(problem="graph", data=file, blur=file, p=10**9, rho="nan")
    tab.see("The link has no valid value for blur, p, rho")
    tab.see("400 simulated samples of 60 variables")


def test_a_200_mb_upload_arrives_whole(open_app, tmp_path):
    pixels = np.ones((25, 1024, 1024))
    pixels[-1, -1, -1] = 77
    np.save(tmp_path / "stack.npy", pixels)
    tab = open_app(size=16)
    tab.upload(tmp_path / "stack.npy")
    tab.see("1024×1024")
    tab.press("Data and problem options")
    tab.type("Plane", 24)
    tab.see("from 1 to 77")


def test_the_websocket_checks_the_origin(server):
    def handshake(origin):
        connection = http.client.HTTPConnection("127.0.0.1", server.port)
        headers = {"Connection": "Upgrade", "Upgrade": "websocket", "Origin": origin}
        connection.request("GET", "/ws", headers=headers)
        status = connection.getresponse().status
        connection.close()
        return status

    # The request is incomplete, so one from our own page gets past the origin only to fail later.
    assert handshake(server.url.rstrip("/")) != 403
    assert handshake(f"http://localhost:{server.port + 1}") == 403


def test_a_busy_port_is_refused_by_name():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        code = f"from scopt_app.server import serve; serve({port}, '127.0.0.1', False)"
        result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert f"InputError: Port {port} is in use" in result.stderr


def test_an_impossible_port_is_refused():
    with pytest.raises(InputError, match="no port 70000"):
        serve(70000, "127.0.0.1", False)


def test_the_default_port_moves_on_and_ctrl_c_ends_a_busy_app(start_server, open_app):
    own = start_server("""
import socket
from scopt_app import server
taken = socket.socket()
try:
    taken.bind(("127.0.0.1", port - 1))
    taken.listen()
except OSError:
    pass  # in use already, which serves as well
server._FIRST_PORT = port - 1
raise SystemExit(server.serve(None, "127.0.0.1", False))
""")
    tab = open_app(own.url, **ENDLESS)
    tab.press("Run")
    tab.status("running")
    assert own.stop() == 0
    assert own.log.read_text() == ""
    tab.see("The app has stopped")
    tab.complaints.clear()  # of the lost connection


def test_importing_the_package_loads_no_interface():
    code = "import sys, scopt_app; assert not {'panel', 'bokeh', 'numba'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_frame_left_in_panels_queue_still_arrives(start_server, open_app):
    own = start_server("""
from panel.io import document
from scopt_app.server import serve

write, stranded = document.write_events, []

def strand(doc, connections, events):
    if stranded or not any('data-status="converged"' in str(getattr(e, "new", "")) for e in events):
        return write(doc, connections, events)
    stranded.append(document.schedule_write_events(doc, connections, events))
    del document._WRITE_BLOCK[doc]  # as a write that ends just now does

document.write_events = strand
serve(port, "127.0.0.1", False)
""")
    tab = open_app(own.url, problem="custom")
    tab.press("Run")
    tab.status("converged")
