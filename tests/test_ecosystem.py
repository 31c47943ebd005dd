"""The scikit-learn estimators, the one-call restoration, and results in a notebook."""

import numpy as np
import pandas
import pytest
from sklearn import linear_model
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import check_estimator

import small_problems as small
from scopt_core import GraphSelection, ScaledLasso, restore_poisson, solve
from scopt_core.estimators import GraphicalLasso, GraphicalLassoCV, ScaledLassoRegressor
from scopt_core.imaging.quality import psnr
from scopt_core.samples import picture, simulate_counts


@pytest.fixture
def table():
    values = np.random.default_rng(0).standard_normal((80, 6)) + 3
    values[:, 1:] += 0.7 * values[:, :-1]
    return pandas.DataFrame(values, columns=list("abcdef"))


@pytest.mark.parametrize(
    "estimator",
    [GraphicalLasso(), GraphicalLassoCV(alphas=2, n_refinements=1, cv=2), ScaledLassoRegressor()],
    ids=lambda estimator: type(estimator).__name__,
)
def test_check_estimator(estimator):
    outcomes = check_estimator(estimator, on_skip=None)
    assert sum(outcome["status"] == "passed" for outcome in outcomes) > 30


def test_the_regressor_is_a_lasso_at_its_own_noise_level(table):
    features, response = table.drop(columns="c"), table["c"]
    ours = ScaledLassoRegressor(0.1, tol=1e-10).fit(features, response)
    theirs = linear_model.Lasso(0.1 * ours.noise_level_, tol=1e-12).fit(features, response)
    assert np.allclose(ours.predict(features), theirs.predict(features), atol=1e-5)


def test_the_regressor_counts_no_more_iterations_than_its_cap(table):
    with pytest.warns(ConvergenceWarning):
        model = ScaledLassoRegressor(0.1, solver="gradient", max_iter=2).fit(table, table["c"] ** 2)
    assert model.n_iter_ == 2


def test_restoration_improves_each_channel():
    psf = np.ones((3, 3)) / 9
    data = simulate_counts(picture("phantom", 64), peak=40, psf=psf)
    restored = restore_poisson(np.stack([data.counts, 0 * data.counts], -1), psf, channel_axis=-1)
    assert psnr(data.truth, restored[..., 0]) > psnr(data.truth, data.counts) + 3
    assert not restored[..., 1].any()


def test_results_keep_their_labels(table):
    graph = solve(GraphSelection(table.corr(), 0.2))
    assert graph.labelled().loc["a", "b"] == graph.solution[0, 1] != 0
    lasso = solve(ScaledLasso(table[["a", "c"]], table["b"], 0.1))
    assert lasso.labelled()["c"] == lasso.solution[1] != 0


def test_a_result_plots_its_own_history():
    result = solve(small.graph(), solver="newton")
    drawn = [line.get_ydata() for axes in result.plot().axes for line in axes.lines]
    assert any(np.array_equal(values, result.history.decrement) for values in drawn)
