"""The served page fetches nothing from another host, and could not."""

import socket

import pytest


@pytest.fixture
def bystander():
    """The port of another server on this computer, which nothing may connect to."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        yield listener.getsockname()[1]
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_a_tab_that_connects_after_its_session_expired_is_styled_from_here(
    start_server, open_app, until
):
    own = start_server("""
from scopt_app.lab import Lab
close = Lab.close
Lab.close = lambda lab: (close(lab), print("closed", file=sys.stderr, flush=True))
serve()
""")

    def late(route):
        until(lambda: "closed" in own.log.read_text())
        route.continue_()

    tab = open_app(own.url, prepare=lambda page: page.route("**/bokeh.min.js*", late), size=8)
    tab.press("Run")
    tab.status("converged")
    assert "size=8" in tab.page.url
    links = tab.page.locator("link[rel=stylesheet]").evaluate_all("all => all.map(x => x.href)")
    assert links
    assert [link for link in links if not link.startswith(own.url)] == []


def test_bokehs_own_setting_does_not_send_the_page_to_a_cdn(start_server, open_app):
    own = start_server("import os; os.environ['BOKEH_RESOURCES'] = 'cdn'; serve()")
    open_app(own.url, problem="custom").status("ready")


def test_the_policy_stops_every_kind_of_request(open_app, bystander):
    tab = open_app(problem="custom")
    tab.page.evaluate(
        """url => {
        window.stopped = new Set()
        addEventListener("securitypolicyviolation", e => stopped.add(e.effectiveDirective))
        const add = (tag, rest) => document.body.append(
            Object.assign(document.createElement(tag), rest))
        add("link", {rel: "stylesheet", href: url})
        for (const tag of ["script", "img"]) add(tag, {src: url})
        fetch(url).catch(() => {})
    }""",
        f"http://127.0.0.1:{bystander}/",
    )
    kinds = {"style-src-elem", "script-src-elem", "img-src", "connect-src"}
    tab.until(lambda: set(tab.page.evaluate("[...stopped]")) == kinds)
    tab.complaints.clear()


def test_the_tests_browser_reports_an_outside_request_and_never_sends_it(open_app, bystander):
    tab = open_app(problem="custom")
    tab.page.goto("about:blank")
    url = f"http://outside.test:{bystander}/"
    tab.page.evaluate("url => fetch(url).catch(() => {})", url)
    assert f"a request to {url}" in tab.complaints
    tab.page.close()
    tab.complaints.clear()
