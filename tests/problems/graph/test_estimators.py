"""The stand-ins for scikit-learn's graphical lasso, against it and against R."""

import inspect
import warnings

import numpy as np
import pandas
import pytest
import sklearn
from sklearn import covariance
from sklearn.datasets import load_iris
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GroupKFold, KFold, LeaveOneOut

from scopt_core import InputError, estimators
from scopt_core.estimators import GraphicalLasso, GraphicalLassoCV, graphical_lasso

EXACT = {"tol": 1e-9, "enet_tol": 1e-12, "max_iter": 1000}


def chain(rows=80, size=6, seed=0):
    values = np.random.default_rng(seed).standard_normal((rows, size)) + 3
    values[:, 1:] += 0.7 * values[:, :-1]
    return values


# The upper triangle of Θ from glasso 1.11, with penalize.diagonal = FALSE and thr = 1e-13.
@pytest.mark.parametrize(
    ("rows", "alpha", "upper"),
    [
        (slice(None), 0.1, "4.1313063 0 -1.5559216 0 5.8139825 0.4272136 0 2.1457467 -3.1433485"),
        (
            slice(10, 13),
            0.01,
            "24.4224422 -16.8316832 0 0 24.351845 -6.2068966 -12.5 153.1034483 0",
        ),
    ],
    ids=["whole", "singular"],
)
def test_the_defaults_match_r_on_iris(rows, alpha, upper):
    samples = load_iris().data[rows]
    expected = np.array([*upper.split(), 8.1975344 if len(samples) > 3 else 462.5], float)
    model = GraphicalLasso(alpha).fit(samples)
    for theta in (model.precision_, graphical_lasso(np.cov(samples.T, ddof=0), alpha)[1]):
        assert theta[np.triu_indices(4)] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", ["GraphicalLasso", "GraphicalLassoCV", "graphical_lasso"])
def test_the_parameters_are_scikit_learns(name):
    ours, theirs = (
        dict(inspect.signature(getattr(module, name)).parameters)
        for module in (estimators, covariance)
    )
    assert [(p.name, p.kind) for p in ours.values() if p.name != "solver"] == [
        (p.name, p.kind) for p in theirs.values()
    ]
    released = {"tol", "max_iter"} if name == "GraphicalLasso" else set()
    assert {key for key in theirs if ours[key].default != theirs[key].default} == released


@pytest.mark.parametrize(("size", "centred"), [(6, False), (6, True), (40, False)])
def test_a_fit_has_scikit_learns_attributes(size, centred):
    table = pandas.DataFrame(chain(size=size) - 2.5).add_prefix("x")
    ours = GraphicalLasso(0.2, mode="lars", eps=0, assume_centered=centred).fit(table)
    theirs = covariance.GraphicalLasso(0.2, assume_centered=centred, **EXACT).fit(table)
    assert set(vars(theirs)) <= set(vars(ours))
    for name in ("precision_", "covariance_", "location_"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), abs=1e-5)
    assert np.array_equal(ours.precision_ == 0, theirs.precision_ == 0)
    assert ours.mahalanobis(table) == pytest.approx(theirs.mahalanobis(table), rel=1e-5)
    costs, gaps = np.transpose(ours.costs_)
    assert costs[-1] == pytest.approx(theirs.costs_[-1][0], abs=1e-7)
    assert np.all(np.diff(costs) < 1e-10)
    assert np.all(costs - costs[-1] <= gaps + 1e-10)


@pytest.mark.parametrize("solver", ["auto", "gradient"])
@pytest.mark.parametrize("cap", [0, 1, 2])
def test_iterations_stay_within_the_cap(cap, solver, capsys):
    model = GraphicalLasso(0.02, tol=1e-13, max_iter=cap, verbose=True, solver=solver)
    with pytest.warns(ConvergenceWarning):
        model.fit(chain(10, 30))
    assert model.n_iter_ == len(model.costs_) == capsys.readouterr().out.count("\n") == cap


def test_a_cap_that_only_cuts_the_last_digits_is_no_failure():
    moments = np.cov(chain().T)
    full = graphical_lasso(moments, 0.05, return_n_iter=True)[2]
    with warnings.catch_warnings(action="error"):
        *_, costs, count = graphical_lasso(
            moments, 0.05, max_iter=1, return_costs=True, return_n_iter=True
        )
    assert count == 1 < full
    assert costs[0][1] <= 1e-4


def test_no_penalty_inverts_and_an_infinite_one_leaves_the_diagonal():
    moments = np.cov(chain().T)
    assert graphical_lasso(moments, 0)[1] == pytest.approx(np.linalg.inv(moments), rel=1e-10)
    _, theta, count = graphical_lasso(moments, np.inf, tol=np.inf, return_n_iter=True)
    assert theta == pytest.approx(np.diag(1 / moments.diagonal()))
    assert count == 1


@pytest.mark.parametrize(
    ("samples", "options"),
    [
        (chain(), {}),
        (chain(size=3), {"alphas": (0.01, 0.3, 0.1), "n_jobs": 2}),
        (chain(size=3), {"alphas": 3, "n_refinements": 2, "assume_centered": True}),
        (np.random.default_rng(3).standard_normal((40, 4)), {"alphas": 3, "n_refinements": 2}),
        (chain(3000, 2), {"alphas": 2, "n_refinements": 3}),
    ],
    ids=["default", "listed", "centred", "independent", "many-rows"],
)
def test_cross_validation_repeats_scikit_learns_when_that_is_exact(samples, options):
    ours = GraphicalLassoCV(cv=3, **options).fit(samples)
    theirs = covariance.GraphicalLassoCV(cv=3, **options, **EXACT).fit(samples)
    assert set(vars(theirs)) <= set(vars(ours))
    assert list(ours.cv_results_) == list(theirs.cv_results_)
    for key, values in theirs.cv_results_.items():
        assert ours.cv_results_[key] == pytest.approx(values, abs=1e-5), key
    assert ours.alpha_ == pytest.approx(theirs.alpha_)
    assert ours.precision_ == pytest.approx(theirs.precision_, abs=1e-5)


def test_groups_reach_the_splitter():
    samples, groups = chain(), np.arange(80) % 3
    model = GraphicalLassoCV(alphas=[0.1, 0.2], cv=GroupKFold(3))
    with pytest.raises(InputError, match="metadata routing"):
        model.fit(samples, groups=groups)
    with sklearn.config_context(enable_metadata_routing=True):
        routed = model.fit(samples, groups=groups).cv_results_
    listed = model.set_params(cv=GroupKFold(3).split(samples, groups=groups)).fit(samples)
    assert np.array_equal(routed["split0_test_score"], listed.cv_results_["split0_test_score"])


def test_awkward_folds_still_rank_the_alphas():
    rare = np.column_stack([chain(), np.arange(80) < 3])  # constant when the first fold is held out
    model = GraphicalLassoCV(alphas=[0.1, 0.5], cv=KFold(4)).fit(rare)
    without = GraphicalLassoCV(alphas=[0.1, 0.5], cv=KFold(4)).fit(chain())
    first, expected = (each.cv_results_["split0_test_score"][:2] for each in (model, without))
    assert first == pytest.approx(expected)
    noise = np.random.default_rng(0).standard_normal((12, 8))
    with warnings.catch_warnings(action="ignore"):  # scikit-learn's, on scoring one row
        assert GraphicalLassoCV(alphas=[0.01, 0.5], cv=LeaveOneOut()).fit(noise).alpha_ == 0.5


@pytest.mark.parametrize(
    ("model", "sentence"),
    [
        (GraphicalLasso(-1), "alpha is -1"),
        (GraphicalLasso([0.1, 0.2]), "alpha is an array"),
        (GraphicalLasso(mode="newton"), "give 'cd' or 'lars'"),
        (GraphicalLasso(tol=0), "tol is 0"),
        (GraphicalLasso(enet_tol="small"), "enet_tol is 'small'"),
        (GraphicalLasso(covariance="precomputed"), "square"),
        (GraphicalLasso(0), "singular.*raise alpha"),
        (GraphicalLassoCV(alphas=1), "from 2"),
        (GraphicalLassoCV(alphas=[]), "list of values"),
        (GraphicalLassoCV(n_refinements=0), "1 or more"),
        (GraphicalLassoCV(cv=[]), "no folds"),
        (GraphicalLassoCV(cv=[([0], [1, 2])]), "all alike"),
    ],
)
def test_bad_settings_get_a_sentence(model, sentence):
    with pytest.raises(InputError, match=sentence):
        model.fit(chain(5, 8))


@pytest.mark.parametrize("model", [GraphicalLasso(), GraphicalLassoCV()], ids=["one", "cv"])
def test_a_constant_feature_is_named(model):
    with pytest.raises(InputError, match="Feature 'flat' has variance 0"):
        model.fit(pandas.DataFrame(chain()).add_prefix("x").assign(flat=2.0))
