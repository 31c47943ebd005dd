"""What is worked out once about a scan: its noise, a σ to suit, and a point deep in the domain."""

import copy
import math
from typing import Self

import numpy as np

from ....devices.cpu import CPU
from ....engine.context import Context
from ....engine.problem import RhoRange
from ....errors import InputError
from ....imaging.penalties.analysis import AnalysisPenalty
from ..penalties import complex_penalty
from .encoding import Encoding, Sampling
from .least_squares import energy, least_squares
from .splitting import Splitting, State

_OUTERMOST = 0.15  # the share of the samples that the noise is judged from
_PILOT = 8, 22  # iterations; λ is set before each stretch
_STRENGTH = 0.9  # λ is this × noise × √(noise/detail)
_REFINEMENTS, _REFINING, _NUDGE, _LEAST_LEFT = 6, 25, 0.02, 0.01
_STEP = 8.0  # in units of λ
_SHORTEST, _LONGEST = 0.03, 0.2  # step, in units of the detail, which is g for each pixel
_CENTRING, _DEEPENING, _PATIENCE = 5, 50, 10


def noise_of_a_sample(kspace: np.ndarray, mask: np.ndarray) -> float:
    """From the outermost samples, in the half of the coils' combinations that see least there.

    What signal is left so far out lies in few combinations, and its phase plays no part.
    """
    radius = np.hypot(*np.meshgrid(*(np.linspace(-1, 1, n) for n in mask.shape), indexing="ij"))
    count = max(round(_OUTERMOST * mask.sum()), 30 * len(kspace))
    outer = kspace[:, mask][:, np.argsort(-radius[mask], kind="stable")[:count]]
    # One half of the samples picks the combinations and the other measures them, without bias.
    picking, measured = outer[:, 1::2], outer[:, ::2]
    powers, combinations = np.linalg.eigh(picking @ picking.conj().T)
    live = combinations[:, powers >= 1e-12 * powers[-1]]
    quiet = live[:, : (live.shape[1] + 1) // 2]
    return float(np.sqrt(np.mean(abs(quiet.conj().T @ measured) ** 2)))


class Scan:
    """`centre` is an image of misfit `floor`, about the least that there is.

    With `refine`, the `noise` of a sample is only an upper bound.
    """

    def __init__(
        self,
        kspace: np.ndarray,
        mask: np.ndarray,
        maps: np.ndarray,
        noise: float,
        penalty: str,
        refine: bool,
    ) -> None:
        self.sampling, self.maps, self.noise = Sampling(mask), maps, noise
        self.data = self.sampling.samples(kspace)
        self.size = math.sqrt(energy(self.data))
        gains = np.linalg.norm(maps, axis=0)
        if not gains.any():
            raise InputError("The coils' sensitivities are zero everywhere: give other maps.")
        self.support, self._gain = gains > 0, float(np.sqrt(np.mean(gains[gains > 0] ** 2)))
        # Single precision halves the time, where squares are safe in it and the noise shows.
        tame = all(1e-6 < each < 1e7 for each in (self.size, self._gain))
        self.single = tame and noise * math.sqrt(self.data.size) > 1e-4 * self.size
        encoding = Encoding(self.sampling, maps, CPU, self.single)
        g = complex_penalty(penalty, self.support, Context())
        self.pilot = self._pilot(encoding, g, refine)
        self.typical_penalty = g.value(self.pilot.x)
        self._centre_from(self.pilot.x, encoding, _CENTRING)
        self._least = self.floor
        misfit = math.sqrt(energy(encoding.apply(self.pilot.x) - self.data))
        default = max(misfit, 1.001 * self.floor, 1e-5 * self.size) or 1.0
        room = default - self.floor
        high = max(min(default + 8 * room, self.size / 2), 1.1 * default)
        self.range = RhoRange(max(self.floor + room / 8, default / 30), default, high)

    def reaching(self, sigma: float) -> Self:
        """With a centre well within σ, as far as more iterations can find one."""
        if not 0 < sigma < self.range.low:
            return self
        deeper, encoding = copy.copy(self), Encoding(self.sampling, self.maps, CPU)
        for _ in range(_PATIENCE):
            before = deeper.floor
            deeper._centre_from(deeper.centre, encoding, _DEEPENING)
            gained, wanted = before - deeper.floor, deeper.floor - sigma
            if gained < -wanted or _PATIENCE * gained < wanted:
                break
        return deeper

    def _centre_from(self, x: np.ndarray, encoding: Encoding, iterations: int) -> None:
        data = self.data.astype(encoding.dtype)
        self.centre = least_squares(encoding, data, x, iterations).astype(float)
        self.residual = Encoding(self.sampling, self.maps, CPU).apply(self.centre) - self.data
        self.floor = math.sqrt(energy(self.residual))

    def step_at(self, sigma: float) -> float:
        """Of the primal-dual method. λ grows about as σ's distance from the least misfit does."""
        low, default, _ = self.range
        return self._step(
            self._strength * (max(sigma, low) - self._least) / (default - self._least)
        )

    def _step(self, strength: float) -> float:
        step = _STEP * strength / self._gain**2
        return min(max(step, _SHORTEST * self._detail), _LONGEST * self._detail) or 1.0

    def _pilot(self, encoding: Encoding, penalty: AnalysisPenalty, refine: bool) -> State:
        """Near the minimum of λ·g + ½‖Ax − y‖², with λ from the noise.

        Its misfit is the default σ. The norm of the noise itself would smooth too much, since a
        good image fits part of the noise; and no image may reach it, where the maps are imperfect.
        """
        x = encoding.adjoint(self.data.astype(encoding.dtype)) / encoding.squared_norm
        state = State(x, 0 * penalty.transform.apply(x), 0 * self.data)
        engine = Splitting(encoding, self.data, penalty, state, 1.0)
        for iterations in _PILOT:
            self._advance([engine], iterations)
        if refine and self.noise:
            self._refine_noise(engine)
        return engine.state

    def _advance(self, engines: list[Splitting], iterations: int) -> None:
        """At a λ that suits the noise and the first one's image."""
        noise = self.noise * math.sqrt(self.sampling.mask.mean()) / self._gain  # of a pixel
        self._detail = engines[0].penalty.value(engines[0].x) / int(self.support.sum()) + noise
        self._strength = _STRENGTH * noise * math.sqrt(noise / (self._detail or 1)) * self._gain**2
        for engine in engines:
            engine.step = self._step(self._strength)
            for _ in range(iterations):
                engine.advance(lambda w, rate: w / (1 + self._strength * rate))

    def _refine_noise(self, engine: Splitting) -> None:
        """Few coils have no combination without signal, and so their noise is first put too high.

        It is the misfit over the degrees of freedom that the image leaves, which a twin counts:
        they are how much of a nudge to the data stays in the residual.
        """
        nudge = np.random.default_rng(0).choice((-_NUDGE, _NUDGE), self.data.shape) * self.noise
        twin = Splitting(engine.encoding, self.data + nudge, engine.penalty, engine.state, 1.0)
        self._advance([engine, twin], _REFINING)
        for _ in range(_REFINEMENTS):
            own, other = (each.encoding.apply(each.x) - each.data for each in (engine, twin))
            left = float(np.sum(nudge * (own - other))) / energy(nudge)
            noise = math.sqrt(2 * energy(own) / (max(left, _LEAST_LEFT) * own.size))
            if noise > 0.9 * self.noise:
                return
            self.noise = max(noise, self.noise / 3)
            self._advance([engine, twin], _REFINING)
