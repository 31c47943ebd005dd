"""HDF5 files, and MAT v7.3, which is HDF5 with MATLAB's axes reversed."""

import math
from contextlib import suppress
from functools import partial
from typing import Any

import h5py
import numpy as np

from ...errors import InputError, Unreadable
from .. import limits
from ..blocks import Box, box_shape
from ..source import File
from ..wording import quoted
from .anndata import annotated, is_internal, member, sparse_variable
from .variables import Variable, Variables, content_of

_NUMERIC_CLASSES = ("double", "single", "logical", "int", "uint")
_COMPLEX = (("real", "imag"), ("re", "im"), ("r", "i"))  # the fields of a complex number


def hdf5_variables(file: File) -> Variables:
    found: Variables = {}

    def visit(path: str, node: Any) -> None:
        if path.startswith("#") or "MATLAB_sparse" in node.parent.attrs or is_internal(node):
            return
        variable = _matlab(file, node) if file.format == "MAT v7.3" else _plain(file, node)
        if variable is not None:
            found[path.replace("/", ".")] = annotated(partial(_read, file), node, variable)

    root = h5py.File(file.stream, "r")
    root.visititems(visit)  # follows no link to another file
    if {"matrix.barcodes", "matrix.indptr"} <= found.keys():
        raise Unreadable(f"{file.name} is a 10x Genomics matrix; save it as AnnData with Scanpy.")
    if "matrix" in found and member(root, "row_attrs") is not None:
        file.notes.append(
            "Warning: this is a loom file, read as plain HDF5. Its genes are in rows, "
            "so it needs the transpose option; AnnData does not."
        )
    return found


def _is_stored_here(node: Any) -> bool:
    """A dataset may name other files as its storage; an upload must not get those read."""
    return (
        isinstance(node, h5py.Dataset)
        and node.shape is not None
        and not (node.external or node.is_virtual)
    )


def _read(file: File, node: Any, box: Box = ()) -> np.ndarray:
    if not _is_stored_here(node):
        raise ValueError("the data is outside the file")
    size = math.prod(box_shape(box)) * node.dtype.itemsize if box else node.nbytes
    limits.check_bytes(file.name, size, unpacked=True)
    try:
        values = np.asarray(node[box])
    except OSError:
        _find_filters(file, node)
        values = np.asarray(node[box])
    if values.dtype.names in _COMPLEX:
        real, imaginary = values.dtype.names
        return values[real] + 1j * values[imaginary]
    return values


def _find_filters(file: File, node: Any) -> None:
    """Load the optional compression filters, and name any that `node` still lacks."""
    with suppress(ImportError):
        import hdf5plugin  # noqa: F401
    storage = node.id.get_create_plist()
    for number, _, _, name in map(storage.get_filter, range(storage.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            title = name.decode(errors="replace").split(";")[0]  # a web address may follow
            label = f" ({quoted(title)})" if title else ""
            raise InputError(
                f"{file.name} needs HDF5 filter {number}{label}, which is not installed; "
                "run pip install hdf5plugin for the usual ones, or save it with gzip compression."
            )


def _plain(file: File, node: Any) -> Variable | None:
    if isinstance(node, h5py.Group):
        return sparse_variable(partial(_read, file), node)
    if not _is_stored_here(node):
        return None
    kind = "text" if h5py.check_string_dtype(node.dtype) else content_of(node.dtype)
    kind = "numbers" if node.dtype.names in _COMPLEX else kind
    return Variable(node.shape, kind, partial(_read, file, node), partial(_read, file, node))


def _matlab_class(node: Any) -> str:
    name = node.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else str(name)


def _matlab(file: File, node: Any) -> Variable | None:
    if isinstance(node, h5py.Group) and "MATLAB_sparse" in node.attrs:
        shape = (int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1)
        return Variable(shape, "numbers", partial(_sparse, file, node, shape))
    if not _is_stored_here(node) or node.attrs.get("MATLAB_empty"):
        return None
    shape, matlab_class = node.shape[::-1], _matlab_class(node)
    if matlab_class.startswith(_NUMERIC_CLASSES):
        return Variable(shape, "numbers", lambda: _read(file, node).T)
    if matlab_class == "char":
        return Variable(shape[:1], "text", lambda: np.array(_lines(file, node)))
    if matlab_class == "cell":
        return Variable(shape, "text", partial(_cell_texts, file, node))
    return None


def _lines(file: File, node: Any) -> list[str]:
    if _matlab_class(node) != "char" or node.attrs.get("MATLAB_empty"):
        return []
    rows = np.atleast_2d(_read(file, node).T).astype("<u2")
    return [row.tobytes().decode("utf-16-le", errors="replace") for row in rows]


def _cell_texts(file: File, node: Any) -> np.ndarray:
    references = _read(file, node).T
    texts = ["".join(_lines(file, node.file[reference])) for reference in references.flat]
    return np.array(texts).reshape(references.shape)


def _sparse(file: File, group: Any, shape: tuple[int, int]) -> np.ndarray:
    if "data" not in group:  # MATLAB leaves it out of an all-zero matrix
        return np.zeros(shape)
    values, rows, starts = (_read(file, group[part]).ravel() for part in ("data", "ir", "jc"))
    dense = np.zeros(shape, dtype=values.dtype)
    dense[rows, np.searchsorted(starts, np.arange(len(rows)), side="right") - 1] = values
    return dense
