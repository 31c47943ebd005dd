import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scopt_core.io import Upload, read_covariance

pytestmark = pytest.mark.oldest

MATRIX = np.array([[2.5, 0.25, -0.5], [0.25, 1.5, 0.75], [-0.5, 0.75, 3.0]])


def text(content):
    return Upload("s.csv", content.encode())


@pytest.fixture
def read(saved):
    return lambda values, **options: read_covariance(saved("s.npy", np.save, values), **options)


def said(data, words):
    return any(words in note for note in data.notes)


@pytest.mark.parametrize("scale", [1e-10, 1, 1e8])
def test_samples_match_numpy(read, rng, scale):
    samples = (rng.normal(size=(30, 4)) + 5) * scale
    assert_allclose(read(samples).covariance, np.corrcoef(samples.T), atol=1e-13)
    data = read(samples.T, standardize=False, transpose=True)
    assert_allclose(data.covariance, np.cov(samples.T, bias=True), rtol=1e-10)
    assert_allclose(data.samples.T @ data.samples / data.n_samples, data.covariance)
    assert_array_equal(data.covariance, data.covariance.T)


@pytest.mark.parametrize("scale", [1e-10, 1, 1e8])
def test_matrix_is_used_as_it_is(read, scale):
    assert_array_equal(read(MATRIX * scale).covariance, MATRIX * scale)
    rounded = read((MATRIX + np.tri(3, k=-1) * 1e-4) * scale)
    assert_allclose(rounded.covariance, (MATRIX + (1 - np.eye(3)) * 5e-5) * scale)
    assert said(rounded, "averaged")


def test_kind_overrides_the_rule(read, rng, refused):
    assert read(MATRIX, kind="samples").n_samples == 3
    assert read(rng.normal(size=(5, 5))).n_samples == 5
    assert read(rng.normal(size=(5, 5)) + 1e4).n_samples == 5
    refused("square", read, rng.normal(size=(5, 3)), kind="covariance")
    refused("not symmetric", read, rng.normal(size=(5, 5)), kind="covariance")
    refused("choose auto", read, MATRIX, kind="other")


def test_one_slip_does_not_turn_a_matrix_into_samples(read, rng, refused):
    matrix = np.corrcoef(rng.normal(size=(8, 30)))
    matrix[5, 2] += 0.4
    refused("row '3', column '6'", read, matrix)


@pytest.mark.parametrize(
    "content",
    [
        "2.5\n0.25,1.5\n-0.5,0.75,3\n",
        "2.5 0.25 -0.5\n1.5 0.75\n3\n",
        "2.5,0.25,-0.5\n,1.5,0.75\n,,3\n",
        "2.5,0,0\n0.25,1.5,0\n-0.5,0.75,3\n",
        ",a,b,c\na,2.5,NA,NA\nb,0.25,1.5,NA\nc,-0.5,0.75,3\n",
        "a b c\na 2.5\nb 0.25 1.5\nc -0.5 0.75 3\n",
        ",a,b,c\nc,-0.5,0.75,3\na,2.5,0.25,-0.5\nb,0.25,1.5,0.75\n",
        "a,b,c,\n2.5,0.25,-0.5,a\n0.25,1.5,0.75,b\n-0.5,0.75,3,c\n",
        ",a,b,c\n,-,-,-\na,2.5,0.25,-0.5\nb,0.25,1.5,0.75\nc,-0.5,0.75,3\n",
        ",k,a,b,c\nk,,,,\na,,2.5,0.25,-0.5\nb,,0.25,1.5,0.75\nc,,-0.5,0.75,3\n",
        ",a,b,c,k\na,2.5,0.25,-0.5,NA\nb,0.25,1.5,0.75,NA\nc,-0.5,0.75,3,NA\nk,NA,NA,NA,1\n",
    ],
)
def test_triangles_shuffled_rows_and_empty_variables(content):
    data = read_covariance(text(content))
    assert_array_equal(data.covariance, MATRIX)
    assert data.names == (("a", "b", "c") if "a" in content else None)


def test_genes_in_rows():
    data = read_covariance(text("gene,s1,s2,s3\nTP53,1,2,4\nMYC,3,1,0\n"), transpose=True)
    assert data.names == ("TP53", "MYC")
    assert_allclose(data.covariance, np.corrcoef([[1, 2, 4], [3, 1, 0]]))


def test_gaps_constants_and_copies(read, rng):
    samples = rng.normal(size=(20, 5))
    samples[:, 1], samples[:, 4], samples[3, 2] = 0.1, samples[:, 0], np.nan
    complete = np.delete(samples, 3, axis=0)
    data = read(samples)
    assert data.names == ("1", "3", "4", "5")
    assert_allclose(data.covariance, np.corrcoef(np.delete(complete, 1, axis=1).T))
    assert said(data, "Dropped 1 row") and said(data, "constant") and said(data, "'5' = '1'")
    raw = read(samples, standardize=False).covariance
    assert raw.shape == (5, 5) and not raw[1].any()


def test_repeated_names_are_numbered():
    assert read_covariance(text("a,a\n1,2\n3,1\n4,4\n")).names == ("a", "a (2)")


def test_one_variable(read):
    assert read(np.array([[4.0]])).covariance == [[4.0]]
    assert read(np.array([1.0, 3.0]), standardize=False).covariance == [[1.0]]


def test_negative_variance_is_passed_on_with_a_warning(read):
    assert said(read(np.diag([1.0, -1.0, 2.0])), "Warning:")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b\n1,NA\nNA,2\n3,NA\n4,5\n", "No two columns"),
        ("a,b\n1,inf\n2,3\n4,5\n", "inf in row 1 of column 'b'"),
        ("a,b\n1,2\n1,2\n1,2\n", "constant"),
        ("1,2,3\n", "transpose"),
        ("1,0.5,NA\n0.5,1,0.2\nNA,0.2,1\n", "no value in row '1', column '3'"),
        (",a,b\na,1,0.5\nb,0.5,1\nc,0.1,0.2\n", "same variables"),
    ],
)
def test_hopeless_input(content, words, refused):
    refused(words, read_covariance, text(content))


def test_real_files(data_dir):
    genes = read_covariance(data_dir / "estrogen.mat")
    assert genes.covariance.shape == (692, 692) and genes.names[0] == "31315_at"
    stocks = read_covariance(data_dir / "stock_returns.csv")
    returns = np.loadtxt(data_dir / "stock_returns.csv", delimiter=",", skiprows=1)
    assert_allclose(stocks.covariance, np.corrcoef(returns.T), atol=1e-12)
    assert stocks.names[0] == "MMM"
    for name in ("two_samples.txt", "ten_samples.txt"):
        expected = np.cov(np.loadtxt(data_dir / name, delimiter=",").T, bias=True)
        assert_allclose(read_covariance(data_dir / name, standardize=False).covariance, expected)


def test_a_covariance_is_standardised_only_when_asked(read, refused):
    deviations = np.sqrt(MATRIX.diagonal())
    data = read(MATRIX, standardize="always")
    assert_allclose(data.covariance, MATRIX / np.outer(deviations, deviations))
    refused("no positive variance", read, np.diag([1.0, 0.0]), standardize="always")
    refused("needs samples", read, MATRIX, correlation="kendall")
    refused("needs samples", read, MATRIX, transform="log")


def test_the_rows_of_a_matrix_go_with_its_columns(read, refused):
    assert_array_equal(read(MATRIX, drop=2).covariance, MATRIX[::2, ::2])
    assert read(MATRIX, most_variable=2).names == ("1", "3")
    refused("all alike", read, np.eye(3), most_variable=2)
    printed = ",mean,a,b,c\na,7,2.5,,\nb,8,0.25,1.5,\nc,4,-0.5,0.75,3\n"
    assert_array_equal(read_covariance(text(printed), drop="mean").covariance, MATRIX)
    sideways = "a 2.5 0.25 -0.5\nb 0.25 1.5 0.75\nc -0.5 0.75 3\n"
    assert read_covariance(text(sideways), drop="b").names == ("a", "c")


WIDE = 'a1,a2,"b, cm",c,a1\n1,5,2,7,3\n2,3,9,1,1\n4,4,1,2,8\n'


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"columns": "C,a2"}, ("a2", "c")),
        ({"columns": "a2:c", "drop": [3]}, ("a2", "c")),
        ({"drop": "a*"}, ("b, cm", "c")),
        ({"columns": "b, cm,a2"}, ("a2", "b, cm")),
        ({"drop": ["a1 (2)", "b, cm"]}, ("a1", "a2", "c")),
        ({"most_variable": 2, "drop": 5}, ("b, cm", "c")),
    ],
)
def test_choosing_columns(options, names):
    assert read_covariance(text(WIDE), **options).names == names


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"drop": "a22"}, "try 'a2'"),
        ({"drop": "*"}, "No column of numbers is left"),
        ({"most_variable": 0}, "1 or more"),
        ({"correlation": "rank"}, "choose pearson"),
        ({"correlation": "kendall", "standardize": False}, "no units"),
        ({"missing": [1, 2], "gaps": "drop"}, "Only 0 of the 3 rows"),
    ],
)
def test_options_that_cannot_be_met(options, words, refused):
    refused(words, read_covariance, text(WIDE), **options)


def test_the_most_variable_are_chosen_after_the_logarithm_and_before_the_limit(read, rng, refused):
    logs = rng.normal(size=(12_000, 6)) + 5
    logs[[7, 900, 11_000]] = 30 * rng.normal(size=(3, 6)) - 100
    refused("most variable", read, np.exp(logs), transpose=True)
    data = read(np.exp(logs), transpose=True, transform="log", most_variable=3)
    assert data.names == ("8", "901", "11001")
    assert_allclose(data.covariance, np.corrcoef(logs[[7, 900, 11_000]]))


def test_prices_get_a_warning_and_their_returns_none(read, rng, refused):
    returns = 0.02 * rng.normal(size=(200, 5))
    prices = 50 * np.exp(returns.cumsum(axis=0))
    assert said(read(prices), "--transform returns")
    assert said(read(prices - 50), "--transform differences")
    data = read(prices, transform="returns")
    assert_allclose(data.covariance, np.corrcoef(returns[1:].T))
    assert not said(data, "Warning")
    refused("choose differences", read, prices - 50, transform="returns")
    related = rng.normal(size=(200, 1)) + returns * 10
    assert not said(read(related[np.argsort(related[:, 0])]), "Warning")


@pytest.mark.parametrize(
    ("usual", "code", "suspect"),
    [
        (np.arange(1, 6), 9, True),
        (np.arange(18, 60), -9, True),
        (np.arange(18, 60), -1, True),
        (np.arange(18, 60), 999, True),
        (np.linspace(-5, 5, 30), -999.9, True),
        (np.arange(18, 95), 99, False),
        (np.arange(9), 9, False),
        (np.arange(2), -1, False),
    ],
)
def test_a_value_that_looks_like_a_code(read, rng, usual, code, suspect):
    values = np.c_[np.resize(rng.permutation(usual), 90), rng.normal(size=90)].astype(np.float32)
    values[[3, 40], 0] = code
    assert said(read(values), f"--missing {code}") == suspect
    data = read(values, missing=code)
    assert_allclose(data.covariance, np.corrcoef(np.delete(values, [3, 40], 0).T), atol=1e-6)


def test_an_edge_that_rests_on_one_row(read, rng):
    values = rng.normal(size=(60, 30))
    assert not said(read(values), "Warning")
    values[16, [2, 9]] = 12
    without = np.corrcoef(np.delete(values, 16, 0).T)[2, 9]
    values[3, 0] = np.nan  # a dropped row must not shift the number
    assert said(read(values), "'3' and '10' rests on one row: without row 17,")
    assert said(read(values, gaps="pairwise"), f"to {without:.2f};")
    assert not said(read(values, correlation="spearman"), "Warning")


def test_real_coded_gaps(data_dir):
    path = data_dir / "tables" / "coded_gaps.csv"
    plain, coded = read_covariance(path), read_covariance(path, missing=-99.99)
    assert said(plain, "--missing -99.99") and not said(coded, "Warning")
    assert plain.covariance[2, 5] > 0.95
    frame = pd.read_csv(path, skiprows=4, index_col=0).replace(-99.99, np.nan)
    assert_allclose(coded.covariance, frame.dropna().corr())


def test_real_gaps(data_dir):
    path = data_dir / "tables" / "miss3pct.csv"
    data = read_covariance(path)
    assert said(data, "pairwise")
    assert_allclose(data.covariance, pd.read_csv(path).corr(), atol=1e-12)
    path = data_dir / "tables" / "msq600.csv"
    data = read_covariance(path)
    assert said(data, "pairwise") and said(data, "inferred")
    assert np.linalg.eigvalsh(data.covariance)[0] > -1e-10
    assert np.nanmax(np.abs(data.covariance - pd.read_csv(path).corr(min_periods=10))) < 1e-12


def test_real_edge_on_one_row(data_dir):
    data = read_covariance(data_dir / "stock_returns.csv")
    assert said(data, "'CVS' and 'HCBK'") and said(data, "from 0.79 to 0.25")


def test_a_word_can_stand_for_a_gap(refused):
    source = text("a,x,c\n1,x,2\n2,1,x\n4,3,1\n3,7,5\n8,2,2\n")
    refused("missing option", read_covariance, source)
    data = read_covariance(source, missing="x")
    assert data.names == ("a", "x", "c") and said(data, "Took 'x' for a gap")
    assert_allclose(data.covariance, np.corrcoef([[4, 3, 8], [3, 7, 2], [1, 5, 2]]))
