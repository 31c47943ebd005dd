"""Each edge's share of subsamples, in the library and on the command line."""

import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from threading import Event

import networkx
import numpy as np
import pandas as pd
import pytest

from scopt_app.cli import main
from scopt_core import GraphSelection, InputError, ScaledLasso, Settings, io, samples
from scopt_core.errors import Cancelled
from scopt_core.tuning import stability

DATA = samples.synthetic_graph("chain", p=8, n=120)
PROBLEM = GraphSelection(DATA.covariance, 0.15, penalize_diagonal=False)


@pytest.mark.parametrize("correlation", ["pearson", "spearman"])
def test_the_shares_are_those_of_scikit_learn_on_the_same_halves(correlation):
    from sklearn.covariance import graphical_lasso

    table, rng = pd.DataFrame(np.exp(DATA.samples)).add_prefix("x"), np.random.default_rng(3)
    file = io.Upload("a.csv", table.to_csv(index=False).encode())
    data = io.read_covariance(file, correlation=correlation)
    halves = (table.iloc[rng.permutation(120)[:60]].corr(correlation).values for _ in range(10))
    expected = np.mean(
        [graphical_lasso(half, 0.15, tol=1e-9, enet_tol=1e-12)[1] != 0 for half in halves], axis=0
    )
    problem = GraphSelection(data.covariance, 0.15, penalize_diagonal=False)
    shares = stability(problem, data, subsamples=10, seed=3, settings=Settings(tol=1e-10))
    assert np.array_equal(shares, expected)


def test_true_edges_are_the_sure_ones_in_any_units_and_on_any_executor():
    shares = stability(PROBLEM, DATA, subsamples=8)
    assert shares[DATA.truth != 0].min() == 1 and shares[DATA.truth == 0].mean() < 0.5
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        there = stability(PROBLEM, 5 + DATA.samples * np.arange(1, 9), subsamples=8, executor=pool)
    assert np.array_equal(there, shares)


def test_it_can_be_cancelled_and_names_what_is_amiss():
    cancel = Event()
    with pytest.raises(Cancelled):
        stability(PROBLEM, DATA, cancel=cancel, progress=lambda _: cancel.set())
    with pytest.raises(InputError, match="give 2 to"):
        stability(PROBLEM, DATA, subsamples=1)
    with pytest.raises(InputError, match="give a graph"):
        stability(ScaledLasso(DATA.samples, DATA.samples[:, 0]), DATA)


@pytest.fixture
def scopt(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(DATA.samples, columns=list("abcdefgh")).to_csv("a.csv", index=False)
    np.save("s.npy", DATA.covariance)
    return lambda line: (main(f"solve graph {line}".split()), *capsys.readouterr())


def test_the_flag_puts_the_shares_in_the_exports(scopt):
    outs = "--out edges.csv --out g.graphml --out r.npz"
    status, out, _ = scopt(f"a.csv --rho 0.1 --subsamples 10 --seed 2 {outs}")
    assert status == 0 and "in at least 80% of the subsamples" in out
    shares = stability(GraphSelection(DATA.covariance, 0.1), DATA, subsamples=10, seed=2)
    assert np.array_equal(np.load("r.npz")["stability"], shares)
    edges, place = pd.read_csv("edges.csv"), "abcdefgh".index
    assert list(edges.stability) == list(shares[edges.source.map(place), edges.target.map(place)])
    read = networkx.get_edge_attributes(networkx.read_graphml("g.graphml"), "stability")
    assert sorted(read.values()) == sorted(edges.stability) and edges.stability.min() < 1


def test_the_command_line_advises_and_refuses(scopt):
    assert "ρ is too large" in scopt("a.csv --rho 2")[1]
    assert "full" in json.loads(scopt("a.csv --rho 0.0001 --json")[1])["advice"]
    assert "Extended BIC" in scopt("a.csv --rho auto --gamma 0.25")[2]
    for line, words in (
        ("s.npy --subsamples 10", "needs the samples"),
        ("a.csv --gamma 0.2", "without --rho auto"),
    ):
        status, _, error = scopt(line)
        assert status == 2 and words in error
