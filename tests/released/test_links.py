"""The released link settings, which are also the keywords of `show`."""

from contextlib import closing

import pytest
from released import probes

import scopt_app
from scopt_app.state.links import from_query

PROMISED = probes.promised()
SETTINGS = PROMISED["settings"]


def chosen(lab, names):
    return {name: getattr(lab.choices, name) for name in names}


def test_every_setting_keeps_its_default():
    with closing(scopt_app.show()) as lab:
        assert chosen(lab, SETTINGS) == {name: each["default"] for name, each in SETTINGS.items()}


@pytest.mark.parametrize("name", SETTINGS)
def test_a_link_takes_the_released_values(name):
    for text, value in SETTINGS[name]["accepts"].items():
        assert from_query({name: text}) == ({name: value}, [])


def test_show_takes_every_setting():
    settings = {name: each["default"] for name, each in SETTINGS.items()}
    del settings["response"]  # a parameter of `show` itself, which goes with data
    settings |= {"size": 8, "rho": 0.25, "solver": "gradient", "step": "analytic", "dark": True}
    with closing(scopt_app.show(**settings)) as lab:
        assert chosen(lab, settings) == settings


def test_every_sample_poses_the_same_problem():
    with closing(scopt_app.show(size=8)) as lab:
        for scene in PROMISED["scenes"]:
            result = probes.run(lab, **scene["settings"])
            assert result.rho == pytest.approx(scene["rho"], rel=1e-9), scene
            assert result.objective == pytest.approx(scene["objective"], rel=1e-3), scene


# `dikin` is set in the playground as it is by default, so no setting tells it from an unknown name.
@pytest.mark.parametrize("name", sorted(set(SETTINGS["lesson"]["accepts"]) - {"dikin"}))
def test_a_lesson_is_set_up_by_its_name(name):
    """An unknown name changes nothing. Another tab is opened, to spare typesetting the formulas."""
    defaults = {key: each["default"] for key, each in SETTINGS.items() if key != "lesson"}
    with closing(scopt_app.show(lesson=name, mode="solve")) as lab:
        assert chosen(lab, defaults) != defaults


def test_the_documented_race_link_runs_its_steps():
    query = {"problem": "graph", "data": "hubs", "rho": "0.2", "mode": "race", "p": "10"}
    settings, _ = from_query(query | {"race_steps": "analytic,forward"})
    with closing(scopt_app.show(**settings)) as lab:
        lab.run()
        assert [(result.rho, result.converged) for result in lab.wait()] == [(0.2, True)] * 2
