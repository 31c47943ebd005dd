"""Files that the released version wrote still open whole, and today's hold no less."""

import runpy
import zipfile
from contextlib import closing
from io import BytesIO

import numpy as np
import pytest
from released import probes
from released.probes import SAVED, scopt_json

import scopt_app

pytestmark = pytest.mark.oldest

WORKSPACES, EXPORTS = probes.promised()["workspaces"], probes.promised()["exports"]
ZIPS = [name for name in EXPORTS if "zip" in EXPORTS[name]["endings"]]


def member(path, name):
    with zipfile.ZipFile(path) as archive:
        return BytesIO(archive.read(name))


@pytest.mark.parametrize("name", WORKSPACES)
def test_a_workspace_opens_whole_and_runs_again(name):
    path = SAVED / f"{name}.scopt"
    saved = probes.manifest(path)
    with closing(scopt_app.show(path)) as lab:
        assert {key: getattr(lab.choices, key) for key in saved["choices"]} == saved["choices"]
        assert len(lab.results) == 2
        for result, run in zip(lab.results, saved["runs"], strict=True):
            last = run["last"]
            assert (result.rho, result.iterations) == (run["rho"], last["iteration"])
            for key in ("status", "objective", "gap", "seconds"):
                assert getattr(result, key) == last[key], key
            assert {key: getattr(result.counts, key) for key in last["counts"]} == last["counts"]
            np.testing.assert_array_equal(result.x, np.load(member(path, last["x"])))
            for key in ("objective", "decrement", "step_size", "seconds"):
                history = np.load(member(path, run["history"][key]))
                np.testing.assert_array_equal(getattr(result.history, key), history)

        within = 2 * run["settings"]["tol"]
        # The release ran only the first channel of a colour image; Run now solves them all.
        first = {"channel": "0"} if saved["dataset"]["kind"] == "colour" else {}
        again = probes.run(lab)
        if first:
            np.testing.assert_allclose(again.x[..., 0], result.x, rtol=1e-3)
        else:
            assert again.objective == pytest.approx(last["objective"], abs=within)
        # Only a saved file shows a run's settings. The new run's have their defaults filled in.
        lab.save("again.scopt")
        settings = [each["settings"] for each in saved["runs"]]
        for released, today in zip(
            [*settings, settings[-1]], probes.manifest("again.scopt")["runs"], strict=True
        ):
            assert {key: today["settings"][key] for key in released} == pytest.approx(released)

        # Another reading option needs the files that were saved inside.
        reread = probes.run(lab, **first | WORKSPACES[name]["change"])
        assert reread.objective == pytest.approx(WORKSPACES[name]["objective"], abs=within)


@pytest.mark.parametrize("name", ZIPS)
def test_the_script_and_the_command_of_a_zip_give_the_stored_result(name, tmp_path):
    stored = probes.arrays(SAVED / f"{name}.npz")
    with zipfile.ZipFile(SAVED / f"{name}.zip") as archive:
        archive.extractall(tmp_path)
    result = runpy.run_path(str(tmp_path / "reproduce.py"))["result"]
    probes.scopt((tmp_path / "command.txt").read_text().removeprefix("scopt "))
    written = probes.arrays("result.npz")
    for objective, solution in (
        (result.objective, result.solution),
        (written["objective"][-1], written["solution"]),
    ):
        assert objective == pytest.approx(stored["objective"][-1], abs=2 * EXPORTS[name]["tol"])
        error = np.linalg.norm(solution - stored["solution"])
        assert error <= 0.01 * np.linalg.norm(stored["solution"])


@pytest.mark.parametrize("ending", ["npz", "mat"])
@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_serves_as_a_start_and_as_a_truth(name, ending):
    line, file = EXPORTS[name]["line"].partition(" --start")[0], f"saved/{name}.{ending}"
    stored = probes.arrays(SAVED / f"{name}.npz")
    today = scopt_json(f"solve {line} --start {file} --truth {file} --out today.npz")
    first, best = probes.arrays("today.npz")["objective"][0], stored["objective"][-1]
    assert first == pytest.approx(best, rel=1e-4)  # bpdn moves a start off its constraint
    if "psnr" in (quality := today["quality"]):
        assert quality["psnr"] is None or quality["psnr"] > 40  # null is infinite
    else:
        assert (quality["missed"], quality["false"]) == (0, 0)
        assert quality["found"] > 0


def layout(arrays):
    """Text as it is; of numbers, the kind and the number of axes."""
    return {
        key: str(array.tolist()) if array.dtype.kind == "U" else (array.dtype.kind, array.ndim)
        for key, array in arrays.items()
        if key != "method"
    } | {"keys": list(arrays)}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_of_today_holds_all_that_the_released_one_does(name):
    endings = EXPORTS[name]["endings"]
    scopt_json(f"solve {EXPORTS[name]['line']} " + " ".join(f"--out today.{e}" for e in endings))
    for ending in ("npz", "mat"):
        released, today = (probes.arrays(f"{stem}.{ending}") for stem in (SAVED / name, "today"))
        assert probes.lost(layout(released), layout(today)) == []
        assert today["solution"].shape == released["solution"].shape
    if "zip" in endings:
        released, today = {}, {}
        for found, path in ((released, SAVED / f"{name}.zip"), (today, "today.zip")):
            with zipfile.ZipFile(path) as archive:
                found["members"] = archive.namelist()
            found["problem"] = layout(dict(np.load(member(path, "problem.npz"))))
        assert probes.lost(released, today) == []
