"""The momentum that every accelerated method here uses."""

import math


def next_momentum(weight: float) -> tuple[float, float]:
    """FISTA's next t, and the share of the last move that it adds."""
    following = (1 + math.sqrt(1 + 4 * weight * weight)) / 2
    return following, (weight - 1) / following
