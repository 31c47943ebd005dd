"""A user's own step rules: functions, objects with memory, formulas and files."""

import inspect
import math
import os
import pickle
import re
import runpy
import shlex
import zipfile
from concurrent.futures import ProcessPoolExecutor
from io import BytesIO
from itertools import pairwise
from multiprocessing import get_context

import numpy as np
import pytest

import small_problems as small
from scopt_core import (
    InputError,
    PoissonImaging,
    Settings,
    export,
    iterate,
    load_rules,
    solve,
    sweep,
)
from scopt_core.engine.channels import Stack
from scopt_core.engine.formula import parse_formula
from scopt_core.engine.inspection import inspect_step, take_step
from scopt_core.engine.own_rules import restored_step, stored_step
from scopt_core.engine.rules_file import RulesFile, split_steps
from scopt_core.kinds.catalogue import KINDS
from scopt_core.problems.custom import playground


def greedy(line):
    safe = line.analytic_step
    return 1.0 if safe == 1 or line.value(safe) > line.value(1) else safe


class Timid:
    def __init__(self):
        self.share = 0.1

    def __call__(self, line):
        self.share = min(1, 1.5 * self.share)
        return self.share * line.analytic_step


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("solver", "own", "built_in"),
    [
        ("newton", greedy, "greedy"),
        ("gradient", "formula:analytic", "analytic"),
        ("newton", "formula:1 if lam <= 0.2 else analytic", "analytic"),
        ("newton", lambda line: 0.5, "fixed"),
    ],
)
def test_a_twin_has_the_same_iterates_and_counts(kind, solver, own, built_in):
    options = {"solver": solver, "max_iter": 4, "fixed_step": 0.5}
    ours, theirs = (solve(small.BUILDERS[kind](), step=s, **options) for s in (own, built_in))
    assert ours.history.objective == pytest.approx(theirs.history.objective, rel=1e-12)
    assert (ours.counts, ours.theory) == (theirs.counts, theirs.theory)


def test_checking_the_domain_hides_no_factorisation():
    result = solve(small.graph(), solver="gradient", step="formula:1.01*analytic", max_iter=5)
    assert result.counts.choleskys == 6  # one for the gradient at each iterate
    assert result.counts.evaluations == 0


def test_the_line_is_in_the_units_of_f():
    counts = 7.0 * small.poisson().counts  # so that F is scaled and shifted inside
    problem, seen = PoissonImaging(counts, 0.1), []

    def spy(line):
        at = line.analytic_step
        ends = line.value(0), line.bound(0), line.value(at), line.bound(at), line.value(1)
        seen.append((line.iteration, line.slope, *ends, line.bound(1.5)))
        return at

    records = list(iterate(problem, solver="newton", step=spy, max_iter=3))
    assert records[0].scale != 1
    for record, (k, slope, start, top, value, bound, _, beyond) in zip(
        records[:-1], seen, strict=False
    ):
        x, s = record._line()[:2]
        assert k == record.iteration
        assert start == top == pytest.approx(problem.value(x))
        assert value == pytest.approx(problem.value(take_step(problem, record, record.step_size).x))
        assert value <= bound == pytest.approx(start - record.guaranteed_decrease)
        assert beyond == math.inf
        variation = [sum(np.abs(np.diff(u, axis=a)).sum() for a in (0, 1)) for u in (x, s)]
        assert slope == pytest.approx(np.sum((1 - counts / x) * (s - x)) + 0.1 * np.diff(variation))


@pytest.mark.parametrize("rule", [Timid, Timid(), Timid().__call__])
def test_memory_is_fresh_for_each_run(rule):
    first, second = (solve(small.graph(), solver="newton", step=rule) for _ in range(2))
    assert first.converged
    assert first.history.step_size[0] == pytest.approx(0.15 / (1 + first.history.decrement[0]))
    assert np.array_equal(first.history.step_size, second.history.step_size)


def raises(line):
    return line.analytic_step / (line.iteration < 2) * 1


def returns_nan(line):
    if line.iteration == 2:
        return math.nan
    return line.analytic_step


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (raises, f"ZeroDivisionError .* line {raises.__code__.co_firstlineno + 1} of test_own"),
        (returns_nan, f"NaN at line {returns_nan.__code__.co_firstlineno + 2} .*`return math.nan`"),
        (lambda line: None if line.iteration == 2 else line.analytic_step, "returned None"),
        (lambda line: "1" if line.iteration == 2 else line.analytic_step, "type str"),
        ("formula:analytic*(1.5-k)/2", "returned -"),
        ("formula:analytic*sqrt(1-k/1.5)", "no value at k = 2"),
    ],
)
def test_a_fault_ends_the_run_with_its_line_and_its_best_point(rule, words):
    problem = small.graph()
    result = solve(problem, solver="gradient", step=rule)
    assert (result.status, result.iterations) == ("failed", 2)
    assert re.search(words, result.message), result.message
    assert problem.value(result.x) == pytest.approx(result.objective)
    assert result.objective < result.history.objective[0]


def test_a_rule_that_never_moves_is_stopped():
    assert "0 50 times" in solve(small.graph(), solver="gradient", step="formula:0").message


@pytest.mark.parametrize("step", [0.5, lambda: 1, lambda a, b: 1, object(), dict])
def test_what_is_no_rule_is_refused(step):
    with pytest.raises(InputError, match="is no rule"):
        solve(small.graph(), solver="newton", step=step)


def test_the_theory_counts_shortfalls_rises_and_leaving():
    def theory(step, **options):
        return solve(small.graph(), solver="newton", step=step, **options).theory

    assert theory("formula:analytic").shortfalls == 0 < theory("formula:analytic").steps
    assert theory("formula:analytic/10", max_iter=7).shortfalls == 7
    assert theory("formula:50").left_domain
    records = list(iterate(small.lasso(), solver="gradient", step="non-monotone", max_iter=40))
    rises = sum(b.objective > a.objective for a, b in pairwise(records[:-1]))
    assert records[-2].theory.rises == rises > 0
    assert solve(small.graph()).theory is None
    colour = solve(
        Stack([small.poisson(), small.poisson(1)]), solver="newton", step=Timid, max_iter=3
    )
    assert colour.theory.steps == 6


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/(1+lam)", 0.25),
        ("min(1, 2*analytic, beta)", 0.4),
        ("(1+λ)/(1+λ+λ²)", 4 / 13),
        ("2^-k + 2*lambda^2", 18.25),
        ("1 if mod(k, 2) == 0 else -1", 1),
    ],
)
def test_formulas(text, value):
    values = {"lam": 3.0, "beta": 2.0, "k": 2.0, "analytic": 0.2}
    assert parse_formula(text)(values) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    ["", "x", "lam.real", "open('a')", "print(1)", "[1]", "1 # 2", "1+", "min(1)", "sqrt(x=1)",
     "1j", "True", "1,2", "-" * 500 + "1", "(" * 99 + ")" * 99, "\0", "lam(2)", "min(*k, 1)"],
)  # fmt: skip
def test_what_is_not_arithmetic_is_refused(text):
    with pytest.raises(InputError, match="formula"):
        solve(small.graph(), solver="newton", step=f"formula:{text}")


def test_a_tower_of_powers_overflows_at_once():
    assert solve(small.graph(), solver="newton", step="formula:9^9^9^9").status == "failed"


def test_a_list_keeps_the_commas_of_a_formula():
    listed = ["forward", "formula:min(1, max(k,2))", "formula:1"]
    assert split_steps(" , ".join(listed)) == listed


RULES = """
from __future__ import annotations
from dataclasses import dataclass
from math import sqrt

@dataclass
class Damped:
    share: float = 0.9
    def choose(self, line):
        return self.share * line.analytic_step

gentle = Damped(0.8)
def root(line): return _capped(sqrt(line.analytic_step))
def _capped(step): return min(step, 1)
def helper(a, b): return a
"""


def test_a_file_is_reloaded_and_survives_a_bad_save(tmp_path):
    (path := tmp_path / "rules.py").write_text(RULES)
    file = RulesFile(path)
    assert list(file.rules) == ["Damped", "gentle", "root"]
    assert not file.reload()
    path.write_text("def root(line):\n    return (")
    with pytest.raises(InputError, match="not valid Python at line 2"):
        file.reload()
    assert not file.reload()
    old = pickle.loads(pickle.dumps(Settings(solver="newton", step=file.rules["gentle"])))
    path.write_text("def root(line):\n    return line.missing")
    assert file.reload()
    assert solve(small.graph(), old).converged
    fault = solve(small.graph(), solver="newton", step=file.rules["root"]).message
    assert "line 2 of rules.py, `return line.missing`" in fault


@pytest.mark.parametrize(
    ("text", "words"),
    [("x = 1", "no step rule"), ("\nimport absent", "line 2"), ("raise SystemExit", "SystemExit")],
)
def test_a_bad_file_gets_a_sentence(tmp_path, text, words):
    (tmp_path / "rules.py").write_text(text)
    with pytest.raises(InputError, match=words):
        load_rules(tmp_path / "rules.py")


def test_the_encoding_of_a_file(tmp_path):
    text, path = "# règle\r\ndef full(line):\r\n    return 1\r\n", tmp_path / "rules.py"
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        path.write_bytes(text.encode(encoding))
        assert list(load_rules(path)) == ["full"]
    path.write_bytes(text.encode("cp1252"))
    with pytest.raises(InputError, match="UTF-8"):
        load_rules(path)


def test_a_saved_name_runs_no_code():
    assert stored_step("formula:1") == restored_step("formula:1") == "formula:1"
    absent = restored_step(stored_step(greedy))
    assert export.method_name(Settings(solver="gradient", step=absent)) == "gradient / greedy"
    assert "not loaded" in solve(small.graph(), solver="gradient", step=absent).message


def test_a_lambda_reaches_another_process():
    settings = Settings(solver="newton", step=lambda line: 0.9 * line.analytic_step)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        (point,) = sweep(small.graph(), [0.15], settings, executor=pool)
    assert point.result.iterations == solve(small.graph(), settings).iterations


def test_the_inspector_and_the_playground_take_a_rule():
    problem, settings = playground.polygon_problem(), Settings(solver="newton", step=Timid)
    path = playground.path(problem, settings)
    assert path.records[-1].status == "converged"
    record = path.records[3]
    choices = inspect_step(problem, record, settings, rules=["formula:1/(k+1)", raises]).choices
    assert choices["Timid"].step_size == record.step_size  # with the memory that it had then
    assert choices["formula:1/(k+1)"].step_size == 0.25
    assert "raises" not in choices


def test_an_export_says_that_the_rule_is_missing(tmp_path):
    problem, settings = small.graph(), Settings(solver="newton", step=Timid)
    result = solve(problem, settings)
    zipfile.ZipFile(BytesIO(export.to_bytes("zip", problem, result, settings))).extractall(tmp_path)
    assert "define it as Timid in rules.py" in (tmp_path / "README.txt").read_text()
    assert "--rules rules.py" in (tmp_path / "command.txt").read_text()
    assert b"Python step rule" in export.to_bytes("report", problem, result, settings)
    (tmp_path / "rules.py").write_text(inspect.getsource(Timid))
    assert runpy.run_path(os.fspath(tmp_path / "reproduce.py"))["result"].counts == result.counts
    settings = Settings(solver="newton", step="formula:min(1, 1/(1+λ))")
    command = export.recipe_for(problem, solve(problem, settings), settings)[1]
    assert "formula:min(1, 1/(1+lam))" in shlex.split(command)
