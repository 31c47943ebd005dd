"""The numbers by which solutions at different ρ are told apart."""

import numpy as np

from ..engine.context import Context
from ..engine.problem import IMAGING, Problem
from ..engine.records import Result
from ..imaging import quality
from ..problems.mri.problem import BasisPursuit


def fit_and_penalty(problem: Problem, result: Result) -> tuple[float, float]:
    """f and g/ρ at the solution; for bpdn, the residual's norm and g."""
    if isinstance(problem, BasisPursuit):
        residual = np.fft.fftshift(np.fft.fft2(result.x, norm="ortho")) - problem.kspace
        return float(np.linalg.norm(residual[problem.mask])), result.objective
    rho = result.rho or 1.0
    penalty = problem.with_rho(rho)._objective(Context()).penalty.value(result.x) / rho
    return result.objective - result.rho * penalty, penalty


def quality_of(
    problem: Problem, truth: np.ndarray | None, solution: np.ndarray
) -> dict[str, float]:
    """PSNR and SSIM for an image, else the scores of the nonzeros. Empty without a truth."""
    if truth is None:
        return {}
    if problem.kind in IMAGING:
        pairs = zip(*(np.atleast_3d(a).transpose(2, 0, 1) for a in (truth, solution)), strict=True)
        similarity = float(np.mean([quality.ssim(*pair) for pair in pairs]))
        return {"psnr": quality.psnr(truth, solution), "ssim": similarity}
    score = quality.edge_scores if problem.kind == "graph" else quality.support_scores
    return score(truth, solution)._asdict()
