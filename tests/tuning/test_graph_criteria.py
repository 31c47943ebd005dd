"""The ρ of a graph, against known graphs, qgraph and scikit-learn."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from scopt_core import GraphSelection, InputError, io, samples, solve, suggest_rho, sweep
from scopt_core.problems.graph import chances
from scopt_core.problems.graph.advice import advice
from scopt_core.problems.graph.edges import edge_count
from scopt_core.problems.graph.resampling import samples_by_rank


def f1(truth, precision):
    true, drawn = np.triu(truth, 1) != 0, np.triu(precision, 1) != 0
    return 2 * (true & drawn).sum() / (true.sum() + drawn.sum())


def chosen(problem, **options):
    return solve(problem.with_rho(suggest_rho(problem, **options).rho)).solution


def share_of_best(covariance, n, truth):
    problem = GraphSelection(covariance)
    path = sweep(problem, problem.rho_range().high * np.geomspace(1, 0.15, 30))
    best = max(f1(truth, point.result.solution) for point in path)
    return f1(truth, chosen(problem, n_samples=n)) / best


def test_the_default_comes_near_the_best_f1_on_the_graphs_from_huge(data_dir):
    files = map(np.load, (data_dir / "graphs").glob("*.npz"))
    shares = [share_of_best(np.corrcoef(f["X"].T), len(f["X"]), f["edges"]) for f in files]
    assert len(shares) == 8 and min(shares) >= 0.8 and np.mean(shares) >= 0.92


@pytest.mark.parametrize(
    ("kind", "p", "n"),
    [("chain", 80, 50), ("grid", 49, 300), ("hubs", 60, 50), ("random", 30, 900)],
)
def test_the_default_comes_near_the_best_f1_on_our_samples(kind, p, n):
    data = samples.synthetic_graph(kind, p, n)
    assert share_of_best(data.covariance, n, data.truth) >= 0.8


def test_a_chain_of_correlations_near_one_is_found():
    table = np.random.default_rng(0).normal(size=(400, 40))
    for column in range(1, 40):
        table[:, column] = 0.995 * table[:, column - 1] + 0.1 * table[:, column]
    theta = chosen(GraphSelection(np.corrcoef(table.T)), samples=table)
    assert f1(np.eye(40, k=1), theta) > 0.7


def test_the_scores_are_those_of_least_squares():
    data = samples.synthetic_graph("chain", p=12, n=400)
    scores = chances._squared_scores(data.covariance, np.ones(12), 400, 5)
    for other in (0, 4, 7):
        design = data.samples[:, [other, *{4, 6} - {other}]]
        slopes, (squares,), *_ = np.linalg.lstsq(design, data.samples[:, 5], rcond=None)
        freedom = 400 - 1 - design.shape[1]
        t = slopes[0] / np.sqrt(squares / freedom * np.linalg.inv(design.T @ design)[0, 0])
        z = stats.norm.isf(stats.t.sf(abs(t), freedom))
        assert np.sqrt(scores[other]) == pytest.approx(z, rel=1e-3)


def test_chances_add_up_to_the_true_edges_in_any_units():
    data, units = samples.synthetic_graph("grid", p=64, n=300), np.geomspace(1e-6, 1e6, 64)
    found = chances.edge_chances(data.covariance * np.outer(units, units), 300)
    assert found.total == pytest.approx(edge_count(data.truth), rel=0.25)
    assert found.total == pytest.approx(chances.edge_chances(data.covariance, 300).total)
    fewer, more = np.triu(data.truth, 2), np.abs(data.truth) + np.eye(64, k=2)
    assert found.expected_f1(data.truth) > max(map(found.expected_f1, (fewer, more)))


def test_unrelated_variables_mostly_get_no_edges():
    tables = np.random.default_rng(0).normal(size=(20, 15, 60))
    counts = [edge_count(chosen(GraphSelection(np.corrcoef(x)), n_samples=60)) for x in tables]
    assert counts.count(0) >= 16 and max(counts) < 10


@pytest.mark.parametrize("method", ["recovery", "ebic", "stars", "cross-validation"])
def test_copied_constant_and_rare_columns_get_an_answer(method):
    table = samples.synthetic_graph("chain", p=5, n=60).samples
    table = np.column_stack([table, table[:, 0], np.zeros(60), np.arange(60) == 0])
    theta = chosen(GraphSelection(np.cov(table.T, bias=True)), method=method, samples=table)
    assert theta[0, 5] != 0 and np.count_nonzero(theta[6]) == 1


@pytest.mark.parametrize(("name", "edges"), [("mtcars", 35), ("stock60_250d", 524)])
def test_ebic_has_qgraphs_edges(data_dir, name, edges):
    data = io.read_covariance(data_dir / "tables" / f"{name}.csv")
    problem = GraphSelection(data.covariance, penalize_diagonal=False)
    assert edge_count(chosen(problem, method="ebic", samples=data)) == edges


@pytest.mark.parametrize(("p", "n", "gamma"), [(12, 80, 0), (12, 80, 1.5), (24, 16, 0.25)])
def test_ebic_finds_the_minimum_of_the_whole_path(p, n, gamma):
    covariance = samples.synthetic_graph("hubs", p, n).covariance
    problem = GraphSelection(covariance, penalize_diagonal=False)

    def score(point):
        theta = point.result.solution
        misfit = np.sum(covariance * theta) - np.linalg.slogdet(theta)[1]
        return n * misfit + point.edges * (np.log(n) + 4 * gamma * np.log(p))

    best = min(sweep(problem, problem.rho_range().high * np.geomspace(1, 0.01, 100)), key=score)
    found = suggest_rho(problem, n_samples=n, gamma=gamma)
    assert (found.method, found.rho) == ("ebic", pytest.approx(best.rho))
    assert found.scores.min() == pytest.approx(score(best), abs=0.05)


def test_stars_stops_before_the_subsamples_disagree():
    from sklearn.covariance import graphical_lasso

    data, rng = samples.synthetic_graph("chain", p=15, n=400), np.random.default_rng(0)
    problem = GraphSelection(data.covariance, penalize_diagonal=False)
    found = suggest_rho(problem, method="stars", samples=data, subsamples=12)
    assert found.rho == found.rhos[1] and found.scores[0] > 0.05 >= found.scores[1:].max()
    parts = (np.corrcoef(data.samples[rng.permutation(400)[:200]].T) for _ in range(12))
    shares = np.mean(
        [graphical_lasso(part, found.rho, enet_tol=1e-8)[1] != 0 for part in parts], axis=0
    )
    instability = (2 * shares * (1 - shares))[np.triu_indices(15, 1)].mean()
    assert found.scores[1] == pytest.approx(instability, abs=0.003)
    with ThreadPoolExecutor(2) as pool:
        there = suggest_rho(problem, method="stars", samples=data, subsamples=12, executor=pool)
    assert there.scores.tolist() == found.scores.tolist()


def test_a_singular_covariance_tells_its_number_of_samples():
    data = samples.synthetic_graph("chain", p=60, n=30)
    problem = GraphSelection(data.covariance)
    found = suggest_rho(problem)
    assert found.rho == suggest_rho(problem, n_samples=30).rho and "30 samples" in found.notes[0]
    assert samples_by_rank(data.covariance.round(5)) == 30
    many = samples.synthetic_graph("chain", p=20, n=500).samples
    assert samples_by_rank(np.cov((many - many.mean(axis=1, keepdims=True)).T)) is None


@pytest.mark.parametrize(
    ("rho", "words"), [(2, "appear below ρ = 0.5"), (0.5, "samples are few"), (0.01, "is full")]
)
def test_an_empty_or_full_graph_gets_advice(rho, words):
    problem = GraphSelection((np.eye(5) + 1) / 2, rho)
    assert words in advice(problem, edge_count(solve(problem).solution))
    assert advice(problem, 4) == ""


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"gamma": -1}, "0 or more"),
        ({"gamma": 0.2, "method": "stars"}, "belongs to ebic"),
        ({"method": "stars"}, "needs the samples"),
        ({"method": "stars", "samples": np.eye(3)}, "too few"),
    ],
)
def test_what_is_amiss_is_named(options, words):
    with pytest.raises(InputError, match=words):
        suggest_rho(GraphSelection(np.eye(3)), n_samples=9, **options)
