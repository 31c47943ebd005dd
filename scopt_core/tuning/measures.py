"""The numbers by which solutions at different ρ are told apart."""

import numpy as np

from .. import quality
from ..problems.base import Problem


def quality_of(
    problem: Problem, truth: np.ndarray | None, solution: np.ndarray
) -> dict[str, float]:
    """PSNR and SSIM for an image, else the scores of the nonzeros. Empty without a truth."""
    if truth is None:
        return {}
    if problem.kind in ("poisson", "bpdn"):
        pairs = zip(*(np.atleast_3d(a).transpose(2, 0, 1) for a in (truth, solution)), strict=True)
        similarity = float(np.mean([quality.ssim(*pair) for pair in pairs]))
        return {"psnr": quality.psnr(truth, solution), "ssim": similarity}
    score = quality.edge_scores if problem.kind == "graph" else quality.support_scores
    return score(truth, solution)._asdict()
