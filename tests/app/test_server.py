"""Limits and safety of the served app."""

import http.client
import re
import socket
import subprocess
import sys

import numpy as np
import pytest

import scopt_app
from scopt_core import InputError
from support import ENDLESS

FORGETFUL = "from scopt_app.state import keeper\nkeeper.KEPT_SECONDS = 1\n"


def test_tabs_share_nothing_and_a_closed_one_leaves_nothing(open_app, start_server, until):
    server = start_server(FORGETFUL + "serve()")
    first, second = open_app(server.url, **ENDLESS), open_app(server.url, problem="lasso")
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
    tab = open_app(size=16, penalty="tv-anisotropic")  # or one would be chosen for each plane
    tab.upload(tmp_path / "stack.npy")
    tab.see("1024×1024")
    tab.press("Data and problem options")
    tab.type("Plane", 24)
    tab.see("from 1 to 77")


def test_a_busy_port_is_refused_by_name():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [sys.executable, "-m", "scopt_app", "app", "--no-browser", "--port", str(port)]
        result = subprocess.run(command, capture_output=True, text=True)
    assert f"Port {port} is in use" in result.stderr


def test_an_impossible_port_is_refused():
    lab = scopt_app.show()
    with pytest.raises(InputError, match="no port 70000"):
        lab.serve(70000, open_browser=False)
    lab.close()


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
from scopt_app.cli import main
sys.exit(main(["--no-browser"]))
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

write, stranded = document.write_events, []

def strand(doc, connections, events):
    if stranded or not any('data-status="converged"' in str(getattr(e, "new", "")) for e in events):
        return write(doc, connections, events)
    stranded.append(document.schedule_write_events(doc, connections, events))
    del document._WRITE_BLOCK[doc]  # as a write that ends just now does

document.write_events = strand
serve()
""")
    tab = open_app(own.url, problem="custom")
    tab.press("Run")
    tab.status("converged")


def drop_the_line(server, query):
    """Be a page that goes away while the server still has messages of it to read."""
    page = http.client.HTTPConnection("127.0.0.1", server.port)
    page.request("GET", f"/?{query}")
    token = re.search(r'"token":\s*"([^"]+)"', page.getresponse().read().decode())[1]
    page.close()
    handshake = (
        f"GET /ws HTTP/1.1\r\nHost: 127.0.0.1:{server.port}\r\nConnection: Upgrade\r\n"
        "Upgrade: websocket\r\nSec-WebSocket-Key: c2l4dGVlbiBsZXR0ZXJzLg==\r\n"
        f"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Protocol: bokeh, {token}\r\n\r\n"
    )
    parts = b'{"msgid": "1", "msgtype": "PULL-DOC-REQ"}', b"{}", b"{}"
    message = b"".join(bytes([0x81, 0x80 + len(part), 0, 0, 0, 0]) + part for part in parts)
    with socket.create_connection(("127.0.0.1", server.port)) as line:
        for words, answer in (handshake.encode(), b'"ACK"'), (20 * message, b"PULL-DOC-REPLY"):
            line.sendall(words)
            heard = b""
            while answer not in heard:
                more = line.recv(4096)
                assert more, heard
                heard += more


def test_leaving_a_lesson_logs_nothing(start_server, open_app, until):
    own = start_server(
        FORGETFUL
        + """
from functools import partialmethod
from scopt_app.gate import Gate
Gate.__init__ = partialmethod(Gate.__init__, keep_alive_milliseconds=20)  # from 37 s
serve()
"""
    )
    tab = open_app(own.url, lesson="searches")
    tab.until(tab.rows)
    tab.page.goto("about:blank")
    drop_the_line(own, "lesson=searches")
    until(lambda: own.probe() == {"threads": [], "runs": 0})
    assert own.stop() == 0
    assert own.log.read_text() == ""


@pytest.mark.oldest
def test_a_pick_that_is_no_longer_on_offer_is_taken_back(open_app):
    """`Select` overrides a private method of Panel's for this."""
    tab = open_app(problem="graph", solver="newton")
    model = "[...Bokeh.documents[0].all_models].find(model => model.title == 'Solver')"
    tab.page.evaluate(f"{model}.value = 'withdrawn'")
    tab.until(lambda: tab.page.evaluate(f"{model}.value") == "newton")
    tab.press("Run")
    tab.status("converged")
