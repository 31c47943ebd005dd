"""Every view at four sizes: nothing clipped, overprinted or off screen, and every field named."""

import time
from pathlib import Path

import pytest

SIZES = (800, 600), (1024, 768), (1366, 768), (1920, 1080)
FAULTS = (Path(__file__).parent / "geometry.js").read_text(encoding="utf-8")
FIELDS = {"combobox", "textbox", "slider", "checkbox", "spinbutton", "button"}
GRAPH = {"problem": "graph", "data": "hubs", "p": 30, "n": 20, "rho": 0.3, "solver": "newton"}
_TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def settled(tab, find):
    """What `find` still reports once the page has had time to lay itself out."""
    deadline = time.monotonic() + 15
    tab.page.evaluate(_TWO_FRAMES)
    while (found := find()) and time.monotonic() < deadline:
        tab.page.wait_for_timeout(150)
    return found


def unnamed(tab):
    """By the browser's own tree for screen readers. A placeholder is no label."""
    browser = tab.page.context.new_cdp_session(tab.page)
    nodes = browser.send("Accessibility.getFullAXTree")["nodes"]
    browser.detach()
    fields = [node for node in nodes if node.get("role", {}).get("value") in FIELDS]
    assert len(fields) > 10

    def named(name):
        given = (each for each in name["sources"] if each.get("value", {}).get("value"))
        return name["value"] not in ("", "undefined") and next(given)["type"] != "placeholder"

    return [node["role"]["value"] for node in fields if not named(node["name"])]


def check(tab):
    """At every size, presenting or not."""
    assert settled(tab, lambda: unnamed(tab)) == []
    presenting = tab.page.locator(".lab.present")
    for sizes in (SIZES, SIZES[::-1]):
        for size in sizes:
            tab.page.set_viewport_size({"width": size[0], "height": size[1]})
            assert settled(tab, lambda: tab.page.evaluate(FAULTS)) == [], (size, tab.page.url)
        before = presenting.count()
        tab.press("Present")
        tab.expect(presenting).to_have_count(1 - before)


def test_solve(open_app):
    tab = open_app(**GRAPH, mode="race", excess=1)
    tab.press("Your own rule")
    tab.type("Formula for α", "min(1, 2*analytic)")
    tab.finished(5)
    check(tab)
    tab.go("Solve", "Inspect")
    tab.drawn("line-values", "x")
    check(tab)
    tab.go("Solve", "Curves")
    for opener in ("Data and problem options", "Advanced", "Export"):
        tab.press(opener)
    tab.see("Command line")
    check(tab)


@pytest.mark.parametrize(
    ("choices", "source"),
    [
        ({"size": 32}, "profile-right"),
        (GRAPH, "network-nodes"),
        ({"problem": "lasso", "rows": 60, "features": 20, "nonzeros": 3}, "observed-dots"),
    ],
    ids=["image", "graph", "lasso"],
)
def test_tune(open_app, choices, source):
    tab = open_app(**choices, mode="sweep")
    tab.press("Run")
    tab.status("converged")
    if "problem" not in choices:
        check(tab)
    tab.go("Tune", "Live")
    tab.status("converged")
    check(tab)
    tab.go("Tune", "Examine")
    tab.drawn(source, "x")
    check(tab)


def test_study(open_app):
    vary = "a=.8,1; b=1,2"
    tab = open_app(
        **GRAPH,
        mode="study",
        study_on="loaded",
        study_vary=vary,
        study_steps="forward,formula:a/(1+b*lam)",
    )
    for name in ("Seeds, ρ and constants", "Run"):
        tab.press(name)
    tab.status("done")
    tab.drawn("profiles-runs", "x")
    heat_map = "Bokeh.documents[0].get_model_by_name('constants-linear-linear')"
    tab.until(lambda: tab.page.evaluate(f"{heat_map}?.renderers.length > 1"))
    check(tab)


def test_teach(open_app):
    tab = open_app(mode="lessons")
    check(tab)
    tab.page.get_by_role("button", name="No fixed step is safe").click()
    tab.finished(2)
    tab.drawn("line-values", "x")
    check(tab)
    tab.go("Teach", "Playground")
    tab.drawn("plane-paths", "x")
    check(tab)


def test_the_check_sees_each_kind_of_fault(open_app):
    tab = open_app(size=16)
    assert settled(tab, lambda: tab.page.evaluate(FAULTS)) == []
    for selector, style, fault in (
        (".files", "translate: 200px", '"Export" is cut at the side'),
        (".views", "translate: -100px", "overprints"),
        (".rho", "width: 30px !important", "a slider is"),
        (".side", "flex-basis: 8em !important", 'the field "Poisson imaging" is cut'),
    ):
        tab.page.locator(selector).evaluate("(part, style) => part.style.cssText = style", style)
        assert fault in " ".join(tab.page.evaluate(FAULTS))
