"""Each estimate of S, against pandas, SciPy or the definition."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from scopt_core.io import read_covariance
from scopt_core.problems.graph import correlations


@pytest.fixture
def read(saved):
    return lambda values, **options: read_covariance(saved("s.npy", np.save, values), **options)


def mixed(rng, n=80, gaps=0.0):
    """Three ratings and two skewed measurements."""
    values = rng.normal(size=(n, 5)) + rng.normal(size=(n, 1)) * [1, -1, 0.5, 1, 0]
    values[:, :3], values[:, 3:] = values[:, :3].round().clip(-2, 2), np.exp(values[:, 3:])
    return np.where(rng.random(values.shape) < gaps, np.nan, values)


@pytest.mark.parametrize("gaps", [0, 0.2])
def test_against_pandas(read, rng, gaps):
    frame = pd.DataFrame(mixed(rng, gaps=gaps))
    scores = (frame.rank() / (frame.count() + 1)).apply(stats.norm.ppf)
    for name, expected in {
        "pearson": frame.corr(),
        "spearman": frame.rank().corr() if gaps else stats.spearmanr(frame).statistic,
        "kendall": frame.corr("kendall"),
        "nonparanormal": scores.corr(),
    }.items():
        data = read(frame.to_numpy(), correlation=name, gaps="pairwise")
        assert_allclose(data.covariance, expected, atol=1e-12, err_msg=name)
    covariance = read(frame.to_numpy(), standardize=False, gaps="pairwise").covariance
    assert_allclose(covariance, frame.corr() * np.outer(*[frame.std(ddof=0)] * 2))


def test_kendall_of_a_tall_table(read, rng):
    frame = pd.DataFrame(mixed(rng, n=3000, gaps=0.3))
    assert_allclose(read(frame.to_numpy(), correlation="kendall").covariance, frame.corr("kendall"))


def most_likely(x, y):
    """The two-step polychoric correlation, by a search and SciPy's bivariate normal."""
    counts = pd.crosstab(x, y).to_numpy()
    h, k = (
        stats.norm.ppf(np.r_[0, counts.sum(axis).cumsum()] / counts.sum()).clip(-9, 9)
        for axis in (1, 0)
    )
    corners = np.stack(np.meshgrid(h, k, indexing="ij"), -1)

    def misfit(r):
        below = stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf(corners)
        return -(counts * np.log(np.diff(np.diff(below, axis=0)).clip(1e-300))).sum()

    return optimize.minimize_scalar(misfit, bounds=(-0.95, 0.95)).x


def test_polychoric_is_the_most_likely(read, rng):
    values = mixed(rng, n=200)[:, :3]
    values[:, 2] = np.argsort(np.argsort(values[:, 2])) >= 100  # a cut at exactly 0
    found = read(values, correlation="polychoric").covariance
    for i, j in (0, 1), (0, 2):
        assert found[i, j] == pytest.approx(most_likely(values[:, i], values[:, j]), abs=1e-4)


def test_polychoric_and_polyserial_recover_the_hidden_correlations(read, rng, refused):
    truth = np.array([[1, 0.9, -0.5], [0.9, 1, -0.4], [-0.5, -0.4, 1]])
    hidden = rng.multivariate_normal(np.zeros(3), truth, 20_000)
    values = np.c_[hidden[:, 0] > 1, np.digitize(hidden[:, 1], [-1, 0, 0.3]), np.exp(hidden[:, 2])]
    values[rng.random(values.shape) < 0.25] = np.nan
    assert_allclose(read(values, correlation="polychoric").covariance, truth, atol=0.03)
    refused("for ratings", read, hidden, correlation="polychoric")


def test_rare_answers_that_never_meet_are_not_opposites(read):
    values = np.zeros((200, 2))
    values[:6, 0] = values[6:12, 1] = 1
    assert -0.3 < read(values, correlation="polychoric").covariance[0, 1] < 0


def test_real_ratings(data_dir):
    path = data_dir / "tables" / "bfi25.csv"
    frame = pd.read_csv(path).dropna()
    assert any("polychoric" in note for note in read_covariance(path).notes)
    ranked = read_covariance(path, correlation="spearman").covariance
    assert_allclose(ranked, stats.spearmanr(frame).statistic, atol=1e-12)
    found = read_covariance(path, correlation="polychoric").covariance
    assert found[15, 16] == pytest.approx(most_likely(frame.N1, frame.N2), abs=1e-4)


def test_pairs_that_contradict_each_other_are_repaired(read, rng):
    x, gap = rng.normal(size=20), np.full(20, np.nan)
    data = read(np.block([[x, x, gap], [x, gap, x], [gap, x, -x]]).T)
    assert_allclose(data.covariance, [[1, 0.5, 0.5], [0.5, 1, -0.5], [0.5, -0.5, 1]])
    assert any("semidefinite" in note for note in data.notes)


def test_columns_that_never_meet_get_no_edge(read, rng):
    values = rng.normal(size=(200, 4)) + rng.normal(size=(200, 1))
    values[:100, 0] = values[100:, 2] = np.nan
    data = read(values)
    assert data.covariance[0, 2] > 0.2
    assert np.linalg.inv(data.covariance)[0, 2] == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize("gaps", [0, 0.15])
@pytest.mark.parametrize("name", [*correlations.CORRELATIONS, "covariance"])
def test_some_rows_give_what_a_file_of_them_would(read, rng, name, gaps):
    values, rows = mixed(rng, gaps=gaps), np.arange(3, 80, 2)
    options = {"standardize": False} if name == "covariance" else {"correlation": name}
    data, part = (read(each, gaps="pairwise", **options) for each in (values, values[rows]))
    assert_allclose(data.of_rows(rows), part.covariance, atol=1e-6)


@pytest.mark.parametrize("name", correlations.CORRELATIONS)
def test_any_few_rows_give_correlations(read, rng, name):
    data = read(mixed(rng, gaps=0.3), correlation=name)
    for size in [2, 3, 4, 6, 12] * 3:
        matrix = data.of_rows(rng.choice(data.n_samples, size, replace=False))
        assert np.array_equal(matrix, matrix.T) and (matrix.diagonal() == 1).all()
        assert np.linalg.eigvalsh(matrix)[0] > -1e-10
