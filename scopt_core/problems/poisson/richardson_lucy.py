"""Richardson–Lucy: x ← x·Aᵀ(y/(Ax + b))/Aᵀ1, from a flat picture.

It minimises f alone, so only stopping it early keeps the noise out. F is reported all the same.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...engine.context import Context
from ...engine.records import Record
from ...engine.start import Start, first_point
from ...engine.stopping import Progress
from .problem import PoissonImaging, PoissonPoint

_CAVEAT = (
    "Richardson–Lucy ignores the penalty and does not minimise F; this is its last iterate, "
    "and fewer iterations give a smoother one."
)
_UNSEEN = 1e-6  # a pixel that sends less than this share of its light to the counts is left alone


def richardson_lucy(
    problem: PoissonImaging, start: Start | None, context: Context
) -> Iterator[Progress]:
    flat = np.full(problem.shape, float(problem.counts.mean()) / problem._gain)
    point = first_point(problem, start or Start(flat, strict=False), context)
    objective, xp, to_host = point.objective, point.xp, context.device.to_host
    sensitivity = objective.backward(xp.ones_like(objective.counts))
    sensitivity = xp.clip(sensitivity, _UNSEEN * float(xp.max(sensitivity)), None)
    while True:
        assert isinstance(point, PoissonPoint)
        factor = xp.clip(1 - point.gradient / (objective.scale * sensitivity), 0.0, None)
        following = objective.point(point.x * factor)
        squared = point.squared_norm(following.x - point.x, following.image - point.image)
        with context.aside():
            value = objective.report(point.value)
        record = Record(
            objective=value,
            decrement=squared**0.5,
            step_size=1.0,
            scale=objective.scale,
            _fetch=partial(to_host, point.x),
        )
        yield Progress(record, partial(objective.answer, point), _CAVEAT)
        point = following
