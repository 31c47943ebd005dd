import numpy as np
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
        ("a,b\n1,NA\nNA,2\n3,NA\n4,5\n", "Only 1 of the 4 rows"),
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


@pytest.mark.parametrize("standardize", [True, False])
def test_some_rows_give_what_a_file_of_them_would(tmp_path, standardize):
    values = np.random.default_rng(0).gamma(2, size=(30, 4)) * [1, 10, 100, 1000]
    rows = np.arange(3, 30, 2)
    np.save(tmp_path / "all.npy", values)
    data = read_covariance(tmp_path / "all.npy", standardize=standardize)
    wanted = np.corrcoef(values[rows].T) if standardize else np.cov(values[rows].T, bias=True)
    np.testing.assert_allclose(data.of_rows(rows), wanted)
