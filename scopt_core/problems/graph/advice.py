"""What to do about a graph that is empty or full."""

import math

from .problem import GraphSelection

_FULL = 0.9  # of all pairs
_FEWEST = 4  # variables; among fewer, a full graph is nothing odd


def advice(problem: GraphSelection, edges: int) -> str:
    """One sentence, or "" for a graph that needs none."""
    size = problem.shape[0]
    pairs = math.comb(size, 2)
    if pairs and not edges:
        high = problem.rho_range().high
        if problem.rho > 1.001 * high:
            return f"The graph is empty because ρ is too large: edges appear below ρ = {high:.3g}."
        return (
            "The graph is empty, as it may be when samples are few or the variables unrelated: "
            "add samples, or lower ρ or ask for a number of edges to see the strongest candidates."
        )
    if size >= _FEWEST and edges >= _FULL * pairs:
        return (
            f"The graph is {'full' if edges == pairs else 'nearly full'}, so only the strengths "
            "of its edges tell anything: raise ρ, or ask for a number of edges."
        )
    return ""
