"""The released names, parameters and attributes. More may be added; none may go or change."""

from importlib import import_module

import pytest
from released import probes

from scopt_core import InputError, errors

PROMISED = probes.promised()


@pytest.mark.parametrize("module", PROMISED["exported"])
def test_a_module_exports_its_names(module):
    names, today = PROMISED["exported"][module], import_module(module)
    assert probes.lost(names, list(today.__all__)) == []
    assert [name for name in names if not hasattr(today, name)] == []


@pytest.mark.parametrize("path", PROMISED["names"])
def test_a_documented_path_imports(path):
    assert callable(probes.imported(path))


def test_bad_input_is_one_kind_of_value_error():
    assert errors.InputError is InputError
    assert issubclass(InputError, ValueError)


@pytest.mark.parametrize("path", PROMISED["parameters"])
def test_a_released_call_means_the_same(path):
    today = probes.parameters(probes.imported(path))
    assert probes.broken_calls(PROMISED["parameters"][path], today) == []


@pytest.mark.parametrize("path", PROMISED["constants"])
def test_a_constant_keeps_its_values(path):
    assert probes.lost(PROMISED["constants"][path], probes.constant(path)) == []


@pytest.mark.parametrize("name", PROMISED["members"])
def test_an_object_keeps_its_attributes_and_methods(name):
    thing, members = probes.specimen(name), PROMISED["members"][name]
    assert [key for key in members if not hasattr(thing, key)] == []
    for key, parameters in members.items():
        if parameters is not None:
            today = probes.parameters(getattr(thing, key))
            assert probes.broken_calls(parameters, today) == [], key


@pytest.mark.parametrize("problem", PROMISED["formats"])
def test_a_problem_keeps_its_export_formats(problem):
    assert probes.lost(PROMISED["formats"][problem], probes.formats(problem)) == []


@pytest.mark.parametrize(
    ("today", "breaks"),
    [
        (lambda a, b=1, new=0, *, newer=0, c=2, **more: 0, False),
        (lambda a=0, b=1, c=2, **renamed: 0, False),
        (lambda a, b=1, **more: 0, True),
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a, b=2, *, c=2, **more: 0, True),
        (lambda a, b, *, c=2, **more: 0, True),
        (lambda a, new=0, b=1, *, c=2, **more: 0, True),
        (lambda a, *, b=1, c=2, **more: 0, True),
        (lambda a, /, b=1, *, c=2, **more: 0, True),
        (lambda a, b=1, *, c=2, new, **more: 0, True),
    ],
)
def test_only_additions_to_parameters_pass(today, breaks):
    released = probes.parameters(lambda a, b=1, *, c=2, **more: 0)
    assert bool(probes.broken_calls(released, probes.parameters(today))) == breaks


def test_only_additions_to_values_pass():
    released = {"a": [1], "b": {"c": 2}}
    assert probes.lost(released, {"a": [0, 1], "b": {"c": 2, "d": 3}, "e": 4}) == []
    assert len(probes.lost(released, {"a": [0], "b": {"c": 3}})) == 2
    assert len(probes.lost(released, {})) == 2
