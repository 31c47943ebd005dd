"""The solution as an array or a picture."""

from dataclasses import asdict
from io import BytesIO
from typing import Any

import numpy as np

from .run import FORMAT_VERSION, Run, method_name


def npz_bytes(arrays: dict[str, Any]) -> bytes:
    stream = BytesIO()
    named: dict[str, Any] = {name: np.asarray(value) for name, value in arrays.items()}
    np.savez_compressed(stream, **named)
    return stream.getvalue()


def _contents(run: Run) -> dict[str, Any]:
    result = run.result
    contents = {
        "solution": result.solution,
        **asdict(result.history),
        "rho": result.rho,
        "gap": np.nan if result.gap is None else result.gap,
        "status": result.status,
        "problem": run.problem.kind,
        "method": method_name(run.settings),
        "format_version": FORMAT_VERSION,
    }
    if result.x.shape != result.solution.shape:
        contents["x"] = result.x
    if result.names:
        contents["names"] = result.names
    return contents


def npz(run: Run) -> bytes:
    return npz_bytes(_contents(run))


def npy(run: Run) -> bytes:
    stream = BytesIO()
    np.save(stream, run.result.solution)
    return stream.getvalue()


def mat(run: Run) -> bytes:
    from scipy.io import savemat

    contents, stream = _contents(run), BytesIO()
    if "names" in contents:
        contents["names"] = np.array(contents["names"], dtype=object)  # a cell array
    savemat(stream, contents, do_compression=True, oned_as="column")
    return stream.getvalue()


def tiff(run: Run) -> bytes:
    """32-bit floats, which ImageJ opens; it does not open 64-bit colour."""
    import tifffile

    image, stream = run.result.solution.astype(np.float32), BytesIO()
    colour = image.shape[2:] == (3,)
    tifffile.imwrite(
        stream,
        image,
        photometric="rgb" if colour else "minisblack",
        planarconfig="contig" if image.ndim == 3 else None,
    )
    return stream.getvalue()


def png(run: Run) -> bytes:
    """8 bits from zero to the brightest pixel; for a graph, its nonzeros in black."""
    from PIL import Image, PngImagePlugin

    values, stream, notes = run.result.solution, BytesIO(), PngImagePlugin.PngInfo()
    if run.problem.kind == "graph":
        levels = (values == 0).astype(float)
    else:
        if values.ndim == 3 and values.shape[2] != 3:
            values = np.hstack(list(np.moveaxis(values, 2, 0)))  # channels that are no colours
        white = max(float(values.max()), 0.0) or 1.0
        levels = np.clip(values / white, 0, 1)
        notes.add_text("Comment", f"Black is 0 and white is {white!r}.")
    Image.fromarray(np.rint(255 * levels).astype(np.uint8)).save(stream, "PNG", pnginfo=notes)
    return stream.getvalue()
