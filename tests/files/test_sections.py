"""Several tables in one file, and identifiers that are numbers."""

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scopt_core.io import Upload, list_columns, list_variables, read_covariance, read_matrix

pytestmark = pytest.mark.oldest

FIRST = np.random.default_rng(0).normal(size=(6, 3)).round(3)
SECOND = np.random.default_rng(1).normal(size=(5, 4)).round(3)


def lines(values, header=None, labels=""):
    rows = (",".join([*labels[at : at + 1], *map(str, row)]) for at, row in enumerate(values))
    return "\n".join([header, *rows] if header else rows) + "\n"


def text(content):
    return Upload("tables.csv", content.encode())


A, B = lines(FIRST, "a,b,c"), lines(SECOND, "p,q,r,s")
YEARS = (
    lines(FIRST, ",1990,1995,2000", "uvwxyz"),
    lines(SECOND, "land,2001,2002,2003,2004", "vwxyz"),
)
LAYOUTS = {
    "titles": (f"Men\n{A}\nWomen\n{B}", ("Men", "Women")),
    "no empty line": (f"Men\n{A}Women\n{B}", ("Men", "Women")),
    "no titles": (f"{A}\n{B}", ("table 1", "table 2")),
    "padded": (f"Men,,,\n{A},,,\nWomen,,,\n,,,\n{B}", ("Men", "Women")),
    "remarks": (f"Men\n{A}Source: us\n\nWomen\n{B}\nThe end\n", ("Men", "Women")),
    "same title": (f"Run\n{A}\nRun\n{B}", ("Run", "Run (2)")),
    "spaces": (f"Table 1\n{A}\nTable 2\n{B}".replace(",", " "), ("Table 1", "Table 2")),
    "double-spaced": (f"Men\n{A}Women\n{B}".replace("\n", "\n\n"), ("Men", "Women")),
    "years": (f"Then\n{YEARS[0]}\nNow\n{YEARS[1]}", ("Then", "Now")),
    "settings first": (f"Gain,3\nSpeed,7\n\nMen\n{A}\nWomen\n{B}", ("Men", "Women")),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_first_table_is_read_and_the_others_offered(layout, refused):
    content, names = LAYOUTS[layout]
    source = text(content)
    assert list_variables(source) == names
    assert_array_equal(read_matrix(source), FIRST)
    for choice in (names[1], "2"):
        assert_array_equal(read_matrix(source, variable=choice), SECOND)
    assert any(repr(names[1]) in note for note in read_covariance(source).notes)
    refused("choose among", read_matrix, source, variable="other")


def test_one_table_is_not_split(refused):
    paged = A + "\n" + A
    assert_array_equal(read_matrix(text(paged)), np.vstack([FIRST, FIRST]))
    assert_array_equal(read_matrix(text("Key,Value\nGain,3\nSpeed,7\n\n" + A)), FIRST)
    assert list_variables(text(paged)) == ()
    lives = "Ada,1815,1852\nEmmy,1882,1935\n\nMarie,1867,1934\nLise,1878,1968\n"
    for header in ("", "who,born,died\n"):
        assert read_matrix(text(header + lives)).shape == (4, 2)
    for slip in ("low,high,none\n", "\nSensor replaced, and reset\n", "\nnd,nd,nd\n"):
        refused("Line [89]", read_matrix, text(A + slip + lines(FIRST)))


def test_tables_on_one_sheet(saved):
    book = openpyxl.Workbook()
    for row in [["Men"], [*"abc"], *FIRST.tolist(), [], ["Women"], [*"pqrs"], *SECOND.tolist()]:
        book.active.append(row)
    source = saved("book.xlsx", book.save)
    assert list_variables(source) == ("Sheet: Men", "Sheet: Women")
    assert_array_equal(read_matrix(source, variable="Sheet"), FIRST)
    assert_array_equal(read_matrix(source, variable="Sheet: Women"), SECOND)


IDS = ["7157", "672", "4609", "1956", "348", "3569"]


@pytest.mark.parametrize("heading", ["ID_REF", "EntrezGene", "TranscriptID", "anything"])
def test_numbers_can_name_the_variables(heading):
    data = read_covariance(text(lines(FIRST, f"{heading},a,b,c", IDS)), transpose=True)
    assert data.names == tuple(IDS)
    assert_allclose(data.covariance, np.corrcoef(FIRST))


def test_a_missing_identifier_leaves_the_others_as_they_are():
    assert_array_equal(read_matrix(text(lines(FIRST, "id,a,b,c", ["NA", *IDS[1:]]))), FIRST)


def test_doubtful_identifiers_get_a_warning():
    counts = np.random.default_rng(0).poisson(20, size=(6, 3))
    for content, warned in ((lines(counts, "x,a,b,c", IDS), True), (lines(counts), False)):
        notes = read_covariance(text(content), transpose=True).notes
        assert any("looks like identifiers" in note for note in notes) == warned
    assert list_columns(text(lines(FIRST, "LIPID,a,b,c", IDS)))[0] == "LIPID"


def test_real_tables_one_below_the_other(data_dir):
    path = data_dir / "tables" / "two_tables.csv"
    assert list_variables(path) == ("Weighted by size", "Weighted equally")
    for variable, skipped in ((None, 4), ("Weighted equally", 128)):
        values = np.loadtxt(path, delimiter=",", skiprows=skipped, max_rows=120)[:, 1:]
        assert_array_equal(read_matrix(path, variable=variable), values)
