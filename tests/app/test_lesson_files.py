"""A lecturer's own lessons: saved from the screen, and opened by a drop or from a folder."""

import tomllib
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from threading import Event

import numpy as np
import pytest

import scopt_app
from scopt_app.cli import main
from scopt_app.handout import of_lesson
from scopt_app.lessons import LESSONS, Lesson, file
from scopt_app.lessons.capture import capture
from scopt_app.lessons.shelf import Folder, Shelf
from scopt_app.modes.lesson_form import LessonForm
from scopt_app.state.runs import Branch
from scopt_core import GraphSelection, InputError
from scopt_core.io import Upload

FIXTURE = Path(__file__).parent / "fixtures" / "version-1.lesson"
HEAD = 'format = "scopt-lesson"\nformat_version = 1\n'
SMALL = HEAD + (
    'title = "Größe"\nchoices = { problem = "graph", data = "hubs", p = 8, solver = "newton" }\n'
)
WORDS = Lesson(title='A "title" \\', text="One.\n\n" + "'" * 3 + '"' * 3, formulas=[r"$a \le b$"])
TABLE = np.random.default_rng(0).standard_normal((20, 5))


def read(text, encoding="utf-8"):
    return file.read(Upload("mine.lesson", text.encode(encoding)))


def test_a_file_of_version_1_opens():
    with closing(scopt_app.show(FIXTURE)) as lab:
        results = lab.wait()
    assert [(result.rho, result.converged) for result in results] == [(0.1, True), (0.3, True)]
    assert results[0].names == ("rain", "wind", "sun", "snow")
    lesson = file.read(FIXTURE)
    assert (lesson.title, lesson.formulas) == ("Weather", [r"\alpha = 1/(1+\lambda)"])
    assert [run.settings.step for run in of_lesson(lesson).runs[:2]] == ["analytic", "forward"]


@pytest.mark.parametrize("data", [None, TABLE, GraphSelection(TABLE.T @ TABLE / 20, 0.1)])
def test_a_saved_lesson_repeats_the_screen(data, tmp_path):
    sample = {"data": "hubs", "p": 8, "seed": 3} if data is None else {}
    with closing(scopt_app.show(data, problem="graph", **sample)) as lab:
        lab.run(solver="newton", step="backtracking", shrink=0.7, max_iter=2, rho=0.05)
        lab.wait()
        lab.run(solver="gradient", step="formula:analytic/2", shrink=0.5, max_iter=9, rho=0.2)
        before = lab.wait()
        (path := tmp_path / "a.lesson").write_bytes(file.to_bytes(capture(lab._session, WORDS)))
    assert ("data" in tomllib.loads(path.read_text(encoding="utf-8"))) == (data is not None)
    lesson = file.read(path)
    assert (lesson.title, lesson.text, lesson.formulas) == (WORDS.title, WORDS.text, WORDS.formulas)
    with closing(scopt_app.show(path)) as lab:
        after = lab.wait()
    for old, new in zip(before, after, strict=True):
        assert np.array_equal(old.history.objective, new.history.objective)


def test_what_a_lesson_cannot_repeat_is_refused(session):
    session.choices.change(problem="graph", p=6, solver="newton")
    session.start()
    session.settle()
    [run] = session.runs
    session.branch(run, run.settings, Branch(1, run.history.nearest(0)))
    with pytest.raises(InputError, match="Run #2 branches off"):
        capture(session, WORDS)
    run.settings = replace(run.settings, step=lambda line: 0.5)
    with pytest.raises(InputError, match="Run #1 has a rule in Python"):
        capture(session, WORDS)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "mine.lesson"),
        ("title = 'a'", "is no lesson"),
        (SMALL.replace("= 1", "= 2"), "newer SCOPT Lab"),
        (HEAD, "no title"),
        (SMALL + "text = ", "cannot be read as TOML"),
        (SMALL + r'formulas = ["\lambda"]', "single quotes"),
        (SMALL + r'formulas = ["\beta + \frac{1}{2}"]', "single quotes"),
        (SMALL + r"formulas = ['\lamda']", r"unknown command \lamda"),
        (SMALL + r"formulas = ['\frac{1']", "cannot be typeset"),
        (SMALL + f"formulas = ['{'{' * 190}x{'}' * 190}']", "cannot be typeset"),
        (SMALL + "formulas = ['a$ and $b']", "a $ inside"),
        (SMALL + "formulas = ['']", "shows nothing"),
        (SMALL + "formulas = 'x'", "a list of texts"),
        (SMALL + "titel = 'x'", "no field called 'titel'"),
        (SMALL + "view = 'tune'", "no view called 'tune'"),
        (SMALL + "charts = ['F']", "no chart called 'F'"),
        (SMALL.replace("hubs", "hub"), "no sample called 'hub'"),
        (SMALL.replace("hubs", "file"), "data are missing"),
        (SMALL.replace("p = 8", "p = 'x'"), "whole number"),
        (SMALL.replace("p = 8", "data_file = 'a.csv'"), "no setting called 'data_file'"),
        (SMALL.replace("p = 8", "dark = true"), "leave it out"),
        (SMALL + "runs = [{ p = 3 }]", "no setting of a run called 'p'"),
        (SMALL + "runs = [{ shrink = 3 }]", "shrink factor"),
        (SMALL + "runs = [{ step = 'python:mine' }]", "python:mine"),
        (SMALL + "runs = [{ step = 'formula:open(1)' }]", "open"),
        (SMALL + "[data]\nworkspace = 'abcd'", "damaged"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_bad_file_gets_one_sentence(text, words):
    with pytest.raises(InputError) as refusal:
        read(text)
    message = str(refusal.value)
    assert words in message
    assert "mine.lesson" in message
    assert "\n" not in message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_opens(encoding):
    assert read(SMALL.replace("\n", "\r\n"), encoding).title == "Größe"


def test_a_folder_is_read_again_and_a_bad_file_spoils_no_other(tmp_path, capsys):
    for name, text in {
        "10.lesson": SMALL,
        "2.lesson": SMALL,
        "bad.lesson": "[",
        "a.md": "",
    }.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    shelf = Shelf(folder := Folder(tmp_path))
    assert list(shelf) == ["2.lesson", "10.lesson", *LESSONS]
    assert [fault.split()[0] for fault in shelf.faults] == ["bad.lesson"]
    (tmp_path / "2.lesson").write_text(SMALL.replace("Größe", "New"))
    assert Shelf(folder)["2.lesson"].title == "New"
    assert main(["app", "--lessons", str(tmp_path / "absent")]) == 2
    assert "absent is no folder" in capsys.readouterr().err


def test_a_lecturer_saves_one_and_a_student_opens_it(start_server, open_app, tmp_path):
    url = start_server(f"serve('--lessons', {str(tmp_path)!r})").url
    tab, title = open_app(url, problem="graph", solver="newton"), "<img src=x> & <b>"
    table = "\n".join(["a,b,c,d,e", *(",".join(map(str, row)) for row in TABLE)])
    tab.upload("own.csv", table.encode())
    tab.see("20 samples")
    tab.press("Run")
    tab.finished()
    tab.press("Export")
    tab.press("Save as a lesson")
    tab.field("Title").fill(title)
    tab.field("Text").fill("<i>First</i>\n\nSecond")
    tab.field("Formulas").fill(r"\lamda")
    tab.see(r"unknown command \lamda")
    tab.field("Formulas").fill(r"\lambda^2")
    tab.expect(tab.page.locator(".formula svg")).to_have_count(1)
    with tab.page.expect_download() as waiting:
        tab.press("Save lesson")
    waiting.value.save_as(path := tmp_path / "week 1.lesson")
    tab.see("with your data in it")
    [row] = tab.rows()

    tab.upload("bad.lesson", b"title =")
    tab.see("bad.lesson cannot be read")
    assert tab.rows() == [row]
    tab.upload("mailed.txt", path.read_bytes())
    tab.see("<i>First</i>", ".lesson")
    tab.until(lambda: "lesson=mailed" in tab.page.url)
    tab.page.reload()
    tab.see("<i>First</i>", ".lesson")

    student = open_app(url, lesson=path.name)
    student.see(f"1. {title}", ".lesson")
    assert student.finished()[0]["F"] == row["F"]
    student.press("All lessons")
    student.see(title, ".lessons")


def test_the_form_writes_a_handout_of_the_screen(until):
    with closing(scopt_app.show(problem="graph", p=5, solver="newton", rho=0.3)) as lab:
        lab.run()
        [result] = lab.wait()
        sent = {}
        form = LessonForm(lab._screen._page, sent.__setitem__)
        form.begin(Lesson(title="Week 1: ρ"))
        form._save(as_handout=True)
        until(lambda: lab._session.poll() or sent)
    assert f'"F":{result.objective:.8g}' in sent["week-1-ρ.html"].decode()


def test_the_manuals_example_opens():
    manual = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text(encoding="utf-8")
    lesson = read(manual.partition("```toml\n")[2].partition("```")[0])
    gentle, harsh = (next(run.records(Event())) for run in of_lesson(lesson).runs[:2])
    assert len(gentle.trials) > len(harsh.trials)
    assert gentle.step_size > harsh.step_size
