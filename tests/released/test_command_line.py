"""The released commands, flags and JSON keys, and the F that each command line defines."""

from pathlib import Path

import pytest
from released import probes
from released.probes import scopt, scopt_json

PROMISED = probes.promised()


@pytest.mark.parametrize("command", PROMISED["flags"])
def test_a_command_keeps_its_flags(command):
    assert probes.lost(PROMISED["flags"][command], probes.flags(command)) == []


@pytest.mark.parametrize("name", PROMISED["experiments"])
def test_an_experiment_keeps_its_name(name):
    # The name is checked before the help is printed, and an unknown one ends with 2.
    assert "--quick" in scopt(f"reproduce {name} --help")


@pytest.mark.parametrize("line", PROMISED["optima"])
def test_a_command_line_keeps_its_rho_tolerance_and_optimum(line):
    released, today = PROMISED["optima"][line], scopt_json(f"solve {line}")
    assert today["rho"] == pytest.approx(released["rho"], rel=1e-9)
    assert today["tol"] == pytest.approx(released["tol"], rel=1e-9, abs=0)
    # Twice, since without a duality gap the error is only estimated.
    assert today["objective"] == pytest.approx(released["objective"], abs=2 * released["tol"])


@pytest.mark.parametrize("line", PROMISED["methods"])
def test_a_method_is_accepted_and_keeps_its_defaults(line):
    today = scopt_json(f"solve {line} --max-iter 0", status=1)
    assert probes.lost(PROMISED["methods"][line], today) == []


@pytest.mark.parametrize("line", PROMISED["json"])
def test_a_command_line_converges_and_keeps_its_json_keys(line):
    assert probes.lost(PROMISED["json"][line], probes.keys(scopt_json(line))) == []
    if "--out" in (words := line.split()):
        assert Path(words[words.index("--out") + 1]).stat().st_size


def test_bad_input_ends_with_2_and_prints_no_result():
    assert scopt("solve graph missing.csv --json", status=2) == ""
