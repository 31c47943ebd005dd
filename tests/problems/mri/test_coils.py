"""Complex images and several coils: the optimum, the gap, the maps, the noise and the picture."""

import array_api_strict
import numpy as np
import pytest

import small_problems as small
from scopt_core import BasisPursuit, InputError, check_derivatives, io, samples, solve, sweep
from scopt_core.devices import Device
from scopt_core.imaging.quality import psnr
from scopt_core.kinds.catalogue import KINDS
from scopt_core.problems.mri.coils.encoding import to_images, to_kspace
from scopt_core.problems.mri.coils.scan import noise_of_a_sample
from scopt_core.problems.mri.phase import FREE, phase_of

PHANTOM = samples.picture("phantom", 64)


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("auto", {}),
        ("auto", {"penalty": "tv-isotropic", "shape": (7, 9), "lines": True}),
        ("auto", {"penalty": "tv-hessian", "blind": True}),
        ("auto", {"penalty": "tv-hessian", "coils": 1}),
        ("auto", {"penalty": "wavelet", "blind": True}),
        ("newton", {"penalty": "tv-hessian", "blind": True}),
        ("newton", {"lines": True}),
    ],
    ids=str,
)
def test_the_optimum_and_the_gap_agree_with_cvxpy(solver, options):
    problem = small.coil_scan(**options)
    optimum = small.optimum(problem)
    for run in ({"max_iter": 2}, {}, {"tol": 1e-4 * optimum}):
        result = solve(problem, solver=solver, **run)
        assert result.converged or "max_iter" in run
        assert -1e-6 * optimum <= result.objective - optimum <= result.gap + 1e-6 * optimum
        assert problem.value(result.x) == pytest.approx(result.objective)


def test_a_first_order_method_has_a_true_gap():
    problem = small.coil_scan(blind=True)
    result = solve(problem, solver="gradient", max_iter=60)
    assert 0 <= result.objective - small.optimum(problem) <= result.gap < result.objective / 2


def test_curvature_on_a_real_image_agrees_with_cvxpy():
    problem = small.bpdn(penalty="tv-hessian")
    result = solve(problem)
    assert -1e-5 <= result.objective - small.optimum(problem) <= result.gap <= problem.default_tol()


def test_the_derivatives_agree_with_finite_differences():
    check = check_derivatives(small.coil_scan())
    assert check.gradient_error < 1e-5 and check.hessian_error < 1e-5


def test_it_runs_on_the_array_api_alone():
    class Strict(Device):
        def to_host(self, array):
            return np.from_dlpack(array)

    problem = small.coil_scan(penalty="tv-hessian", blind=True)
    there = solve(problem, device=Strict("strict", array_api_strict), max_iter=2)
    assert there.objective == pytest.approx(solve(problem, max_iter=2).objective, rel=1e-4)


@pytest.fixture(scope="module")
def scan():
    return samples.simulate_kspace(PHANTOM, mask="variable-density", fraction=0.4, coils=4)


@pytest.fixture(scope="module")
def posed(scan):
    return BasisPursuit(scan.kspace, scan.mask, penalty="auto")


def test_estimated_maps_are_the_true_ones_up_to_phase(posed):
    true = to_images(samples.simulate_kspace(1 + 0 * PHANTOM, fraction=1, noise=0, coils=4).kspace)
    agreement = abs(np.sum(true.conj() * posed.sensitivities, axis=0))
    assert agreement[PHANTOM > 0.05].min() > 0.995


def test_the_default_picture_is_good_in_any_unit(scan, posed):
    result = solve(posed)
    assert result.converged and psnr(PHANTOM, result.solution) > 33
    for unit in (1e-12, 1e9):
        other = solve(BasisPursuit(scan.kspace * unit, scan.mask, penalty="auto"))
        assert other.converged and psnr(result.solution, other.solution / unit) > 50


def test_a_sweep_trades_fit_for_smoothness(posed):
    low, default, high = posed.rho_range()
    points = list(sweep(posed, [low, default, high]))
    assert all(p.result.converged and 0.9 * p.rho < p.data_fit < p.rho for p in points)
    assert points[0].penalty > points[1].penalty > points[2].penalty
    residual = KINDS["bpdn"].residual(posed, points[1].result.x)
    assert 0.3 < np.sqrt(np.nanmean(residual**2)) < 1.5


def test_maps_are_found_without_a_calibration_region():
    mask = np.random.default_rng(0).random(PHANTOM.shape) < 0.5
    scan = samples.simulate_kspace(PHANTOM, mask=mask, coils=4)
    assert psnr(PHANTOM, solve(BasisPursuit(scan.kspace, mask, penalty="auto")).solution) > 28


def test_phase_is_not_counted_as_noise():
    smooth = np.exp(-(np.hypot(*np.ogrid[-4:4:64j, -4:4:64j]) ** 2))
    for coils in (1, 6):
        scan = samples.simulate_kspace(smooth, fraction=0.6, noise=0.02, coils=coils)
        found = noise_of_a_sample(scan.kspace, scan.mask) * np.sqrt(coils * scan.mask.sum())
        assert found == pytest.approx(scan.sigma, rel=0.1)
        scan = samples.simulate_kspace(PHANTOM, fraction=0.6, noise=0.05, coils=coils)
        assert 0.1 < BasisPursuit(scan.kspace.squeeze(), scan.mask).rho / scan.sigma < 1


def test_one_coils_fine_detail_is_not_counted_as_noise():
    scan = samples.simulate_kspace(PHANTOM, fraction=0.4, coils=1)
    problem = BasisPursuit(scan.kspace[0], scan.mask, penalty="auto")
    assert problem.rho < scan.sigma and psnr(PHANTOM, solve(problem).solution) > 37


@pytest.mark.parametrize("seed", range(6))
def test_phase_is_told_from_noise(seed):
    random = np.random.default_rng(seed)
    image = samples.picture(list(samples.PICTURES)[seed], 32)[:, : 27 + seed]
    mask, noise = samples.MASK_KINDS[seed % 3], (0, 0.01, 0.1)[seed // 2]
    scan = samples.simulate_kspace(image, mask=mask, noise=noise, seed=seed)
    assert phase_of(scan.kspace, scan.mask) == 0
    angle = random.uniform(0.3, 3) * (-1) ** seed
    assert phase_of(scan.kspace * np.exp(1j * angle), scan.mask) == pytest.approx(angle, abs=0.03)
    turned = to_kspace(image * np.exp(1j * np.linspace(-1, 1, 32)[:, None] ** 2)) - to_kspace(image)
    assert phase_of(scan.kspace + turned * scan.mask, scan.mask) == FREE


def test_a_constant_phase_leaves_the_real_problem():
    scan = samples.simulate_kspace(PHANTOM[::4, ::4], fraction=0.6)
    real, turned = (BasisPursuit(scan.kspace * turn, scan.mask) for turn in (1, np.exp(2j)))
    expected = solve(real).solution * np.exp(2j)
    assert turned.image(solve(turned).x) == pytest.approx(expected, abs=0.01)
    # As in a stored run, whose σ was found for a real image.
    assert BasisPursuit(turned.kspace, scan.mask, 1e3).phase is None


@pytest.mark.parametrize("value", [0, 1])
def test_data_that_say_nothing_give_a_flat_picture(value):
    kspace = to_kspace(np.full((2, 16, 16), value * 1j))
    result = solve(BasisPursuit(kspace, np.ones((16, 16)), sensitivities=np.ones((2, 16, 16))))
    assert result.converged and result.solution == pytest.approx(value, abs=1e-3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sigma": 1e-3}, "give a σ above"),
        ({"sensitivities": np.ones((2, 6, 8))}, "one map .* for each coil"),
        ({"sensitivities": np.zeros((3, 6, 8))}, "zero everywhere"),
        ({"sensitivities": np.full((3, 6, 8), np.nan)}, "missing or infinite"),
        ({"phase": 0.0}, "leave its phase free"),
        ({"phase": "none"}, "give auto, free or an angle"),
        ({"noise": -1}, "give 0 or more"),
        ({"view": (7, 7)}, "within"),
        ({"kspace": np.ones((6, 8, 3))}, "coils first"),
    ],
)
def test_bad_arguments_are_named(options, words):
    good = small.coil_scan()
    usual = {"kspace": good.kspace, "mask": good.mask, "sensitivities": good.sensitivities}
    with pytest.raises(InputError, match=words):
        BasisPursuit(**usual | options)


@pytest.mark.parametrize("name", ["kspace_phase", "kspace_centred"])
def test_the_phantoms_with_phase_and_in_another_convention(data_dir, name):
    scan = io.read_kspace(data_dir / "instruments" / f"{name}.npy")
    result = solve(BasisPursuit(scan.kspace, scan.mask), tol=2.0)
    assert psnr(np.load(data_dir / "instruments" / "kspace_truth.npy"), result.solution) > 47


def test_a_real_brain_comes_out_as_in_bart(data_dir):
    scan = io.read_kspace(data_dir / "instruments" / "brain_8_coils.npy")
    result = solve(BasisPursuit(scan.kspace, scan.mask, penalty="auto"))
    barts = np.load(data_dir / "instruments" / "brain_bart.npy")
    assert result.converged and np.corrcoef(barts.ravel(), result.solution.ravel())[0, 1] > 0.998
