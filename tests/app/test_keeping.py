"""Refusals, undo, questions, kept tabs and the autosave, with no page."""

import io
import os
import secrets
import stat
import time

import numpy as np
import pytest

from scopt_app.hosts import Hosts
from scopt_app.modes.lessons import choices_for
from scopt_app.state import autosave, keeper, tab, undo, workspace
from scopt_app.state.session import Session
from scopt_app.state.sweeper import entries
from scopt_core import PoissonImaging, solve
from scopt_core.io import Upload, read_psf
from scopt_core.kinds.likeness import like_psf
from support import ENDLESS

COUNTS = np.random.default_rng(0).poisson(10 + 20 * (np.arange(32) % 8 > 3), (24, 32))
PSF = np.outer(*[[1, 4, 6, 4, 1]] * 2) / 256


def npy(name, array):
    np.save(stream := io.BytesIO(), array)
    return Upload(f"{name}.npy", stream.getvalue())


def drop(session, *uploads):
    """To the plain model, which the library poses by default."""
    session.loader.asked |= {"boundary", "penalty", "auto_gain", "prepare_psf"}
    session.loader.receive("data", *uploads)
    session.settle()


def change(session, **choices):
    session.choices.change(**choices)
    session.settle()


def run(session, **choices):
    session.choices.change(**choices)
    session.start()
    session.settle()
    return session.runs[-1]


def state(session):
    """All that a user could lose."""
    tuning = dict(session.sweeper.points), session.adviser.rho
    files = dict(session.loader.files)
    return session.choices.values(), files, session.loaded, list(session.runs), tuning


@pytest.fixture
def working(session):
    """A file of the user's, a ρ, a run and a sweep."""
    drop(session, npy("counts", COUNTS))
    run(session, rho=0.3)
    session.sweeper.start([0.1, 0.2], entries)
    session.settle()
    return session


@pytest.mark.parametrize(
    "refused",
    [
        lambda s: s.loader.receive("data", Upload("junk.csv", b"nothing to see")),
        lambda s: s.loader.receive("data", Upload("cut.tif", b"II*\0 and no more")),
        lambda s: s.loader.receive("data", Upload("cut.scopt", b"PK")),
        lambda s: s.loader.receive("data", npy("more", COUNTS + 1), npy("psf", 0 * PSF)),
        lambda s: s.choices.change(gain=-1.0),
        lambda s: s.choices.change(problem="bpdn", data="file", simulate=True, fraction=7.0),
    ],
)
def test_a_refusal_changes_nothing_and_later_edits_count(working, refused):
    before = state(working)
    refused(working)
    working.settle()
    assert working.loader.error
    assert state(working) == before
    expected = solve(PoissonImaging(COUNTS, 0.3, background=1))
    assert np.array_equal(run(working, background=1).last.x, expected.x)


def test_a_refused_file_opens_with_other_options(working):
    holed = np.where(np.eye(9, 12), np.nan, 5.0)
    drop(working, npy("holed", holed))
    assert not working.choices.ignore_nan and "ignore NaN" in working.loader.error
    working.loader.refused.choices.change(ignore_nan=True)
    working.settle()
    assert (working.loaded.problem.shape, working.choices.ignore_nan) == ((9, 12), True)
    assert working.loader.refused is None and not working.runs


def test_another_problem_that_cannot_read_the_file_shows_its_sample(session):
    drop(session, Upload("s.csv", b"1\n2\n4\n"))
    kind = session.choices.problem
    session.loader.choose_problem("lasso")
    session.settle()
    assert (kind, session.loaded.problem.kind, session.choices.data) == ("graph", "lasso", "")
    assert "s.csv" in session.loader.refused.refusal.message


def test_nothing_is_solved_while_a_file_is_awaited(working):
    change(working, blur="file")
    working.loader.receive("psf", Upload("junk.npy", b"nothing"))
    working.settle()
    run(working)
    assert len(working.runs) == 1 and "no file for the PSF" in working.error
    assert working.tuner.target is None and "psf" not in working.loader.files
    drop(working, npy("spot", PSF))  # no question: it is what was asked for
    assert run(working).problem.psf == pytest.approx(PSF)


@pytest.mark.parametrize(
    "loss",
    [
        Session.reset,
        lambda s: s.choices.change(background=2.0),
        lambda s: s.choices.change(data="camera", size=16, seed=3),
        lambda s: s.loader.receive("data", Upload("two.csv", b"1,0.5\n0.5,1\n")),
        lambda s: s.loader.receive("data", Upload("a.scopt", workspace.to_bytes(s.workspace()))),
        lambda s: s.open_lesson(choices_for("phases")),
    ],
)
def test_a_loss_is_undone_and_redone(working, loss):
    before = state(working)
    loss(working)
    working.settle()
    after = state(working)
    assert working.undo.said and after[3:] != before[3:]
    working.turn()
    working.settle()
    assert state(working) == before
    working.turn(back=False)
    working.settle()
    assert state(working) == after


def test_what_was_chosen_for_an_image_is_not_chosen_again_by_undo(session):
    session.loader.receive("data", npy("counts", COUNTS), npy("spot", PSF))
    chosen = run(session).loaded
    assert session.choices.penalty == "auto" and not chosen.left_open
    change(session, problem="graph", data="")
    session.turn()
    assert session.loaded is chosen and not session.loader.busy


def test_a_cleared_run_comes_back_at_its_best_point(session, until):
    session.choices.change(**ENDLESS)
    session.start()
    until(lambda: session.poll() or (session.runs and session.runs[0].last))
    session.reset()
    session.turn()
    session.settle()
    assert session.runs[0].result().status == "stopped"


def test_undo_is_bounded(session, monkeypatch):
    monkeypatch.setattr(undo, "MOST_STEPS", 3)
    for seed in range(5):
        run(session, size=16, seed=seed)
    assert [work.data.choices["seed"] for work in session.undo.past] == [1, 2, 3]
    monkeypatch.setattr(undo, "MOST_BYTES", 16 * 16 * 8)
    change(session, seed=9)
    assert [work.data.choices["seed"] for work in session.undo.past] == [4]


@pytest.mark.parametrize("leaving", [{"lesson": ""}, {"mode": "solve"}])
def test_a_lessons_settings_end_with_it(working, leaving):
    choices, *rest = state(working)
    for name in ("phases", "searches"):
        working.open_lesson(choices_for(name))
        run(working, max_iter=2)
    change(working, dark=True, **leaving)
    assert state(working) == (choices | {"mode": working.choices.mode, "dark": True}, *rest)


@pytest.mark.parametrize(
    ("name", "array", "roles"),
    [
        ("spot", PSF, ["psf"]),
        ("marks", COUNTS > 40, ["ignore", "truth", "start"]),
        ("other", COUNTS + 0.5, ["background", "truth", "start"]),
        ("the_truth", COUNTS + 0.5, ["truth"]),
    ],
)
def test_an_unclear_file_changes_nothing_until_it_is_placed(working, name, array, roles):
    before = state(working)
    drop(working, upload := npy(name, array))
    (question,) = working.loader.questions
    assert [option.role for option in question.roles] == roles
    assert state(working) == before
    working.loader.answer(roles[0])
    working.settle()
    assert getattr(working.loaded.request.values, f"{roles[0]}_file") is upload
    assert working.loader.files["data"].name == "counts.npy" and not working.loader.error


def test_plain_data_raise_no_question(working):
    for upload in (npy("counts", COUNTS + 1), npy("other", COUNTS.T), npy("s", np.eye(5) + 0.2)):
        drop(working, upload)
        assert working.loaded.dataset.name == upload.name and not working.loader.questions


def test_psfs_are_told_from_covariances_and_pictures(rng):
    for spec in ("gaussian:0.6", "gaussian:5", "disk:2", "disk:6", "motion:9:30"):
        psf = read_psf(spec)
        measured = rng.poisson(100 + 5000 * np.pad(psf, 8) / psf.max())
        assert like_psf(psf, (256, 256)) and like_psf(measured, (256, 256)), spec
    for p in (3, 5, 12, 40):
        assert not like_psf(np.corrcoef(rng.normal(size=(p, 99)) + rng.normal(size=99)), (64, 64))
        assert not like_psf(rng.poisson(9, (p + 16, p + 16)), (64, 64))
    cluster = np.zeros((99, 99))
    cluster[tuple(rng.normal(49, 8, (2, 40)).astype(int))] = rng.uniform(50, 100, 40)
    assert not like_psf(cluster, (256, 256))


@pytest.mark.parametrize("order", [1, -1])
def test_an_image_and_its_psf_come_together(session, order):
    drop(session, *[npy("a", COUNTS), npy("b", PSF), npy("c", COUNTS > 40)][::order])
    expected = solve(PoissonImaging(COUNTS, 0.3, psf=PSF))
    assert [question.upload.name for question in session.loader.questions] == ["c.npy"]
    session.loader.answer(None)
    assert run(session, rho=0.3).last.objective == pytest.approx(expected.objective)


@pytest.mark.parametrize(
    "choices",
    [{"size": 24, "region": "2,2,16,12"}, {"problem": "graph", "p": 8}, {"problem": "lasso"}],
)
def test_a_workspace_keeps_the_tuning(session, choices):
    change(session, **choices)
    session.sweeper.start([2 * session.rho, session.rho / 2], entries)
    session.adviser.start()
    change(session, mode="tune")
    session.settle()
    points, tuned, scores = session.sweeper.points, session.tuner.shown, session.adviser.scores
    suggested, content = session.adviser.rho, workspace.to_bytes(session.workspace())
    change(session, seed=4, mode="solve")
    assert not session.sweeper.points
    drop(session, Upload("saved.scopt", content))
    assert len(points) == 2
    np.testing.assert_equal(session.sweeper.points, points)
    assert (session.adviser.rho, session.adviser.scores) == (suggested, scores)
    assert session.tuner.shown.rho == session.rho == suggested
    assert np.array_equal(session.tuner.shown.solution, tuned.solution)


class Visit:
    """A page of a served tab, as its browser would introduce it."""

    def __init__(self, keeper, until, earlier=None, left=True, visitor="v" * 32):
        self.session, self.key = Session(), secrets.token_hex(16)
        self.tab, self.until = tab.Tab(self.session, keeper), until
        keys = [earlier.key] if earlier else []
        self.tab.greet({"key": self.key, "earlier": keys, "left": left, "visitor": visitor})
        self.session.settle = lambda: until(self.idle)
        self.wait(lambda: keeper.autosave is None or self.tab.saving is not None)

    def idle(self):
        self.tick()
        return not self.session.loader.busy and not any(run.active for run in self.session.runs)

    def tick(self):
        self.session.poll()
        self.tab.poll()

    def wait(self, condition):
        return self.until(lambda: self.tick() or condition())

    def close(self):
        self.tab.close()
        self.session.close()


@pytest.fixture
def visit(until):
    visits = []
    yield (
        lambda *given, **named: (
            visits.append(Visit(given[0], until, *given[1:], **named)) or visits[-1]
        )
    )
    for each in visits:
        each.session.stop()
        each.close()


def test_a_left_run_pauses_and_goes_on_in_the_next_page(visit, until, monkeypatch):
    monkeypatch.setattr(keeper, "_ITERATION_SECONDS", 1000)
    first = visit(kept := keeper.Keeper())
    first.session.choices.change(**ENDLESS)
    first.session.start()
    (going,) = first.wait(lambda: first.session.runs)
    assert visit(kept, first, left=False).session.runs == []  # a duplicate
    runner = first.session.runner
    first.close()
    until(lambda: not runner._working)
    reached = going.last.iteration
    second = visit(kept, first)
    assert second.session.runs == [going]
    until(lambda: going.last.iteration > reached)
    assert visit(kept, first).session.runs == []  # a key is good once

    second.close()
    monkeypatch.setattr(keeper, "PAUSED_SECONDS", -1)
    kept.tidy()
    until(lambda: going.status == "stopped")


@pytest.mark.parametrize(
    ("limit", "value", "left"),
    [("MOST_KEPT", 2, 2), ("MOST_BYTES", 9000, 1), ("KEPT_SECONDS", -1, 0)],
)
def test_kept_work_is_bounded(visit, monkeypatch, limit, value, left):
    monkeypatch.setattr(keeper, limit, value)
    kept = keeper.Keeper()
    visits = [visit(kept) for _ in range(3)]
    for each in visits:
        drop(each.session, npy("counts", COUNTS))
        each.close()
    back = [bool(visit(kept, each).session.loader.files) for each in visits]
    assert back == [False] * (3 - left) + [True] * left


def saving(folder, shared=False):
    return keeper.Keeper(autosave.Autosave(folder), shared)


def leave_work(visit, kept, **named):
    page = visit(kept, **named)
    drop(page.session, npy("counts", COUNTS))
    page.close()
    kept.finish()


def test_the_autosave_is_private_offered_and_can_be_turned_off(visit, tmp_path):
    first = visit(kept := saving(folder := tmp_path / "saved"))
    drop(first.session, npy("counts", COUNTS))
    x = run(first.session, rho=0.3).last.x
    (file,) = first.wait(lambda: [f for f in folder.glob("*.scopt") if workspace.summary(f)[1]])
    if os.name == "posix":
        assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, file)] == [0o700, 0o600]
    assert visit(kept).tab.offer is None  # its tab is still open

    second = visit(kept := saving(folder))  # after a crash
    assert second.tab.offer[1:3] == ("counts.npy", 1) and not second.session.runs
    second.tab.accept()
    assert np.array_equal(second.wait(lambda: second.session.runs)[0].last.x, x)
    second.wait(lambda: not file.exists())
    assert len(list(folder.iterdir())) == 1

    second.tab.turn_saving(False)
    kept.finish()
    leave_work(visit, saving(folder))
    assert not list(folder.glob("*.scopt"))


def test_one_visitors_work_is_not_offered_to_another(visit, tmp_path):
    leave_work(visit, saving(tmp_path))  # by the owner, on a server of their own
    leave_work(visit, kept := saving(tmp_path, shared=True), visitor="a" * 32)
    assert visit(kept, visitor="a" * 32).tab.offer
    assert visit(kept, visitor="b" * 32).tab.offer is None
    assert not any(Hosts(address).shared for address in ("127.0.0.1", "localhost", "::1"))
    others = Hosts("0.0.0.0"), Hosts("127.0.0.1", ["hub.test"]), Hosts("127.0.0.1", prefix="/a")
    assert all(hosts.shared for hosts in others)


def test_the_folder_is_bounded_and_a_damaged_file_is_passed_over(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(autosave, "MOST_OF_A_VISITOR", 2)
    (own := tmp_path / "my-own.scopt").touch()
    os.utime(own, (0, 0))
    for _ in range(3):
        leave_work(visit, kept := saving(tmp_path))
    older, newer = sorted(set(tmp_path.iterdir()) - {own}, key=lambda path: path.stat().st_mtime)
    newer.write_bytes(b"PK")
    assert visit(kept).tab.offer.path == older
    os.utime(older, (0, time.time() - 31 * 86400))
    assert visit(kept).tab.offer is None
    monkeypatch.setattr(autosave, "MOST_BYTES", 1)
    leave_work(visit, kept)
    assert list(tmp_path.iterdir()) == [own]


@pytest.mark.parametrize("words", ["more than 0 MiB", "folder cannot be made"])
def test_a_save_that_fails_says_why(visit, tmp_path, monkeypatch, words):
    (tmp_path / "file").touch()
    if "MiB" in words:
        monkeypatch.setattr(autosave, "MOST_FILE_BYTES", 100)
    page = visit(saving(tmp_path / "file" / "folder"))
    drop(page.session, npy("counts", COUNTS))
    assert words in page.wait(lambda: page.tab.trouble)


@pytest.mark.parametrize("choices", [{"region": "2,2,16,12"}, {"tol": 0.3}])
def test_a_sweep_that_a_setting_clears_is_undone(working, choices):
    points, settings = working.sweeper.points, working.choices.values()
    change(working, **choices)
    assert not working.sweeper.points
    working.turn()
    working.settle()
    np.testing.assert_equal(working.sweeper.points, points)
    assert working.choices.values() == settings


def test_a_look_chosen_just_after_a_reload_stays(working):
    change(working, present=True)
    runs, reloaded = list(working.runs), Session()
    reloaded.choices.change(dark=True)
    reloaded.carry_on(*working.release())
    assert (reloaded.runs, reloaded.choices.present, reloaded.choices.dark) == (runs, False, True)
    reloaded.close()
