"""Formats that are not read, so that a refusal can name them and say what to do."""

import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import NoReturn

from ..errors import Unreadable

_CSV = "export it as CSV"
_UNPACK = "unpack it and give one file"
_PICKLE = "a Python pickle, which could run code and is never opened; save it as NPY or CSV"
_SAS = f"a SAS file; {_CSV}"
_NUMBERS = "an Apple Numbers or other iWork document; export it as XLSX or CSV"

_BY_START = {
    rb"\x80[\x02-\x05]": _PICKLE,
    rb"\x00{12}\xc2\xea\x81[\x60\x63]|HEADER RECORD\*{7}LIB|\*\*COMPRESSED\*\* ": _SAS,
    rb".{0,200}SPSS PORT FILE": "an SPSS portable file; save it as SAV or CSV",
    rb"\x1c\x00{7}ENCRYPTED": "a password-protected SPSS file; save it without the password",
    rb"(?i:%%MatrixMarket)": "a Matrix Market file; save the matrix as AnnData, MAT or CSV",
    rb"SQLite format 3\x00": "an SQLite database; export one table as CSV",
    rb".{8}DUCK.\x00": "a DuckDB database; export one table as Parquet or CSV",
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": "an Access database; export one table as CSV",
    rb"ORC[\x00-\x08\x11]": "an ORC file; save it as Parquet or CSV",
    rb"Obj\x01": "an Avro file; save it as Parquet or CSV",
    rb"CDF[\x01\x02\x05]": "a classic NetCDF file; save it as NetCDF-4, which is HDF5",
    rb"FCS\d\.\d {4}": f"a flow cytometry (FCS) file; {_CSV}",
    rb"\x0b\x0e\x0a[\x0c\xc1]": "an R file in the qs format; save it with saveRDS",
    rb"7z\xbc\xaf": f"a 7-Zip archive; {_UNPACK}",
    rb"Rar!\x1a": f"a RAR archive; {_UNPACK}",
    rb".{257}ustar {0,2}\x00": f"a tar archive; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it first",
    rb"\x00.{3}ftyp(hei|mif|avi)": "a HEIC or AVIF picture; save it as PNG or TIFF",
    rb"\x00.{3}ftyp|RIFF.{4}AVI ": "a video; save its frames as TIFF",
    rb"%PDF-": "a PDF document; export the data as CSV, or the image as TIFF",
    rb"\s*(?i:<!doctype|<html)": "a web page; download the data file itself",
    rb"<\?xml|<svg": "an XML or SVG document; export the data as CSV, or the image as TIFF",
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[\s*\[\s*-?\d[^\]]*\],': "JSON; save the table as CSV",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself with git lfs pull",
}
_BY_MEMBER = {
    "Index/Document.iwa": _NUMBERS,
    "Index.zip": _NUMBERS,
    "word/document.xml": "a Word document; copy its table into a spreadsheet",
    "ppt/presentation.xml": "a PowerPoint file; copy its table into a spreadsheet",
    "content.xml": "an OpenDocument file but no spreadsheet; copy its table into one",
    "data.pkl": _PICKLE,
    ".zgroup": "a Zarr store; save it as HDF5 or AnnData's H5AD",
    "zarr.json": "a Zarr store; save it as HDF5 or AnnData's H5AD",
    "xdata.json": f"a jamovi file; {_CSV}",
}
_BY_ENDING = {
    ".pkl": _PICKLE,
    ".pickle": _PICKLE,
    ".joblib": _PICKLE,
    ".sas7bdat": _SAS,
    ".jmp": f"a JMP table; {_CSV}",
    ".mtw": f"a Minitab worksheet; {_CSV}",
    ".wf1": f"an EViews workfile; {_CSV}",
    ".dbf": f"a dBase table; {_CSV}",
    ".fst": "an R file in the fst format; save it with saveRDS",
    ".arrows": "an Arrow stream; save it as Feather or Parquet",
}


def refuse_by_start(name: str, head: bytes) -> None:
    for pattern, description in _BY_START.items():
        if re.match(pattern, head, re.DOTALL):
            _refuse(name, description)


def refuse_by_members(name: str, members: Sequence[str]) -> None:
    for mark, description in _BY_MEMBER.items():
        if any(f"/{member}".endswith(f"/{mark}") for member in members):
            _refuse(name, description)


def refuse_by_ending(name: str) -> None:
    """For a file that nothing else could read: these formats have no mark to rely on."""
    if description := _BY_ENDING.get(PurePath(name.lower().removesuffix(".gz")).suffix):
        _refuse(name, description)


def _refuse(name: str, description: str) -> NoReturn:
    raise Unreadable(f"{name} is {description}.")
