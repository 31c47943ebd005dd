"""What is not a number stays with the table."""

import pytest

from scopt_core.files.source import Upload
from table_files import table_of

pytestmark = pytest.mark.oldest


def read(content):
    return table_of(Upload("table.csv", content.encode()))


def test_text_is_kept_in_step_with_the_numbers():
    table = read("Title\nwho,a,site,b\nx,1,Oslo,2\ny,2,NA,1\nz,4,None,7\nTotal,7,,10\n")
    assert table.text == {"who": ("x", "y", "z"), "site": ("Oslo", "", "None")}
    assert table.order == ("who", "a", "site", "b")
    assert (table.columns, table.rows) == (("a", "b"), ("x", "y", "z"))


def test_a_first_column_that_repeats_is_a_category():
    table = read("wall,a\nold,1\nold,2\nnew,4\nnew,3\n")
    assert table.rows is None
    assert table.text["wall"] == table.transposed().columns == ("old", "old", "new", "new")


def test_a_few_repeats_leave_labels_as_labels():
    assert read("symbol,a\nTP53,1\nMYC,2\nMYC,4\nEGFR,3\n").rows[1:3] == ("MYC", "MYC")


def test_levels_read_the_same_all_the_way_down():
    levels = ("+", "-", "weak", "01", "none") * 30
    table = read("a,stain\n" + "".join(f"{i}.5,{level}\n" for i, level in enumerate(levels)))
    assert table.text["stain"] == levels


def test_text_never_shares_a_name():
    assert read("a,a,a\n1,x,u\n2,y,v\n5,z,w\n").order == ("a", "a (2)", "a (3)")
