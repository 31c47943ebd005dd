"""The CPU's packed storage against whole matrices, and the check of memory."""

import numpy as np
import pytest

from scopt_core import GraphSelection, InputError, solve
from scopt_core.devices import CPU
from scopt_core.engine.context import Context
from scopt_core.problems.graph import dual, fast
from scopt_core.problems.graph.ledgers import FullLedger, LeanLedger


def symmetric(random, size, share=1.0):
    half = np.triu(random.uniform(-1, 1, (size, size)) * (random.random((size, size)) < share), 1)
    return half + half.T


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("size", [2, 9, 70])
def test_the_lean_ledger_agrees_with_the_full_one(size, weighted, monkeypatch):
    monkeypatch.setattr(dual, "_STRIP", 200)
    random, eye = np.random.default_rng(size), np.eye(size)
    covariance = np.cov(random.standard_normal((size, 20 * size)) * random.uniform(1, 2, (size, 1)))
    weights = abs(symmetric(random, size)) + eye if weighted else None
    problem = GraphSelection(covariance, 0.01, weights=weights)
    box = problem._box(np.arange(size), CPU)
    units = np.outer(box.roots, box.roots)
    assert np.allclose(box.centre, (covariance + eye * problem._penalties()) / units)
    assert np.allclose(box.radius(), (1 - eye) * problem._penalties() / units)
    lean, full = LeanLedger(box, Context()), FullLedger(box, Context())
    theta, stored = eye, lean.identity()
    for _ in range(3):
        target = symmetric(random, size, 0.3) + size * eye
        z = box.centre + box.radius() * symmetric(random, size)
        snapped = np.where(target != 0, box.centre + np.sign(target) * box.radius(), z)
        moved = lean.move_dual(z, stored, lean.stored(target))
        assert moved == pytest.approx(full.move_dual(snapped, theta, target))
        stored = lean.between(stored, lean.stored(target), 0.5)
        theta = full.between(theta, target, 0.5)
        assert np.array_equal(stored.full(), theta)
        assert lean.value(stored) == pytest.approx(full.value(theta))
        assert lean.value(lean.stored(-theta)) == np.inf
        assert lean.log_det(theta) == pytest.approx(np.linalg.slogdet(theta)[1])
        assert np.allclose(lean.dual(), snapped)  # it has outlived those factorisations


def test_a_graph_too_large_for_the_machine_is_refused_until_it_splits(monkeypatch):
    covariance = np.kron(np.eye(10), np.full((60, 60), 0.4)) + 0.1 + 0.5 * np.eye(600)
    monkeypatch.setattr(fast, "_TRIFLE", 0)
    monkeypatch.setattr(fast, "total_memory", lambda: 4 * covariance.nbytes)
    with pytest.raises(InputError, match=r"600 variables needs 14M .* 11M.* raise ρ"):
        solve(GraphSelection(covariance, 0.05))
    assert solve(GraphSelection(covariance, 0.45)).converged
