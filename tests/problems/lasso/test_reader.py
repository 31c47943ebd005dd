import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose

from scopt_core import solve
from scopt_core.io import Upload, list_columns, read_regression

pytestmark = pytest.mark.oldest

BODY = "1,10,2\n2,30,2.5\n6,20,7.5\n"


def text(content):
    return Upload("r.csv", content.encode())


@pytest.mark.parametrize(
    ("header", "response", "chosen", "names"),
    [
        ("a,b,c\n", None, 2, ("a", "b")),
        ("a,Target,c\n", None, 1, ("a", "c")),
        ("a,y,c\n", "a", 0, ("y", "c")),
        ("a,b,c\n", 2, 1, ("a", "c")),
        ("a,b,1\n", "1", 2, ("a", "b")),
        ("", "1", 0, ("column 2", "column 3")),
    ],
)
def test_choice_of_response(header, response, chosen, names):
    data = read_regression(text(header + BODY), response=response)
    centred = np.array([[-2, -10, -2], [-1, 10, -1.5], [3, 0, 3.5]])
    assert_allclose(data.response, centred[:, chosen])
    assert_allclose(data.features, np.delete(centred, chosen, axis=1))
    assert data.names == names
    assert any("The response is" in note for note in data.notes)


def test_standardize_scales_only_features_and_spares_constant_ones():
    data = read_regression(text("a,b,y\n1,7,2\n2,7,4\n6,7,9\n5,7,\n"), standardize=True)
    assert_allclose(data.features.std(axis=0), [1, 0])
    assert_allclose(data.response, [-3, -1, 4])


@pytest.mark.parametrize("target", ["y", "price"])
@pytest.mark.parametrize("write", [lambda file, arrays: np.savez(file, **arrays), scipy.io.savemat])
def test_separate_arrays(saved, rng, refused, write, target):
    features, response = rng.normal(size=(6, 4)), rng.normal(size=6)
    source = saved("r", write, {"X": features, target: response})
    data = read_regression(source)
    assert_allclose(data.features, features - features.mean(axis=0))
    assert_allclose(data.response, response - response.mean())
    assert list_columns(source) == ("x1", "x2", "x3", "x4", target)

    swapped = saved("r", write, {"X": features.T, target: response})
    refused("transpose", read_regression, swapped, response=target)
    assert_allclose(read_regression(swapped, transpose=True).features, data.features)


@pytest.mark.parametrize(
    ("content", "response", "words"),
    [
        ("a,b,c\n" + BODY, "d", "choose among 'a', 'b' and 'c'"),
        ("a,b,c\n" + BODY, 0, "from 1 to 3"),
        ("a,a,c\n" + BODY, "a", "several columns"),
        ("a,y\n1,5\n2,5\n", None, "constant"),
        ("a,b,y\n1,4,\n2,5,\n", None, "no values"),
        ("a,b,y\n1,2,cat\n2,5,dog\n", None, "holds text"),
        ("y\n1\n2\n", None, "only one column"),
    ],
)
def test_bad_response(content, response, words, refused):
    refused(words, read_regression, text(content), response=response)


def said(data, words):
    return any(words in note for note in data.notes)


GROUPS = "who,site,x,dose,y\n" + "".join(
    f"p{row},{site},{row * row % 7},{dose},{row + 0.5}\n"
    for row, (site, dose) in enumerate(zip([*"babcb", "NA", *"ab"], "12121211", strict=True))
)


def test_categories_are_encoded_against_their_most_common_level():
    data = read_regression(text(GROUPS), categories="dose", unpenalized="site")
    assert data.names == ("site=a", "site=c", "site=(missing)", "x", "dose=2")
    raw = data.features + data.means[:-1]
    assert_allclose(
        raw[:, [0, 2, 4]].T, np.array([[*"01000010"], [*"00000100"], [*"01010100"]], int)
    )
    assert list(data.unpenalized) == [0, 1, 2]
    assert not said(data, "Left out")
    assert read_regression(text(GROUPS), drop="site").names == ("x", "dose")


def test_two_spellings_of_a_level_get_a_warning():
    table = GROUPS.replace(",b,", ",bern,")
    assert not said(read_regression(text(table)), "levels of")
    assert said(read_regression(text(table.replace(",c,", ",Bern,"))), "'Bern' and 'bern'")


def test_categories_follow_the_rows_that_remain():
    table = "g,x,y\nu,1,1\nv,2,-9\nv,4,2\nu,3,7\nv,9,3\nu,5,9\nu,6,2\n"
    data = read_regression(text(table), missing=-9, transform="differences")
    assert_allclose(data.features + data.means[:-1], [[0, -1], [1, 6], [0, -4], [0, 1]], atol=1e-12)


def test_the_response_outlasts_the_choice_of_columns(refused):
    data = read_regression(text("a,b,c\n" + BODY), response="a", most_variable=1, columns="b,c")
    assert (data.response_name, data.names) == ("a", ("b",))
    assert read_regression(text("a,b,c\n" + BODY), drop="c").response_name == "b"
    refused("cannot also", read_regression, text(GROUPS), unpenalized="y")


def test_gaps_are_imputed_only_where_dropping_rows_loses_most():
    table = "a,b,y\n1,,2\n,4,3\n5,,7\n3,8,1\n9,9,\n"
    data = read_regression(text(table))
    assert_allclose(data.features + data.means[:-1], [[1, 6], [3, 4], [5, 6], [3, 8]])
    assert said(data, "Imputed 3 gaps") and said(data, "no response")
    fuller = text(table + "2,1,5\n7,2,6\n4,4,4\n")
    assert len(read_regression(fuller).response) == 4
    assert len(read_regression(fuller, gaps="impute").response) == 7


def test_real_category(data_dir):
    data = read_regression(data_dir / "tables" / "whiteside.csv")
    assert data.names == ("Insul=Before", "Temp") and not said(data, "Warning")
    errors = data.features @ solve(data.problem(1e-3)).solution - data.response
    assert 1 - errors.var() / data.response.var() == pytest.approx(0.91, abs=0.005)


def test_real_units(data_dir):
    path = data_dir / "tables" / "state.csv"
    assert said(read_regression(path, response="Life Exp"), "different units: 'Area'")
    data = read_regression(path, response="Life Exp", standardize=True)
    assert not said(data, "Warning")
    problem, murder = data.problem(0.0608), data.names.index("Murder")
    per_unit, standardized, intercept = problem.coefficients(solve(problem).solution)
    assert (standardized[murder], per_unit[murder]) == pytest.approx((-1.003, -0.274), abs=2e-3)
    raw = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, 9))
    assert np.mean(intercept + np.delete(raw, 3, 1) @ per_unit) == pytest.approx(raw[:, 3].mean())
