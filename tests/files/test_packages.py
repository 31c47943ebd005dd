"""The files of spreadsheets and statistical packages, and those that are only named."""

import gzip
import io
import pickle
import sys
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt
from numpy.testing import assert_array_equal

from scopt_core.errors import InputError, Unreadable
from scopt_core.io import Upload, list_variables, read_covariance, read_image, read_matrix
from scopt_core.loading.guessing import problem_for
from table_files import table_of

pytestmark = pytest.mark.oldest


VALUES = np.array([[1.234, 7], [np.nan, -2], [0.1 + 0.2, 7], [4e-30, 0], [5.5, 3], [1, 1]])
IDS = ("101", "102", "104", "108", "116", "132")
SITES = ("Århus", "Bern", "", "Bern", "Århus", "Bern")
FRAME = pd.DataFrame(
    {
        "id": np.array(IDS, dtype="i4"),
        "a": VALUES[:, 0],
        "site": pd.Categorical([site or None for site in SITES], ["Bern", "Århus"]),
        "b": VALUES[:, 1],
    }
)
ROWS = [list(FRAME), *FRAME.astype(object).where(FRAME.notna(), None).to_numpy().tolist()]


def xls(path):
    sheet = (book := xlwt.Workbook()).add_sheet("data")
    for row, cells in enumerate(ROWS, 2):
        for column, cell in enumerate(cells, 1):
            sheet.write(row, column, cell)
    book.save(path)


def ods(path):
    def cell(value):
        kind = "string" if isinstance(value, str) else "float"
        stored = f"office:{'string-' * (kind == 'string')}value='{value}'"
        typed = "" if value is None else f"office:value-type='{kind}' {stored}"
        return f"<table:table-cell {typed}/>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<table:table table:name='data'>{rows}</table:table>")


def sav(**options):
    coded = FRAME.assign(site=FRAME.site.cat.codes.replace(-1, 9), a=FRAME.a.fillna(-99))
    labels = {"site": {0: "Bern", 1: "Århus", 9: "Unknown"}, "a": {-99: "Refused"}}
    options |= {"variable_value_labels": labels, "missing_ranges": {"site": [9], "a": [-99]}}
    return lambda path: pyreadstat.write_sav(coded, str(path), **options)


WRITERS = {
    "a.parquet": FRAME.to_parquet,
    "index.parquet": FRAME.set_index("id").to_parquet,
    "a.feather": FRAME.to_feather,
    "a.xls": xls,
    "a.ods": ods,
    "a.sav": sav(),
    "rows.sav": sav(row_compress=True),
    "a.zsav": sav(compress=True),
    "114.dta": lambda path: FRAME.to_stata(path, write_index=False),
    "118.dta": lambda path: FRAME.to_stata(path, write_index=False, version=118),
    "a.rds": lambda path: rdata.write_rds(path, FRAME),
    "plain.rds": lambda path: rdata.write_rds(path, FRAME, compression=None),
    "a.RData": lambda path: rdata.write_rda(path, {"n": 3, "d": FRAME}, compression=None),
}


@pytest.mark.parametrize("name", WRITERS)
def test_one_table_in_every_format(name, tmp_path):
    WRITERS[name](path := tmp_path / name)
    content = path.read_bytes()
    packed = content if name == "a.rds" else gzip.compress(content)
    for source in (path, Upload("unnamed", content), Upload(f"{name}.gz", packed)):
        table = table_of(source)
        assert_array_equal(table.values, VALUES)
        assert table.order == ("id", "a", "site", "b")
        assert table.text["site"] == SITES
        assert table.rows == IDS
        assert problem_for(source, "poisson") == "graph"


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_file_never_passes_for_a_whole_one(name, tmp_path, capfd):
    WRITERS[name](path := tmp_path / name)
    content, misread = path.read_bytes(), []
    size = len(content)
    for length in sorted({*range(16, size, size // 40), *range(size - 12, size)}):
        try:
            table = table_of(Upload(name, content[:length]))
        except InputError as error:
            assert name in str(error)
            continue
        whole = np.array_equal(table.values, VALUES, equal_nan=True) and table.text["site"] == SITES
        if not whole and "may have been cut short" not in " ".join(table.notes):
            misread.append(length)
    assert not misread
    assert capfd.readouterr().err == ""


def test_ratings_stay_numbers(tmp_path):
    answers = np.random.default_rng(0).integers(1, 4, size=(9, 5)).astype(float)
    scale = {1: "never", 2: "sometimes", 3: "often"}
    labels = dict.fromkeys("abc", scale) | {"d": {1: "least"}, "e": {1: "x", 2: "y", 3: "z"}}
    frame = pd.DataFrame(answers, columns=list("abcde"))
    pyreadstat.write_sav(frame, str(tmp_path / "a.sav"), variable_value_labels=labels)
    table = table_of(tmp_path / "a.sav")
    assert_array_equal(table.values, answers[:, :4])
    assert list(table.text) == ["e"]
    assert "3 = 'often'" in " ".join(table.notes)


def test_arrow_types(saved):
    frame = pd.DataFrame(
        {
            "when": pd.to_datetime(["2024-01-02", None]),
            "flag": pd.array([True, None]),
            "typed": ["1.5", "NA"],
            "nested": [[1, 2], None],
        },
        index=[0.5, 1.5],
    )
    table = table_of(saved("a.parquet", frame.to_parquet))
    assert_array_equal(table.values, [[1, 1.5], [np.nan, np.nan]])
    assert (table.rows, table.text["when"]) == (("0.5", "1.5"), ("2024-01-02", ""))


def test_a_workspace_of_r(tmp_path, refused):
    matrix = np.arange(6.0).reshape(2, 3)
    rdata.write_rda(path := tmp_path / "a.rda", {"people": FRAME, "study": {"m": matrix}})
    assert list_variables(path) == ("people", "study.m")
    assert_array_equal(read_matrix(path, variable="m"), matrix)
    refused("variable option", read_matrix, path)
    rdata.write_rds(path, "words")
    refused("no data frame", read_matrix, path)


@pytest.mark.parametrize(
    "way", ["xdr__version_2.rda", "xdr__version_3.rds", "ascii__version_3.rds"]
)
def test_what_r_itself_wrote(way):
    folder = rdata.TESTDATA_PATH / "generated"
    matrix = table_of(folder / f"test_named_matrix__{way}")
    assert_array_equal(matrix.values, [[1, 2, 3], [4, 5, 6]])
    assert (matrix.rows[0], matrix.columns[2]) == ("dim0_0", "dim1_2")
    frame = table_of(folder / f"test_dataframe_rownames__{way}")
    assert frame.rows == ("Madrid", "Frankfurt", "Herzberg am Harz")
    assert frame.text["class"] == ("a", "b", "b")


@pytest.mark.parametrize(
    ("name", "library"),
    [
        ("a.feather", "pyarrow"),
        ("a.xls", "python_calamine"),
        ("a.sav", "pyreadstat"),
        ("a.rds", "rdata"),
    ],
)
def test_a_missing_extra_is_named(name, library, tmp_path, monkeypatch, refused):
    WRITERS[name](tmp_path / name)
    monkeypatch.setitem(sys.modules, library, None)
    refused(r"scopt-lab\[tables\]", read_covariance, tmp_path / name)


def zipped(*members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for member in members:
            archive.writestr(member, "1")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("words", "name", "content"),
    [
        ("SAS", "a", bytes(12) + bytes.fromhex("c2ea8160b31411cf")),
        ("SAS", "a", b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!000"),
        ("Numbers", "a", zipped("Index/Document.iwa", "preview.jpg")),
        ("Word", "a", zipped("word/document.xml", "[Content_Types].xml")),
        ("pickle", "a", pickle.dumps([1.5], protocol=4)),
        ("pickle", "a.pkl", pickle.dumps([1.5, 2.5], protocol=0)),
        ("Matrix Market", "a", b"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 5\n"),
        ("JSON", "a", b'[{"a": 1, "b": 2}]'),
        ("password", "a.xlsx", b"\xd0\xcf\x11\xe0" + bytes(600)),
        ("JMP", "a.jmp", b"\xff\xff\0\0\0\7\0\0\0\1\1\1\1\1\1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(words, name, content, refused):
    refused(words, read_covariance, Upload(name, content))


def test_text_that_is_named_like_a_picture():
    with pytest.raises(Unreadable, match="named like a picture but holds text"):
        read_image(Upload("cells.tif", b"Access denied"))
    assert read_image(Upload("cells.tif", b"1 2\n3 4\n")).pixels.shape == (2, 2)
