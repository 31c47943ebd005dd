"""Gene expression: GEO, GCT and AnnData."""

import gzip

import h5py
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

from scopt_core import InputError
from scopt_core.io import Upload, list_variables, read_covariance, read_matrix
from scopt_core.loading.guessing import problem_for
from table_files import table_of

pytestmark = pytest.mark.oldest

VALUES = np.random.default_rng(0).gamma(2, size=(4, 3)).round(2) * ~np.eye(4, 3, dtype=bool)
GENES, SAMPLES = ("7157", "NA", "1007_s_at"), ("GSM1", "GSM2", "GSM3", "GSM4")
TISSUE = ("liver", "liver", "lung", "lung")


def line(*cells):
    return "\t".join(map(str, cells)) + "\n"


def body(before=(), after=()):
    return "".join(line(g, *before, *row, *after) for g, row in zip(GENES, VALUES.T, strict=True))


def sample(at, platform="GPL1"):
    rows = [line(g, "P", value) for g, value in zip(GENES, VALUES[at], strict=True)]
    return (
        f"^SAMPLE = {SAMPLES[at]}\n!Sample_platform_id = {platform}\n"
        f"!Sample_characteristics_ch1 = tissue: {TISSUE[at]}\n#VALUE = signal\n"
        f"!sample_table_begin\nID_REF\tCALL\tVALUE\n{''.join(rows[at:] + rows[:at])}"
        "!sample_table_end\n"
    )


SERIES = "^SERIES = GSE1\n" + "".join(f"!Series_sample_id = {name}\n" for name in SAMPLES)
FILES = {
    "series_matrix.txt": '!Series_title\t"A 5" gel"\n\n'
    + line("!Sample_characteristics_ch1", *(f'"tissue: {each}"' for each in TISSUE))
    + "!series_matrix_table_begin\n"
    + line('"ID_REF"', *(f'"{name}"' for name in SAMPLES))
    + body()
    + "!series_matrix_table_end\n",
    "GDS1_full.soft": "^DATASET = GDS1\n"
    + "".join(
        f"^SUBSET = {at}\n!subset_description = {TISSUE[at]}\n!subset_type = tissue\n"
        f"!subset_sample_id = {SAMPLES[at]},{SAMPLES[at + 1]}\n"
        for at in (0, 2)
    )
    + "!dataset_table_begin\n"
    + line("ID_REF", "IDENTIFIER", *SAMPLES, "Gene ID")
    + body(["DDR1"], [780])
    + "!dataset_table_end\n",
    "GSE1_family.soft": SERIES
    + "^PLATFORM = GPL1\n!platform_table_begin\nID\tSIZE\n7157\t3\n!platform_table_end\n"
    + "".join(map(sample, range(4))),
    "two.gct": "#1.2\n3\t4\n" + line("Name", "Description", *SAMPLES) + body([12]),
    "three.gct": "#1.3\n3\t4\t2\t2\n"
    + line("id", "symbol", "length", *SAMPLES)
    + line("tissue", "na", "na", *TISSUE)
    + line("dose", "na", "na", 1, 2, 3, 4)
    + body(["DDR1", 900]),
}


@pytest.mark.parametrize("name", FILES)
def test_genes_become_the_variables(name):
    text = FILES[name]
    resaved = text.replace("\n", "\t\t\r\n").encode("utf-16")
    for content in (text.encode(), gzip.compress(text.encode()), resaved):
        table = table_of(Upload(name, content))
        assert_array_equal(table.values, VALUES)
        assert (table.columns, table.rows) == (GENES, SAMPLES)
        assert name == "two.gct" or table.text["tissue"] == TISSUE
    assert read_covariance(Upload(name, resaved), transpose=True).names == GENES


@pytest.mark.parametrize("name", FILES)
def test_cut_files_are_refused(name):
    content = FILES[name].encode()
    last = content.rindex(b"\t") + 1 if name.endswith(".gct") else len(content) - 1
    for length in range(16, last, 3):  # nothing shows a cut within GCT's last number
        with pytest.raises(InputError, match=name):
            read_matrix(Upload(name, content[:length]))


@pytest.mark.parametrize("name", ["series_matrix.txt", "two.gct", "three.gct"])
def test_saved_again_as_csv(name, refused):
    german = FILES[name].replace("\t", ";").replace(".", ",").replace("#1,", "#1.")
    for content in (FILES[name].replace("\t", ","), german):
        assert_array_equal(read_matrix(Upload(name, content.encode())), VALUES)
    shifted = FILES[name].replace("7157", "7157\t1")
    refused("more cells", read_matrix, Upload(name, shifted.encode()))


def test_each_platform_is_a_table(refused):
    content = SERIES + "".join(sample(at, f"GPL{at // 2}") for at in range(4))
    source = Upload("family.soft", content.encode())
    assert list_variables(source) == ("GPL0", "GPL1")
    assert_array_equal(read_matrix(source), VALUES[:2])
    assert table_of(source, "GPL1").rows == SAMPLES[2:]
    refused("choose among", read_matrix, source, variable="GPL2")


def test_a_series_without_values_says_where_they_are(refused):
    content = FILES["series_matrix.txt"].replace(body(), "")
    refused("supplementary", read_matrix, Upload("a.txt", content.encode()))


def anndata(stream, layout):
    with h5py.File(stream, "w") as file:
        matrix = scipy.sparse.coo_array(VALUES).asformat(layout)
        group = file.create_group("X")
        group.attrs.update({"encoding-type": f"{layout}_matrix", "shape": VALUES.shape})
        group.update(data=matrix.data, indices=matrix.indices, indptr=matrix.indptr)
        file.update({"layers/cov": 2 * VALUES, "obsm/X_pca": VALUES[:, :2]})
        file.update({"var/symbol": GENES, "var/alias": list("abc"), "obs/_index": SAMPLES})
        file["var"].attrs["_index"] = "symbol"
        file["obs"].attrs["column-order"] = ["tissue"]
        file.update({"obs/tissue/codes": [0, -1, 1, 1], "obs/tissue/categories": ["liver", "lung"]})
        file["obs/tissue"].attrs["encoding-type"] = "categorical"


@pytest.mark.parametrize("layout", ["csr", "csc"])
def test_anndata(layout, saved):
    source = saved("cells.h5ad", anndata, layout)
    assert list_variables(source) == ("X", "layers.cov", "obsm.X_pca")
    assert_allclose(read_covariance(source).covariance, np.corrcoef(VALUES.T))
    assert problem_for(Upload("cells.h5", source.content), "poisson") == "graph"
    layer = table_of(source, "cov")
    assert_array_equal(layer.values, 2 * VALUES)
    assert (layer.columns, layer.rows) == (GENES, SAMPLES)
    assert layer.text == {"tissue": ("liver", "", "lung", "lung")}


def test_sparse_indices_are_checked(tmp_path, refused):
    anndata(path := tmp_path / "cells.h5ad", "csr")
    with h5py.File(path, "r+") as file:
        file["X/indices"][0] = 10**6
    refused("damaged", read_matrix, path)


def test_real_expression_tables(data_dir):
    plain = data_dir / "tables" / "numeric_ids.tsv"
    stored = np.loadtxt(plain, skiprows=1)
    series = data_dir / "tables" / "series_matrix.txt"
    for path, transpose in ((plain, True), (series, True), (series, False)):
        data = read_covariance(path, transpose=transpose)
        assert data.n_samples == 17
        assert data.names == tuple(f"{name:.0f}" for name in stored[:, 0])
        assert_allclose(data.covariance, np.corrcoef(stored[:, 1:]))


def test_real_anndata(data_dir):
    path = data_dir / "tables" / "sparse_pca.h5ad"
    data = read_covariance(path)
    with h5py.File(path) as file:
        assert data.names == tuple(file["var/_index"].asstr())
        dense = np.zeros((184, 25))
        rows = np.repeat(np.arange(184), np.diff(file["X/indptr"]))
        dense[rows, file["X/indices"]] = file["X/data"]
    assert_allclose(data.covariance, np.corrcoef(dense.T))
