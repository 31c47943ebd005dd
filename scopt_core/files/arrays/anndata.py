"""What AnnData and its relatives keep in HDF5 groups: sparse matrices, and annotated axes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import h5py
import numpy as np
import scipy.sparse

from .variables import Annotations, Variable, texts

Read = Callable[[Any], np.ndarray]
_SPARSE_PARTS = ("data", "indices", "indptr")


def member(group: Any, name: str) -> Any:
    """None if it is absent, or a link, which may lead to another file."""
    if not isinstance(group, h5py.Group) or "/" in name:
        return None
    return group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None


def _attribute(node: Any, *names: str) -> Any:
    value = next((node.attrs[name] for name in names if name in node.attrs), None)
    return value.decode() if isinstance(value, bytes) else value


def _sparse_layout(node: Any) -> str | None:
    layout = str(_attribute(node, "encoding-type", "h5sparse_format"))[:3]
    return layout if layout in ("csr", "csc") else None


def is_internal(node: Any) -> bool:
    """A part of a sparse matrix or of a category, which means nothing alone."""
    whole = _attribute(node.parent, "encoding-type")
    return bool(_sparse_layout(node.parent)) or whole == "categorical"


def sparse_variable(read: Read, group: Any) -> Variable | None:
    if not (layout := _sparse_layout(group)):
        return None
    shape = tuple(map(int, _attribute(group, "shape", "h5sparse_shape")))

    def load() -> np.ndarray:
        parts = tuple(read(member(group, part)) for part in _SPARSE_PARTS)
        build = scipy.sparse.csr_array if layout == "csr" else scipy.sparse.csc_array
        matrix = build((parts[0].astype(float), *parts[1:]), shape=shape)
        matrix.check_format()  # toarray trusts the indices
        return matrix.toarray()

    return Variable(shape, "numbers", load)


def annotated(read: Read, node: Any, variable: Variable) -> Variable:
    """X, raw.X, a layer or an embedding, with the names along its axes. Others are unchanged."""
    parent, name = node.parent, node.name.rpartition("/")[2]
    folder = parent.name.rpartition("/")[2]
    root = parent.parent if folder in ("layers", "obsm", "raw") else parent
    if len(variable.shape) != 2 or (name != "X" and folder not in ("layers", "obsm")):
        return variable
    obs, var = member(root, "obs"), member(parent if name == "X" else root, "var")
    if obs is None or var is None:
        return variable
    annotate = partial(_annotations, read, obs, None if folder == "obsm" else var)
    return replace(variable, annotate=annotate, main=node.name == "/X")


def _annotations(read: Read, obs: Any, var: Any) -> Annotations:
    names = texts(np.asarray(obs.attrs.get("column-order", ())))
    text = {name: cells for name in names if (cells := _cells(read, member(obs, name)))}
    return Annotations(None if var is None else _index(read, var), _index(read, obs), text)


def _index(read: Read, frame: Any) -> tuple[str, ...] | None:
    if isinstance(frame, h5py.Dataset):  # before anndata 0.7, one array of records
        return texts(read(frame)[frame.dtype.names[0]])
    return _cells(read, member(frame, _attribute(frame, "_index") or "_index"), numbers=True)


def _cells(read: Read, node: Any, numbers: bool = False) -> tuple[str, ...] | None:
    if (codes := member(node, "codes")) is not None:
        levels = (*(_cells(read, member(node, "categories"), numbers=True) or ()), "")
        return tuple(levels[code] for code in read(codes).tolist())  # a gap is −1
    if (mask := member(node, "mask")) is not None:
        cells = _cells(read, member(node, "values"), numbers)
        return cells and tuple(np.where(read(mask), "", np.array(cells, dtype=object)))
    if isinstance(node, h5py.Dataset) and (numbers or h5py.check_string_dtype(node.dtype)):
        return texts(read(node))
    return None
