"""One table, saved in many ways, must always read the same."""

import bz2
import datetime
import gzip
import lzma
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scopt_core.io import Upload, list_columns, list_variables, read_covariance, read_matrix

pytestmark = pytest.mark.oldest

VALUES = np.array([[1.5, -2.25, 1234.5], [0.25, 3.5, 2000.75], [-4.5, 0.5, 17.25], [2.5, 1, 8.5]])
NAMES = ("a", "b", "c")
BODY = "1.5,-2.25,1234.5\n0.25,3.5,2000.75\n-4.5,0.5,17.25\n2.5,1,8.5\n"
CLEAN = "a,b,c\n" + BODY


def text(content, encoding="utf-8"):
    return Upload("table.csv", content.encode(encoding))


def labelled(header, labels):
    lines = (f"{label},{line}\n" for label, line in zip(labels, BODY.split(), strict=True))
    return header + "\n" + "".join(lines)


DIALECTS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "aligned": "  " + CLEAN.replace(",", "    "),
    "tabs and spaces": CLEAN.replace(",", " ").replace(" 1234", "\t1234"),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "german thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "english thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Survey of 2024\n\nExported,12\n" + CLEAN,
    "padded title": "Survey,,\n,,\n" + CLEAN,
    "title of three words": "My nice data\n" + CLEAN.replace(",", " "),
    "units": "a,b,c\n(m),(kg),(s)\n" + BODY,
    "bare units": "a,b,c\nm,kg,s\n" + BODY,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "footer": CLEAN + "\nSource: our lab\n",
    "repeated header": CLEAN.replace("\n-4.5", "\na,b,c\n-4.5"),
    "savetxt": "# a b c\n" + BODY.replace(",", " "),
    "comments": "# made today\n" + CLEAN + "# the end\n",
    "spellings": CLEAN.replace("-2.25", "−2.25").replace("0.25", "25%").replace("8.5", ".85D+01"),
    "write.csv": labelled('"","a","b","c"', ['"1"', '"2"', '"3"', '"4"']),
    "write.table": labelled('"a","b","c"', ['"x 1"', '"x 2"', '"y"', '"z"']).replace(",", " "),
    "to_csv": labelled(",a,b,c", [0, 1, 5, 9]),
    "to_csv twice": labelled("Unnamed: 0,a,b,c", range(4)),
    "numbered": labelled("#,a,b,c", range(4)),
    "identifiers": labelled("patient_id,a,b,c", [107, 52, 52, 3]),
    "underscores": labelled("well,a,b,c", ["1_1", "1_2", "2_1", "2_2"]),
    "times": labelled("when,a,b,c", [f"2024-01-0{day} 10:30" for day in range(1, 5)]),
    "numeric dates": labelled("Date,a,b,c", range(20240101, 20240105)),
    "totals": labelled("who,a,b,c", "wxyz") + "Total,-0.25,2.75,3261\n",
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects(dialect):
    assert_array_equal(read_matrix(text(DIALECTS[dialect])), VALUES)
    assert list_columns(text(DIALECTS[dialect])) == NAMES


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (BODY, ("1", "2", "3")),
        ("0,1,2\n" + BODY, ("0", "1", "2")),
        (labelled(",0,1,2", range(4)), ("0", "1", "2")),
        (labelled("gene,2001,2005,2009", "wxyz"), ("2001", "2005", "2009")),
        ("y,400.5,401.5\n" + BODY, ("y", "400.5", "401.5")),
        ('NA,"<b>x, y</b>",=1+1\n' + BODY, ("NA", "<b>x, y</b>", "=1+1")),
    ],
)
def test_odd_headers(content, names):
    assert_array_equal(read_matrix(text(content)), VALUES)
    assert list_columns(text(content)) == names


def test_whole_numbers_are_not_taken_for_a_header():
    assert read_matrix(text("1,2,3\n4,5,7\n")).shape == (2, 3)


def test_labelled_weights_are_aligned_and_mirrored():
    assert_array_equal(read_matrix(text(",a,b\nb,2,3\na,1,\n")), [[1, 2], [2, 3]])


def test_one_column_with_decimal_commas():
    assert_array_equal(read_matrix(text("x\n1,5\n2\n-3,25\n")), [[1.5], [2], [-3.25]])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((code, "Größe") for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        ("cp1251", "Температура воздуха"),
        ("cp932", "きおんのへいきん"),
    ],
)
def test_encodings(encoding, name):
    source = text(CLEAN.replace("a", name), encoding)
    assert_array_equal(read_matrix(source), VALUES)
    assert list_columns(source)[0] == name


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed(module):
    assert_array_equal(read_matrix(Upload("t.csv.x", module.compress(CLEAN.encode()))), VALUES)


def test_zipped(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("t.csv", CLEAN)
    assert_array_equal(read_matrix(tmp_path / "t.zip"), VALUES)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("3.5", "oops"), "Line 3 .* 'oops' in column 'b'"),
        (CLEAN.replace("1.5", "about 1.5"), "Line 2 .* 'about 1.5'"),
        ("5.5,x,1.5,7.5\n1,2,3,4\n4,3,2,2\n", "Line 1 .* 'x'"),
        (CLEAN.replace(",17.25", ""), "Line 4 .* 2 values"),
        (CLEAN.replace("17.25", "17.25,3"), "3 names for 4 columns"),
        ("a,b\n" + BODY, "2 names for 3 columns"),
        ("a\tb\n1,234\t5\n2,345\t6\n", "decimals or thousands"),
        ("a;b;c\n1.5;2.5;3,5\n1.5;2.5;4,5\n", "decimal mark"),
        ("about 3,2,1,0\n1,2,3,4\n4,3,2,2\n", "Line 1 .* 'about 3'"),
        (CLEAN.replace("-4.5", '"-4.5'), "Line 4 .* quotation mark"),
        ("a,b,c\n", "no numbers"),
        ("", "empty"),
        ("\0\1\2\3\0\0\7" * 9, "not text"),
    ],
)
def test_broken_tables(content, words, refused):
    refused(words, read_matrix, text(content))


def test_notes_say_what_was_left_out():
    content = "Title\nday,a,site,b\nMon,1.5,Oslo,2\nTue,2.5,Rome,1\nWed,1.0,Bern,7\n"
    notes = " ".join(read_covariance(text(content)).notes)
    for fact in ("3 samples of 2 variables", "commas", "Line 2 is the header", "'day'", "'site'"):
        assert fact in notes


def test_workbook(saved, refused):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("data")
    sheet.append([None, "A title"])
    sheet.append([None, "day", *NAMES])
    for day, row in enumerate(VALUES.tolist(), 1):
        sheet.append([None, datetime.date(2024, 1, day), *row])
    source = saved("book.xlsx", book.save)
    assert_array_equal(read_matrix(source), VALUES)
    assert list_columns(source) == NAMES

    book.create_sheet("more").append([1.234, 2])
    source = saved("book.xlsx", book.save)
    assert list_variables(source) == ("data", "more")
    refused("variable option", read_matrix, source)
    assert_array_equal(read_matrix(source, variable="more"), [[1.234, 2]])


@pytest.mark.parametrize("seed", range(40))
def test_random_tables_round_trip(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=rng.integers(2, [90, 9])) * 10.0 ** rng.integers(-12, 12)
    separator = str(rng.choice([",", ";", "\t", " "]))
    mark = "," if separator != "," and rng.random() < 0.5 else "."
    rows = [[repr(value).replace(".", mark) for value in row] for row in values.tolist()]
    if rng.random() < 0.5:
        rows.insert(0, [f"v{index}" for index in range(values.shape[1])])
    if rng.random() < 0.5:
        rows = [[f"r{index}", *row] for index, row in enumerate(rows)]
    content = "\n".join(separator.join(row) for row in rows)
    assert_allclose(read_matrix(text(content)), values, rtol=0)
