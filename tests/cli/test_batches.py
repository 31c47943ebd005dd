"""`scopt restore` on an interrupted batch, and on a cluster that loses a worker."""

import threading
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
import pytest
import tifffile

from scopt_core import PoissonImaging, samples, sweep
from scopt_core.errors import Cancelled
from scopt_core.files.parts import Parts
from scopt_core.problems.poisson.penalties import Shared
from scopt_core.problems.poisson.planes import Piece
from support import unavailable

LINE = "restore a.tif b.tif --psf gaussian:1.2 --gain 1 --rho 0.5 --memory 3M --json"


@pytest.fixture
def batch(files):
    rng, scene = np.random.default_rng(0), 5 + 60 * samples.picture("cell", 256)[100:140]
    tifffile.imwrite("a.tif", np.uint16(rng.poisson(scene[:, :50])))
    movie = np.uint16(rng.poisson([scene, scene[::-1]]))
    tifffile.imwrite("b.tif", movie, imagej=True, metadata={"axes": "TYX"})


def after_each_tile(monkeypatch, act):
    """`act` gets the number of those that are safely written."""
    save, saved = Parts.save, []

    def watched(self, key, array, record=None):
        save(self, key, array, record)
        if record is not None:
            saved.append(key)
            act(len(saved))

    monkeypatch.setattr(Parts, "save", watched)


def same(one, other):
    names = sorted(path.name for path in Path(other).iterdir())
    assert names == ["a-restored.tif", "b-restored.tif"]  # and nothing is left behind
    return all(Path(one, name).read_bytes() == Path(other, name).read_bytes() for name in names)


def interrupted(scopt, monkeypatch):
    def stop(count):
        if count == 3:
            raise Cancelled

    with monkeypatch.context() as patch:
        after_each_tile(patch, stop)
        ran = scopt(f"{LINE} --out cut")
    assert ran.status != 0 and "the same command takes it up" in ran.err
    assert not Path("cut/b-restored.tif").exists()


def test_an_interrupted_batch_resumes(scopt, batch, monkeypatch):
    plain = scopt(f"{LINE} --out plain")
    interrupted(scopt, monkeypatch)
    ran = scopt(f"{LINE} --out cut")
    assert ran.status == 0 and same("plain", "cut")
    assert "a.tif (1 of 2): Already restored" in ran.err and "Took 2 tiles of" in ran.err
    assert [each["objective"] for each in ran.json] == [each["objective"] for each in plain.json]


@pytest.mark.parametrize("change", ["option", "input", "output"])
def test_a_file_is_finished_only_while_nothing_has_changed(scopt, batch, monkeypatch, change):
    interrupted(scopt, monkeypatch)
    if change == "input":
        tifffile.imwrite("a.tif", tifffile.imread("a.tif")[::-1])
    if change == "output":
        Path("cut/a-restored.tif").write_bytes(Path("cut/a-restored.tif").read_bytes()[:-9])
    ran = scopt(f"{LINE} --out cut{' --background 1' * (change == 'option')}")
    assert "Already" not in ran.err and "Wrote cut/a-restored.tif" in ran.err.replace("\\", "/")


@pytest.fixture(scope="module")
def cluster():
    try:
        from distributed import LocalCluster
    except ImportError:
        unavailable("Dask is not installed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as made:
        yield made


def count_copies(monkeypatch, kind, name):
    """Those that the client makes. The scheduler shares this process, in threads of its own."""
    copies = Counter()

    def state(self):
        copies[name(self)] += threading.current_thread().name.startswith(("Main", "ThreadPool"))
        return vars(self)

    monkeypatch.setattr(kind, "__getstate__", state, raising=False)
    return copies


def test_a_sweep_sends_its_data_once(cluster, monkeypatch):
    problem = PoissonImaging(np.random.default_rng(0).poisson(9, (12, 12)), penalty="l1")
    # Any copy of the problem that leaves this process takes its `Shared` along.
    copies, rhos = count_copies(monkeypatch, Shared, lambda _: "problem"), np.linspace(0.1, 0.8, 8)
    with cluster.get_client() as client:
        points = list(sweep(problem, rhos, executor=client.get_executor(pure=False), chunks=2))
    assert (len(points), copies) == (8, {"problem": 1})


def test_files_times_and_tiles_outlive_a_worker(scopt, batch, cluster, monkeypatch):
    assert scopt(f"{LINE} --out here").status == 0
    victim, before = psutil.Process(cluster.workers[0].pid), cluster.scheduler.n_tasks
    copies = count_copies(monkeypatch, Piece, lambda piece: piece.raw.tobytes())
    after_each_tile(monkeypatch, lambda count: count == 2 and victim.kill())
    ran = scopt(f"{LINE} --out there --scheduler {cluster.scheduler_address}")
    assert ran.status == 0 and same("here", "there")
    assert not victim.is_running() or victim.status() == psutil.STATUS_ZOMBIE
    assert cluster.scheduler.n_tasks - before > 2 * len(copies) > 10
    # A tile is used up to three times, for the model, its guide and its picture.
    assert set(copies.values()) == {1}
