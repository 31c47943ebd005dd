import signal
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

import scopt_core
from scopt_app.cli import job
from scopt_app.cli.flags import request_of

KEYS = {"status", "rho", "objective", "gap", "iterations", "seconds", "nonzeros", "counts"}


def graph_objective(covariance, theta, penalties):
    fit = np.sum(covariance * theta) - np.linalg.slogdet(theta)[1]
    return fit + np.sum(penalties * np.abs(theta))


def poisson_objective(counts, expected, x, rho, kept=True):
    variation = np.abs(np.diff(x, axis=0)).sum() + np.abs(np.diff(x, axis=1)).sum()
    terms = expected - counts * np.log(np.where(counts > 0, expected, 1))
    return np.sum(terms, where=kept) + rho * variation


@pytest.mark.parametrize(
    "line",
    [
        "graph samples.csv",
        "poisson counts.tif --psf gaussian:0.7",
        "lasso table.csv --response height",
        "bpdn scan.npz",
    ],
)
def test_json_and_npz_keep_the_contract(scopt, line):
    ran = scopt(f"solve {line} --json --out result.npz")
    result, saved = ran.json, np.load("result.npz")
    assert (ran.status, result["status"]) == (0, "converged")
    assert set(result) >= KEYS
    assert ran.err.startswith(line.split()[1] + ": ")
    assert "\r" not in ran.err
    assert np.count_nonzero(saved["solution"]) == result["nonzeros"]
    for name in ("objective", "decrement", "step_size"):
        assert saved[name].shape == (result["iterations"] + 1,)
    assert saved["objective"][-1] == result["objective"]


@pytest.mark.parametrize("standardize", [True, False])
def test_samples_become_correlations_or_a_covariance(scopt, standardize):
    flag = "" if standardize else "--no-standardize"
    result = scopt(f"solve graph samples.csv --rho 0.2 {flag} --json --out t.npy").json
    raw = np.loadtxt("samples.csv", delimiter=",", skiprows=1).T
    matrix = np.corrcoef(raw) if standardize else np.cov(raw, bias=True)
    assert result["objective"] == pytest.approx(graph_objective(matrix, np.load("t.npy"), 0.2))


def test_weights_and_an_unpenalised_diagonal(scopt):
    weights = np.add.outer(np.arange(8), np.arange(8)) / 7 + 0.1
    np.save("weights.npy", weights)
    line = "solve graph covariance.npy --rho 0.2 --weights weights.npy --no-penalize-diagonal"
    result = scopt(f"{line} --json --out t.npy").json
    penalties = 0.2 * weights * (1 - np.eye(8))
    expected = graph_objective(np.load("covariance.npy"), np.load("t.npy"), penalties)
    assert result["objective"] == pytest.approx(expected)


def test_reading_options_reach_the_readers(scopt):
    raw = np.loadtxt("samples.csv", delimiter=",", skiprows=1)
    np.savez("two.npz", first=raw.T, second=raw[:9, :3])
    plain = scopt("solve graph samples.csv --json").json
    turned = scopt("solve graph two.npz --variable first --transpose --json").json
    assert turned["objective"] == pytest.approx(plain["objective"])
    assert "8 samples of 8" in scopt("solve graph covariance.npy --input samples").err


def test_every_imaging_option_enters_the_objective(scopt):
    counts = tifffile.imread("counts.tif").astype(float)
    tifffile.imwrite("raw.tif", np.uint16([0 * counts, 100 + 3 * counts]), photometric="minisblack")
    psf, dead = np.array([[0, 1, 0], [1, 4, 2], [0, 0, 1.0]]), np.eye(20, 18)
    stray = np.linspace(0.5, 1.5, counts.size).reshape(counts.shape)
    for name, array in (("psf", psf), ("dead", dead), ("stray", stray)):
        np.save(name, array)
    result = scopt(
        "solve poisson raw.tif --plane 1 --offset 100 --gain 3 --psf psf.npy --boundary periodic "
        "--background stray.npy --ignore dead.npy --saturation 220 --rho 0.1 --json --out x.npy"
    ).json
    x, kept = np.load("x.npy"), (dead == 0) & (counts < 40)
    expected = ndimage.convolve(x, psf / psf.sum(), mode="wrap") + stray
    assert (counts >= 40).any()
    assert result["objective"] == pytest.approx(poisson_objective(counts, expected, x, 0.1, kept))


def test_colour_is_solved_channel_by_channel(scopt):
    whole = scopt("solve poisson colour.png --rho 0.1 --json --out all.npz --out all.png").json
    parts = [
        scopt(f"solve poisson colour.png --rho 0.1 --channel {c} --json --out {c}.npy").json
        for c in range(3)
    ]
    assert whole["objective"] == pytest.approx(sum(part["objective"] for part in parts))
    stacked = np.dstack([np.load(f"{c}.npy") for c in range(3)])
    np.testing.assert_array_equal(np.load("all.npz")["solution"], stacked)
    assert Image.open("all.png").mode == "RGB"
    again = scopt("solve poisson colour.png --rho 0.1 --start all.npz --max-iter 0 --json").json
    assert again["objective"] == pytest.approx(whole["objective"])
    assert scopt("solve poisson colour.png --channel grey --json").json["nonzeros"] <= 20 * 18


def test_simulations_are_seeded_and_scored(scopt):
    for line in ("poisson clean.png --simulate-peak 30", "bpdn clean.png --mask cartesian"):
        first, same, other = (scopt(f"solve {line} --seed {s} --json").json for s in (1, 1, 2))
        assert first["objective"] == same["objective"] != other["objective"]
        assert first["quality"]["psnr"] > 12


def test_bpdn_takes_a_mask_file_and_sigma(scopt):
    scan = np.load("scan.npz")
    np.save("mask.npy", scan["mask"])
    assert scopt("solve bpdn scan.npz --json").json["rho"] == scan["sigma"]
    assert "given mask" in scopt("solve bpdn clean.png --mask mask.npy --noise 0.03").err
    scopt("solve bpdn scan.npz --sigma 0.5 --out x.npy")
    residual = np.fft.fftshift(np.fft.fft2(np.load("x.npy"), norm="ortho")) - scan["kspace"]
    assert np.linalg.norm(residual[scan["mask"]]) == pytest.approx(0.5, rel=0.01)


def test_a_truth_gives_quality_figures(scopt):
    graph = scopt("solve graph samples.csv --rho 0.3 --truth precision.npy --json").json
    assert graph["quality"]["found"] + graph["quality"]["missed"] == 7
    lasso = scopt("solve lasso table.csv --response 1 --truth coefficients.npy --json").json
    assert lasso["quality"]["found"] + lasso["quality"]["missed"] == 3
    image = scopt("solve poisson counts.tif --truth truth.npy --json --out x.npy").json
    truth = np.load("truth.npy")
    error = np.mean((np.load("x.npy") - truth) ** 2)
    assert image["quality"]["psnr"] == pytest.approx(10 * np.log10(truth.max() ** 2 / error))


def test_an_infinite_score_is_null(scopt):
    scopt("solve poisson counts.tif --out x.npy")
    assert scopt("solve poisson counts.tif --truth x.npy --json").json["quality"]["psnr"] is None


@pytest.mark.parametrize("ending", ["npz", "npy", "csv", "mat"])
@pytest.mark.parametrize(
    "line", ["graph samples.csv", "lasso table.csv --response height", "poisson counts.tif"]
)
def test_a_result_is_a_start(scopt, line, ending):
    first = scopt(f"solve {line} --json --out r.{ending}").json
    again = scopt(f"solve {line} --solver gradient --max-iter 0 --json --start r.{ending}").json
    assert again["objective"] == pytest.approx(first["objective"], abs=1e-5)


def test_advanced_settings_reach_the_solver(scopt):
    scopt("solve graph samples.csv --solver newton --step fixed --fixed-step 0.25 --out r.npz")
    assert set(np.load("r.npz")["step_size"][:-1]) == {0.25}


def test_an_unfinished_run_exits_1_and_is_written(scopt):
    ran = scopt("solve graph samples.csv --solver gradient --max-iter 1 --out r.npz")
    assert ran.status == 1
    assert "max-iterations" in ran.out
    assert np.load("r.npz")["solution"].shape == (8, 8)


def test_ctrl_c_keeps_the_best_point(scopt, monkeypatch):
    def interrupted(*arguments, callback, **options):
        def watch(record):
            if record.iteration == 3:
                signal.raise_signal(signal.SIGINT)

        return scopt_core.solve(*arguments, callback=watch, **options)

    monkeypatch.setattr(job, "solve", interrupted)
    handler = signal.getsignal(signal.SIGINT)
    ran = scopt("solve poisson counts.tif --solver gradient --json --out r.npz")
    assert (ran.status, ran.json["status"]) == (1, "stopped")
    history = np.load("r.npz")["objective"]
    assert history.min() == ran.json["objective"] < history[0]
    assert signal.getsignal(signal.SIGINT) is handler


def test_ctrl_c_while_reading_writes_nothing(scopt, monkeypatch):
    def read(*arguments):
        signal.raise_signal(signal.SIGINT)
        return request_of(*arguments)

    monkeypatch.setattr(job, "request_of", read)
    ran = scopt("solve poisson counts.tif --out r.npz")
    assert (ran.status, ran.out, ran.err.splitlines()[-1]) == (1, "", "Interrupted.")
    assert not Path("r.npz").exists()


def test_running_out_of_memory_is_one_sentence(scopt, monkeypatch):
    monkeypatch.setattr(job, "solve", lambda *_, **__: np.empty(2**59, np.uint8))
    ran = scopt("solve graph samples.csv")
    assert ran.status == 2
    assert ran.err.splitlines()[-1].startswith("There is not enough memory")


def test_progress_shows_on_a_terminal(scopt, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "\rauto: iteration 0, F = " in scopt("solve graph samples.csv --json").err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit", "no command 'fit'"),
        ("solve graph", "lacks FILE"),
        ("solve tree samples.csv", "choose from graph"),
        ("solve graph absent.csv", "absent.csv"),
        ("solve graph samples.csv --rho", "--rho/--sigma needs a value"),
        ("solve graph samples.csv --rho nan", "finite number, or auto"),
        ("solve graph samples.csv --rho -1", "not negative"),
        ("solve graph samples.csv --sol newton", "scopt solve --help"),
        ("solve graph samples.csv --solver spiral", "no solver called 'spiral'"),
        ("solve graph samples.csv --step forward", "chooses its own steps"),
        ("solve graph samples.csv --max-iter 1.5", "whole number"),
        ("solve graph samples.csv --tol 0", "tolerance"),
        ("solve graph samples.csv --psf disk:2", "--psf is for poisson"),
        ("solve graph samples.csv --truth truth.npy", "truth in truth.npy has shape"),
        ("solve graph samples.csv --rho 0.1 --edges 3", "not both"),
        ("solve graph samples.csv --n-samples 30", "without --rho auto"),
        ("solve graph samples.csv --out r.tif", ".graphml"),
        ("solve graph samples.csv --out absent/r.npz", "folder does not exist"),
        ("solve graph samples.csv --out samples.csv", "overwrite an input"),
        ("solve poisson counts.tif --boundary wrap", "choose from reflect"),
        ("solve poisson counts.tif --ignore covariance.npy", "8×8"),
        ("solve poisson colour.png --out r.csv", "colour image"),
        ("solve poisson clean.png --simulate-peak 9 --gain 2", "--gain does not apply"),
        ("solve bpdn clean.png --mask spiral", "variable-density"),
        ("solve bpdn scan.npz --sigma 1e-9", "give a σ above"),
        ("compare graph samples.csv --step forward,up", "cannot be 'up'"),
        ("compare graph samples.csv --solver quic --step forward", "takes a step"),
        ("compare poisson colour.png", "--channel"),
        ("sweep graph samples.csv --rho 0.1,0.2 --points 3", "--points"),
        ("sweep graph samples.csv --rho 0:1", "above 0"),
        ("sweep graph samples.csv --out r.mat", "no format for a sweep"),
        ("reproduce lasso --psf disk:2", "does not apply to lasso"),
        ("reproduce lasso --out r.npz", "no format for an experiment"),
        ("app --port 70000", "0 to 65535"),
    ],
)
def test_bad_input_is_one_sentence_before_any_solve(scopt, monkeypatch, line, words):
    monkeypatch.setattr(job, "solve", lambda *_, **__: pytest.fail("It began to solve."))
    before = sorted(Path().iterdir())
    ran = scopt(line)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err
    assert ran.err.endswith(".\n") and ran.err.count("\n") == 1
    assert sorted(Path().iterdir()) == before


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("", (None, "127.0.0.1", True)),
        ("--no-browser", (None, "127.0.0.1", False)),
        ("app --port 5123 --address localhost --no-browser", (5123, "localhost", False)),
    ],
)
def test_the_app_command_calls_the_server(scopt, monkeypatch, line, expected):
    calls = []
    server = types.SimpleNamespace(serve=lambda _, *given, **__: calls.append(given) or 0)
    monkeypatch.setitem(sys.modules, "scopt_app.server", server)
    assert scopt(line).status == 0
    assert calls == [expected]


@pytest.mark.parametrize("command", ["", "app", "solve", "compare", "sweep", "reproduce"])
def test_help(scopt, command):
    ran = scopt(f"{command} --help")
    assert ran.status == 0
    assert ran.out.startswith(f"usage: scopt {command}")


def test_the_module_runs_without_the_ui_on_a_legacy_code_page(files, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    words = [sys.executable, "-X", "importtime", "-m", "scopt_app", "solve", "graph", "samples.csv"]
    done = subprocess.run(words, capture_output=True, encoding="cp1252", check=True)
    assert "converged" in done.stdout
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"panel", "bokeh", "matplotlib", "holoviews"}
