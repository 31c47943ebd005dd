"""The planes or stacks of one channel, restored under one model: whole, or in tiles."""

import math
import secrets
import tempfile
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, fields, replace
from itertools import groupby
from threading import Event
from typing import Any

import numpy as np

from ...devices.memory import size_text
from ...engine.own_rules import is_code
from ...engine.records import Counts, History, Result, Theory
from ...engine.settings import Settings
from ...errors import InputError
from ...export.run import stack_channels
from ...files import limits
from ...files.arrays.variables import real
from ...files.images.access import ImageFile
from ...files.parts import Parts, fingerprint
from ...files.wording import counted, dimensions
from ...imaging.psf_width import fitted_to
from ...imaging.tiles import Box, Tile, Tiling, overlaps
from ...tuning.sending import Call, Sender, in_order
from .camera import Camera, estimate_camera
from .planes import Model, Overall, Piece, Solved
from .reader import ignored_pixels
from .settling import Telling

Index = tuple[Any, ...]
Run = tuple[Index, Result, Settings]
_SAMPLED_PLANES, _SAMPLED_PIXELS = 8, 2**22  # of a series, to measure its camera on
_LEAST_SAMPLED = 2**18  # however small the budget
_LARGEST_TILE = limits.MAX_FILE_BYTES // 8  # in points, which one read may return
_SURVEYED = 16  # tiles that speak for their plane
_MIDDLE = 512  # the side of the window on which the PSF's width is checked


@dataclass(frozen=True)
class Job:
    """What the channels of a file share."""

    file: ImageFile
    order: tuple[int, ...]  # transposes a plane or stack as it is stored to Z, Y, X
    ignore: np.ndarray | None
    saturation: float | None
    memory: float  # for one solve
    executor: Executor | None
    cancel: Event | None
    parts: Parts | None
    key: str  # of the file, and of how it is read


def _spread(items: Sequence[Any], most: int) -> list[Any]:
    count = min(most, len(items))
    return [items[int((at + 0.5) * len(items) / count)] for at in range(count)]


class Series:
    def __init__(self, job: Job, indices: list[Index], model: Model, tell: Telling) -> None:
        self.job, self.indices, self.model, self.tell = job, indices, model, tell
        self.notes: list[str] = []
        sides = zip(job.file.shape, indices[0], strict=True)
        stored = [side for side, at in sides if isinstance(at, slice)]
        self.shape = tuple(stored[axis] for axis in job.order)
        if job.ignore is not None and job.ignore.shape not in (self.shape, self.shape[-2:]):
            ignored_pixels(np.broadcast_to(0, self.shape), job.ignore)  # it words the refusal
        self.tiles = self._cut()
        # In an order that shows no pattern, since every n-th tile could be one column of them.
        order = np.random.default_rng(0).permutation(len(self.tiles))
        self._shuffled = [self.tiles[at] for at in order]
        self._sent = Sender(job.executor)
        self._typical: tuple[Index, Piece] | None = None  # on which the model is chosen
        self._its_guide: np.ndarray | None = None
        self._left_out = 0

    def _cut(self) -> list[Tile]:
        cost, extra = self.model.footprint(self.shape)
        overlap = overlaps(self.model.psf, len(self.shape), self.model.boundary)
        memory = self.job.memory
        tiling = Tiling(self.shape, overlap, extra, min(memory / cost, _LARGEST_TILE))
        if tiling.points * cost > memory:
            raise InputError(
                f"Even the smallest tile of {self.job.file.name} needs more than "
                f"{size_text(memory)} of memory: allow {size_text(tiling.points * cost)} or more"
                + ", or crop the PSF" * (self.model.psf is not None)
                + "."
            )
        if tiling.tiles[1:] and self.model.boundary == "periodic" and self.model.psf is not None:
            whole = Tiling(self.shape, overlap, extra, math.inf).points
            raise InputError(
                "A periodic image cannot be cut into tiles: choose another boundary, "
                f"or allow {size_text(whole * cost)} of memory."
            )
        if tiling.tiles[1:]:
            self.notes.append(
                f"Cut into {dimensions(tiling.counts)} overlapping tiles, "
                f"to stay within {size_text(memory)} of memory."
            )
        return tiling.tiles

    def _within(self, index: Index, box: Box) -> Index:
        spans = (box[axis] for axis in np.argsort(self.job.order))
        return tuple(next(spans) if isinstance(at, slice) else at for at in index)

    def _read(self, index: Index, box: Box) -> tuple[np.ndarray, np.ndarray | None]:
        job = self.job
        stored = job.file.read(self._within(index, box)).transpose(job.order)
        raw = real(job.file.name, stored)
        mask = None if job.ignore is None else np.broadcast_to(job.ignore, self.shape)[box]
        try:
            ignored = ignored_pixels(raw, mask, job.saturation, nan=True)
        except InputError:
            if raw.shape == self.shape:
                raise
            ignored = np.ones(raw.shape, bool)
        return stored.real, ignored

    def _piece(self, index: Index, tile: Tile) -> Piece:
        if self._typical and (self._typical[0], self._typical[1].tile) == (index, tile):
            return self._typical[1]
        return Piece(tile, *self._read(index, tile.solved))

    def _survey(self, index: Index) -> Iterator[Piece]:
        """Some tiles with something in them."""
        found = 0
        for tile in self._shuffled:
            piece = self._piece(index, tile)
            if piece.ignored is None or not piece.ignored[tile.inside(tile.core)].all():
                yield piece
                if (found := found + 1) == _SURVEYED:
                    return
        if not found:
            ignored_pixels(np.zeros(1), np.ones(1))  # it words the refusal

    def calibrate(self, gain: float | str, offset: float | None) -> None:
        if isinstance(gain, str):
            self.tell("Measuring the camera")
            camera = estimate_camera(self._sample(), self.job.file.header, offset=offset)
        else:
            note = f"Photons are (raw − {offset or 0:g})/{gain:g}, as given."
            camera = Camera(gain, offset or 0.0, note=note)
        self.model = replace(self.model, camera=camera)
        self.notes.append(camera.note)

    def _sample(self) -> np.ndarray:
        """A few planes, or windows all over those that are too large."""
        room = min(_SAMPLED_PIXELS, max(int(self.job.memory / 200), _LEAST_SAMPLED))
        area, boxes = math.prod(self.shape[-2:]), [tuple(map(slice, self.shape[-2:]))]
        depth = math.prod(self.shape[:-2])
        planes = [(index, at) for index in self.indices for at in np.ndindex(self.shape[:-2])]
        planes = _spread(planes, min(max(room // area, 1), _SAMPLED_PLANES * depth))
        if area > room and self.tiles[1:]:
            height = min(self.shape[-2], math.isqrt(room // 64))
            sides = height, min(self.shape[-1], room // 64 // height)
            counts = [side // n for side, n in zip(self.shape[-2:], sides, strict=True)]
            picks = np.random.default_rng(0).permutation(math.prod(counts))[:64]
            boxes = [
                tuple(slice(at * n, (at + 1) * n) for at, n in zip(corner, sides, strict=True))
                for corner in zip(*np.unravel_index(picks, counts), strict=True)
            ]
        found = []
        for index, at in planes:
            for box in boxes:
                raw, ignored = self._read(index, (*(slice(z, z + 1) for z in at), *box))
                raw = raw if ignored is None else np.where(ignored, np.nan, raw)
                found.append(raw.reshape(raw.shape[-2:]))
        return np.stack(found) if found[1:] else found[0]

    def choose(self, narrow_psf: bool, seed: int) -> None:
        """On the plane or tile with the most structure, among a few."""
        if not self.model.needs_data:
            self.model, note, _ = self.model.chosen(None, seed, None, None)
            self.notes.append(note)
            return

        def contrast(candidate: tuple[Index, Piece]) -> float:
            raw, ignored = candidate[1].raw, candidate[1].ignored
            seen = raw if ignored is None else raw[~ignored]
            return float(seen.std(dtype=float)) * seen.size / raw.size

        some = self.indices[:: -(-len(self.indices) // _SAMPLED_PLANES)]
        pieces = ((index, piece) for index in some for piece in self._survey(index))
        index, piece = self._typical = max(pieces, key=contrast)
        if self.model.psf is not None and len(self.shape) == 2:
            middle = (slice(max(n - _MIDDLE, 0) // 2, (n + _MIDDLE) // 2) for n in self.shape)
            raw, ignored = self._read(index, tuple(middle))
            if ignored is None:  # gaps look like detail
                psf, notes = fitted_to(raw.astype(float), self.model.psf, narrow_psf)
                self.model = replace(self.model, psf=psf)
                self.notes += notes
        tell = self.tell if self.job.executor is None else None
        call = type(self.model).chosen, self.model, self._sent(piece), seed, tell
        ((self.model, note, guide),) = self._run([call])
        self._its_guide = None if self.tiles[1:] else guide
        self.notes.append(note)

    def _run(self, calls: Any) -> Generator[Any, None, None]:
        return in_order(calls, self.job.executor, self.job.cancel)

    def restore(self, into: np.ndarray) -> list[Run]:
        """Adds the picture to zeros. It returns the run on each plane."""
        job, parts, runs = self.job, self.job.parts, []
        model = [getattr(self.model, field.name) for field in fields(self.model)]
        # Nothing tells whether a rule's code is still the same.
        rule = is_code(self.model.settings.step) and secrets.token_hex()
        self._key = fingerprint(
            job.key, job.order, job.ignore, job.saturation, self.tiles, rule, *model
        )
        every = [(index, tile) for index in self.indices for tile in self.tiles]
        todo = [at for at in every if parts is None or parts.load(self._named(*at)) is None]
        what = "tile" if self.tiles[1:] else "plane" if len(self.shape) == 2 else "stack"
        if done := len(every) - len(todo):
            self.notes.append(f"Took {counted(done, what)} of {len(every)} from the work so far.")

        def place(index: Index, tile: Tile, solved: Solved) -> None:
            tile.add(solved.raw, into[index].transpose(job.order))
            runs.append((index, solved.result, solved.settings))
            self._left_out += solved.left_out

        with closing(self._run(self._calls(todo))) as results:
            for number, at in enumerate(todo, done + 1):
                self.tell(f"Restoring {what} {number} of {len(every)}")
                solved = next(results)
                if parts is None:
                    place(*at, solved)
                else:
                    parts.save(self._named(*at), solved.raw, _record(solved))
        # Always in one order, so that a resumed picture is the same to the last bit.
        for at in every if parts else ():
            place(*at, _solved(*_reloaded(parts, self._named(*at)), self.model.settings))
        if self._left_out:
            pixels = counted(self._left_out, "pixel")
            self.notes.append(f"Filled in {pixels} that were left out of F.")
        return [_joined(list(group)) for _, group in groupby(runs, lambda run: run[0])]

    def _named(self, index: Index, tile: Tile, what: str = "picture") -> str:
        return fingerprint(self._key, index, tile, what)

    def _calls(self, todo: list[tuple[Index, Tile]]) -> Iterator[Call]:
        model, restored = self._sent(self.model), type(self.model).restored
        for index, group in groupby(todo, lambda at: at[0]):
            with self._surveyed(index) as (overall, known, guides):
                for _, tile in group:
                    piece = known.get(id(tile)) or self._piece(index, tile)
                    guide = guides and guides.load(self._named(index, tile, "guide"))
                    guide = guide[0] if guide else None
                    if self._typical and piece is self._typical[1]:
                        piece, guide = (
                            self._sent(piece),
                            self._its_guide if guide is None else guide,
                        )
                    yield restored, model, piece, overall, guide

    @contextmanager
    def _surveyed(self, index: Index) -> Iterator[tuple[Overall | None, dict[int, Any], Any]]:
        """What a plane's tiles share; those that have been sent, by id; and their guides."""
        if not self.tiles[1:]:
            yield None, {}, None
            return
        tiles, total, size = [], 0.0, 0
        for piece in self._survey(index):
            core = piece.tile.inside(piece.tile.core)
            counts = self.model.camera.to_counts(piece.raw[core])
            total += counts.sum(where=True if piece.ignored is None else ~piece.ignored[core])
            size += counts.size
            tiles.append(piece.tile)
        overall, known = Overall(float(total) / size), dict[int, Any]()
        if not self.model.steered:
            yield overall, known, None
            return
        with tempfile.TemporaryDirectory() as scratch:
            guides, sent = self.job.parts or Parts(scratch), Sender(self.job.executor)
            names = [self._named(index, tile, "guide") for tile in tiles]
            todo = [at for at in zip(tiles, names, strict=True) if guides.load(at[1]) is None]

            def calls() -> Iterator[Call]:
                for tile, _ in todo:
                    piece = self._piece(index, tile)
                    typical = self._typical and piece is self._typical[1]
                    there = (self._sent if typical else sent)(piece)
                    if there is not piece:
                        known[id(tile)] = there
                    yield type(self.model).guide, self._sent(self.model), there, overall

            with closing(self._run(calls())) as results:
                for number, (_, name) in enumerate(todo, 1):
                    self.tell(f"Surveying tile {number} of {len(todo)}")
                    guides.save(name, next(results))
            levels = self.model.levels(
                lambda: zip(tiles, (_reloaded(guides, name)[0] for name in names), strict=True)
            )
            yield replace(overall, levels=levels), known, guides


def _joined(runs: list[Run]) -> Run:
    """The tiles of a plane as one run. F and the work add up, overlaps included."""
    (index, first, settings), results = runs[0], [result for _, result, _ in runs]
    return index, replace(stack_channels(results), rho=first.rho), settings


def _reloaded(parts: Any, name: str) -> tuple[np.ndarray, Any]:
    if (found := parts.load(name)) is None:
        raise InputError(f"A file in {parts.folder} was changed during the work: run it again.")
    return found


def _record(solved: Solved) -> dict[str, Any]:
    plain = {
        name: value
        for name, value in vars(solved.settings).items()
        if isinstance(value, str | int | float)
    }
    return {"result": asdict(solved.result), "settings": plain, "left_out": solved.left_out}


def _solved(raw: np.ndarray, record: dict[str, Any], given: Settings) -> Solved:
    plain = record["result"]
    typed: dict[str, Any] = {name: Counts(**plain[name]) for name in ("counts", "monitor_counts")}
    typed |= {
        "history": History(**{name: np.array(each) for name, each in plain["history"].items()}),
        "theory": plain["theory"] and Theory(**plain["theory"]),
        "solution": np.empty(0),
        "x": np.empty(0),
    }
    settings = replace(given, **record["settings"])
    return Solved(raw, Result(**plain | typed), settings, record["left_out"])
