"""The numbers that the app draws: scores, bounds and the playground's geometry."""

import math

import numpy as np
import pytest
from skimage import metrics

from scopt_core import InputError, Record, check_derivatives, iterate
from scopt_core.engine import theory
from scopt_core.imaging import quality
from scopt_core.kinds.scores import support_scores
from scopt_core.problems.custom import playground
from scopt_core.problems.graph.edges import edge_scores


def test_image_scores_agree_with_scikit_image():
    rng = np.random.default_rng(0)
    truth = 50 * rng.random((20, 30))
    x = truth + rng.normal(size=truth.shape)
    expected = metrics.peak_signal_noise_ratio(truth, x, data_range=truth.max())
    assert quality.psnr(truth, x) == pytest.approx(expected)
    assert quality.psnr(truth, truth) == math.inf
    assert quality.ssim(truth, x) < quality.ssim(truth[:4], truth[:4]) == pytest.approx(1)
    assert math.isnan(quality.ssim(truth[:1], x[:1]))
    with pytest.raises(InputError, match="shape"):
        quality.psnr(truth, x.T)


def test_edges_are_counted_once_and_off_the_diagonal():
    truth, theta = np.eye(4), np.eye(4)
    for matrix, edges in ((truth, [(0, 1), (1, 2), (2, 3)]), (theta, [(0, 1), (0, 3)])):
        for i, j in edges:
            matrix[i, j] = matrix[j, i] = -0.3
    assert edge_scores(truth, theta) == (1, 2, 1, 1 / 2, 1 / 3)
    assert support_scores([0, 0], [0, 0]) == (0, 0, 0, 1, 1)


def test_the_worst_case_is_close_to_the_papers_and_above_a_real_run():
    papers = math.floor(10 / 0.017) + math.floor(1.5 * math.log(math.log(0.28 / 1e-6))) + 2
    assert 0.95 * papers < theory.worst_case_iterations(10, 0.2, 1e-12) <= papers
    records = list(iterate(playground.polygon_problem(), solver="newton", step="analytic"))
    excess = records[0].objective - records[-1].objective
    assert len(records) < theory.worst_case_iterations(excess, 0.2, 1e-6)


def test_the_best_known_value_borrows_another_runs_certificate():
    def record(objective, gap):
        return Record(objective=objective, gap=gap, decrement=0, step_size=1)

    assert theory.best_known([record(5, 2), record(4, None)]) == (4, 1, 1)
    assert theory.best_known([record(5, None)]) == (5, 0, None)


def test_the_playgrounds_geometry():
    problem = playground.polygon_problem(rho=2)
    assert check_derivatives(problem).faults == ()
    for x, y in np.random.default_rng(0).uniform(-3, 3, (20, 2)):
        centre = np.array(playground.pulled_inside(x, y))
        for point in playground.dikin_ellipse(centre, 9):
            step = point - centre
            assert step @ problem.smooth.hessian_product(centre, step) == pytest.approx(1)
            assert math.isfinite(problem.value(point))
    innermost = playground.contours(2)[0]
    assert np.ptp([problem.value(point) for point in innermost]) < 0.02
