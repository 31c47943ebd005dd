"""A z-stack under the steered Hessian penalty and an open boundary, from start to end.

A few unpenalised steps give a rough picture. It weights a penalty, under which a few more give the
guide. That steers the penalty of the solve proper, which ends once the picture stops changing.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from ....devices import CPU, get_device
from ....devices.jit import clock
from ....engine.context import Context
from ....engine.records import SETTLED, Counts, History, Result
from ....engine.settings import Settings
from ....errors import InputError
from ....imaging.penalties.steering import Levels, measure
from .descent import Descent, HeldOut, Iterate, Likelihood
from .guiding import Box, by_brightness, steered

RHO = 2.0  # for photon counts; the steering has taken their scale
BYTES_A_VOXEL = 80  # of the grid, at most
_SKETCH_STEPS, _GUIDE_STEPS, _GUIDE_RHO = 14, 12, 0.6
_ROUND, _STILL = 5, 0.04  # so many steps move a settled picture by this share of its contrast
_MOST_STEPS = 200
_MEASURED = 2**19  # voxels of a guide that are enough to measure it on

Watcher = Callable[[str, np.ndarray], object]  # gets the stage, and the frame until it returns


def applies(penalty: str, boundary: str, settings: Settings) -> bool:
    """Any other choice is posed as a `PoissonImaging`."""
    usual = settings.solver == "auto" and get_device(settings.device).compiled
    return usual and boundary == "open" and penalty in ("auto", "steered-hessian")


def rho_for(given: float | None) -> tuple[float, str]:
    """With a sentence. The steering adapts the penalty to the specimen, so no search is made."""
    rho, why = (RHO, "the usual one for z-stacks") if given is None else (given, "as given")
    return rho, f"Took the steered-hessian penalty with ρ = {rho:g}, {why}."


@dataclass(frozen=True, eq=False)
class Deconvolution:
    """Of `data`, whose voxels have sides in the proportions of `spacing`."""

    data: Likelihood
    spacing: Sequence[float]
    context: Context
    watcher: Watcher = lambda stage, picture: None

    @property
    def _steps(self) -> list[float]:
        return [step / min(self.spacing) for step in self.spacing]

    def guide(self) -> np.ndarray:
        """On the whole grid."""
        scene = self._sketch()
        levels = self.levels(scene, _MEASURED // 4)
        knee = levels.bend / (levels.light + levels.ground)
        weights = by_brightness(scene, self.data.level, self._steps, knee)
        descent = Descent(self.data, self.context, weights, _GUIDE_RHO, self._steps)
        for _ in self._run(descent, scene, _GUIDE_STEPS, "Making the guide"):
            pass
        return scene

    def _sketch(self) -> np.ndarray:
        """With no penalty, until it starts to fit the noise."""
        data = HeldOut(self.data)
        scene = np.full(data.grid.shape, data.level, np.float32)
        best, lowest, since = scene.copy(), math.inf, 0
        for _ in self._run(Descent(data, self.context), scene, _SKETCH_STEPS, "Sketching"):
            if data.score <= lowest:
                best[...], lowest, since = scene, data.score, 0
            elif (since := since + 1) == 3:
                break
        return best

    def levels(self, guide: np.ndarray, voxels: int = _MEASURED) -> Levels:
        frame = guide[self.data.grid.frame]
        return measure(frame[telling_box(frame, voxels)], self._steps)

    def solve(
        self, rho: float, guide: np.ndarray | None = None, levels: Levels | None = None
    ) -> Result:
        """The solution is float32, and `x` is the same. A given guide is overwritten."""
        if not 0 <= rho < 1e9:
            raise InputError(f"ρ is {rho:g}: give a number from 0 to 1e9.")
        began, data, settings = clock(), self.data, self.context.settings
        scene = self.guide() if guide is None else guide
        frame, levels = data.grid.frame, levels or self.levels(scene)
        steering = steered(scene, frame, data.background, levels, self._steps)
        descent = Descent(data, self.context, steering, rho, self._steps)
        most = _MOST_STEPS if settings.max_iter is None else settings.max_iter
        rows, before, status = [], scene[frame].copy(), SETTLED
        for step, (_, value, size) in enumerate(self._run(descent, scene, most, "Restoring")):
            rows.append((value + data.offset, math.nan, size, clock() - began))
            if step and step % _ROUND == 0:
                still = _moved(scene[frame], before) < _STILL
                level = rows[-1 - _ROUND][0] - rows[-1][0] < (settings.tol or math.inf)
                if still and level and step > _ROUND:  # the first steps of L-BFGS are short
                    break
            if step == most:
                status = "max-iterations"
        objective, decrement, sizes, seconds = np.array(rows).T
        before[...] = scene[frame]
        return Result(
            status=status,
            message="The picture has stopped changing; F itself may still be falling."
            if status == SETTLED
            else "The iteration cap came before the picture stopped changing: raise it.",
            rho=rho,
            objective=float(objective[-1]),
            gap=None,
            iterations=len(rows) - 1,
            seconds=clock() - began,
            nonzeros=int(np.count_nonzero(before)),
            counts=Counts(**self.context.own),
            monitor_counts=Counts(),
            solution=before,
            x=before,
            names=None,
            history=History(
                objective=objective, decrement=decrement, step_size=sizes, seconds=seconds
            ),
        )

    def _run(
        self, descent: Descent, scene: np.ndarray, steps: int, stage: str
    ) -> Iterator[Iterate]:
        for iterate in islice(descent.run(scene), steps + 1):
            self.watcher(stage, scene[self.data.grid.frame])
            yield iterate


def _moved(picture: np.ndarray, before: np.ndarray) -> float:
    """As a share of the contrast. `before` then becomes the picture."""
    before -= picture
    change = CPU.dot(before, before)
    np.subtract(picture, mean := picture.mean(), out=before)
    contrast = CPU.dot(before, before) + (0.01 * float(mean)) ** 2 * before.size
    before[...] = picture
    return math.sqrt(change / contrast) if change else 0.0


def telling_box(volume: np.ndarray, voxels: int) -> Box:
    """All planes of the part with the most contrast, of about so many voxels."""
    if volume.size <= 1.5 * voxels:
        return tuple(slice(0, side) for side in volume.shape)
    side = max(math.isqrt(voxels // len(volume)), 32)
    places = [
        [
            slice(int(at), min(int(at) + side, n))
            for at in np.linspace(0, max(n - side, 0), -(-n // side))
        ]
        for n in volume.shape[1:]
    ]
    boxes = product([slice(0, len(volume))], *places)
    return max(boxes, key=lambda box: float(np.nan_to_num(volume[box]).std()))
