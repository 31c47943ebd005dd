import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose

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
