"""Open a path or an upload, unpack it if it is compressed, and tell its format from its content."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from ..errors import InputError, Unreadable
from . import cfl, foreign, limits
from .quiet import QUIET
from .wording import named


@dataclass(frozen=True)
class Upload:
    """A file that arrived as bytes. Its name is only a label, never opened as a path."""

    name: str
    content: bytes = field(repr=False)


Source = str | os.PathLike[str] | Upload


def file_name(source: Source) -> str:
    return source.name if isinstance(source, Upload) else Path(source).name or str(source)


def ending(source: Source) -> str:
    return Path(file_name(source).lower().removesuffix(".gz")).suffix


def with_pairs_joined(uploads: Sequence[Upload]) -> list[Upload]:
    """Each of BART's .cfl files takes in the .hdr file that came with it."""
    found = {upload.name: upload for upload in uploads}
    joined: dict[str, Upload | None] = {}
    for name, values in found.items():
        if name.endswith(".cfl") and (header := found.get(name.removesuffix("cfl") + "hdr")):
            head = cfl.npy_header(name, header.content, len(values.content))
            joined |= {name: Upload(name, head + values.content), header.name: None}
    return [kept for upload in uploads if (kept := joined.get(upload.name, upload))]


@dataclass
class File:
    """An open, seekable file, and the notes gathered while it is read."""

    name: str
    stream: IO[bytes]
    format: str
    notes: list[str]
    closing: ExitStack = field(default_factory=ExitStack)  # what is to be closed with it
    # The user's words for a gap, and how many cells of text the reader found with each.
    gap_words: dict[str, int] = field(default_factory=dict)


PHOTO_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "WEBP")
INSTRUMENT_FORMATS = ("CZI", "ND2", "LIF", "MRC", "DICOM", "NIfTI")
IMAGE_FORMATS = ("TIFF", "FITS", *PHOTO_FORMATS, *INSTRUMENT_FORMATS)
ARRAY_ENDINGS = (".npy", ".npz", ".mat", ".h5", ".hdf5", *cfl.ENDINGS)
ARRAY_FORMATS = ("NPY", "NPZ", "MAT", "MAT v7.3", "HDF5")
SHEET_FORMATS = ("XLSX", "XLS", "XLSB", "ODS")
PICTURE_ENDINGS = (
    *(".png", ".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".bmp", ".webp", ".fits", ".fit", ".fts"),
    *(".czi", ".nd2", ".lif", ".mrc", ".mrcs", ".map", ".dcm", ".nii"),
)
_READ_IN_PART = ("TIFF", "FITS", "NPY", "HDF5", *INSTRUMENT_FORMATS)  # so of any size on disk

_SIGNATURES: dict[str, bytes | tuple[bytes, ...]] = {
    "NPY": b"\x93NUMPY",
    "MAT v7.3": (b"MATLAB 7.3 MAT", b"MATLAB 7.0 MAT"),
    "MAT": b"MATLAB 5.0 MAT",
    "HDF5": b"\x89HDF\r\n",
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "FITS": b"SIMPLE  =",
    "PNG": b"\x89PNG",
    "JPEG": b"\xff\xd8\xff",
    "GIF": (b"GIF87a", b"GIF89a"),
    "CZI": b"ZISRAWFILE",
    "ND2": b"\xda\xce\xbe\x0a",
    "zip": (b"PK\x03\x04", b"PK\x05\x06"),
    "gzip": b"\x1f\x8b",
    "bzip2": tuple(b"BZh%d1AY" % level for level in range(1, 10)),
    "xz": b"\xfd7zXZ\0",
}
_PATTERNS = {  # marks that a plain table could begin with, were they any shorter
    "Parquet": rb"PAR1\x15",
    "Feather": rb"ARROW1\x00|FEA1\x00",
    "SPSS": rb"\$FL[23]@",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "RData": rb"RD[XAB][23]\r?\n[XAB]\r?\n",
    "RDS": rb"X\n\x00\x00\x00|B\n[\x02\x03]\x00|A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)",
}
_OFFICE = b"\xd0\xcf\x11\xe0"
_WORKBOOKS = {"xl/workbook.xml": "XLSX", "xl/workbook.bin": "XLSB"}
_UNPACKERS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_CHUNK = 2**22


@contextmanager
def opened(source: Source) -> Iterator[File]:
    """Open `source`. Whatever a decoder raises inside the block becomes one plain sentence."""
    with held_open(source) as file, decoding(file.name, file.format):
        yield file


@contextmanager
def held_open(source: Source) -> Iterator[File]:
    """For a block that does other work too, and so marks its own `decoding`."""
    name = file_name(source)
    with ExitStack() as stack:
        with decoding(name, "compressed"):
            stream = stack.enter_context(open_stream(source, name))
            file = File(name, stream, _identify(name, stream), [], stack)
            if file.format in _UNPACKERS or file.format == "zip":
                _unpack(file)
        yield file


@contextmanager
def decoding(name: str, kind: str) -> Iterator[None]:
    try:
        with QUIET:
            yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{name} does not fit in the free memory; use a smaller part.") from None
    except Exception as error:  # damaged files raise anything at all from inside the decoders
        raise Unreadable(
            f"{name} is a damaged or unsupported {kind} file; save or copy it again."
        ) from error


def open_stream(source: Source, name: str) -> IO[bytes]:
    if isinstance(source, Upload):
        return io.BytesIO(source.content)
    path = Path(source).expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder; give a file.")
    try:
        stream = cfl.open_pair(path) or path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot open {path} ({error.strerror}); check the path.") from None
    if stream.seekable():
        return stream
    with stream:  # a pipe
        return io.BytesIO(stream.read(limits.MAX_FILE_BYTES + 1))


def peek_format(source: Source) -> str:
    """Quickly, without unpacking. "" for a file that cannot be read: `opened` will say why."""
    try:
        with open_stream(source, name := file_name(source)) as stream:
            return _identify(name, stream)
    except Exception:
        return ""


def _identify(name: str, stream: IO[bytes]) -> str:
    size = stream.seek(0, io.SEEK_END)
    kind = _format_of(name, stream)
    if kind not in _READ_IN_PART or isinstance(stream, io.BytesIO):
        limits.check_bytes(name, size)
    return kind


def _format_of(name: str, stream: IO[bytes]) -> str:
    stream.seek(0)
    head = stream.read(348)
    stream.seek(0)
    if not head:
        raise Unreadable(f"{name} is empty; give a file with data in it.")
    if head.startswith(cfl.MARK if name.endswith(".hdr") else ()) or (
        name.endswith(".cfl") and not head.startswith(_SIGNATURES["NPY"])
    ):
        raise Unreadable(f"{name} is half of a BART pair; give its .cfl and .hdr files together.")
    if head.startswith(_OFFICE):
        return _identify_office(name, stream)
    kind = next((kind for kind, mark in _SIGNATURES.items() if head.startswith(mark)), None)
    if kind == "zip":
        return _identify_archive(name, stream)
    if kind == "TIFF" and head[128:132] == b"DICM":  # whose preamble may pass for a TIFF's
        return "DICOM"
    if kind := kind or _instrument(name, head):
        return kind
    if kind := next((kind for kind, mark in _PATTERNS.items() if re.match(mark, head)), None):
        return kind
    if head[124:128] in (b"\0\x01IM", b"\x01\0MI") or (
        name.lower().endswith(".mat") and b"\0\0" in head[:4]  # version 4 has no signature
    ):
        return "MAT"
    if head.startswith(b"BM") and head[6:10] == bytes(4):
        return "BMP"
    if head.startswith(b"RIFF") and head[8:12] == b"WEBP":
        return "WEBP"
    if _has_user_block(stream):
        return "HDF5"
    foreign.refuse_by_start(name, head)
    return "text"


def _identify_office(name: str, stream: IO[bytes]) -> str:
    """Office's old container lists its parts in entries of 128 bytes, anywhere in the file."""
    parts = tuple(f"{part}\0".encode("utf-16-le") for part in ("Workbook", "Book", "WORKBOOK"))
    while chunk := stream.read(_CHUNK):
        if any(chunk.startswith(parts, at) for at in range(0, len(chunk), 128)):
            stream.seek(0)
            return "XLS"
    raise Unreadable(
        f"{name} is an Office file that is password-protected, cut short or no workbook; "
        "save it as XLSX or CSV."
    )


def _instrument(name: str, head: bytes) -> str | None:
    """The formats whose mark is short or not at the start. Text holds no zero byte."""
    if b"\0" not in head:
        return None
    if head[128:132] == b"DICM":
        return "DICOM"
    if head[344:] in (b"n+1\0", b"ni1\0") or head[4:12] == b"n+2\0\r\n\x1a\n":
        return "NIfTI"
    if head[208:211] == b"MAP":
        return "MRC"
    if head.startswith(b"p\0\0\0") and head[8:9] == b"*":
        return "LIF"
    # Older files of these three have no mark of their own.
    unmarked = {".mrc": "MRC", ".mrcs": "MRC", ".nd2": "ND2", ".dcm": "DICOM"}
    return unmarked.get(Path(name.lower().removesuffix(".gz")).suffix)


def _has_user_block(stream: IO[bytes]) -> bool:
    """HDF5 may begin with 512, 1024, 2048… bytes of anything, before its signature."""
    offset = 512
    while stream.seek(offset) and (mark := stream.read(8)) and mark != b"\x89HDF\r\n\x1a\n":
        offset *= 2
    stream.seek(0)
    return bool(mark)


def _members(archive: zipfile.ZipFile) -> list[str]:
    names = archive.namelist()
    return [name for name in names if not name.endswith("/") and not name.startswith("__MACOSX")]


def _identify_archive(name: str, stream: IO[bytes]) -> str:
    with zipfile.ZipFile(stream) as archive:
        # zipfile never yields more than a member declares, so the declared sizes can be trusted.
        limits.check_bytes(name, sum(info.file_size for info in archive.filelist), unpacked=True)
        members = _members(archive)
        declared = archive.open("mimetype").read(100) if "mimetype" in members else b""
    stream.seek(0)
    if b"opendocument.spreadsheet" in declared:
        return "ODS"
    if kind := next((kind for part, kind in _WORKBOOKS.items() if part in members), None):
        return kind
    if all(member.endswith(".npy") for member in members):
        return "NPZ"
    if len(members) > 1:
        foreign.refuse_by_members(name, members)
        raise Unreadable(f"{name} is an archive of {named(members)}; unpack it and give one file.")
    return "zip"


def _unpack(file: File) -> None:
    with ExitStack() as stack:
        if file.format == "zip":
            archive = stack.enter_context(zipfile.ZipFile(file.stream))
            packed = stack.enter_context(archive.open(_members(archive)[0]))
        else:
            packed = stack.enter_context(_UNPACKERS[file.format](file.stream))
            # These formats declare no reliable size: measure it without keeping anything.
            while packed.read(_CHUNK):
                limits.check_bytes(file.name, packed.tell(), unpacked=True)
            packed.seek(0)
        file.stream = io.BytesIO(packed.read())
    file.notes.append(f"Unpacked from {file.format}.")
    file.format = _identify(file.name, file.stream)
    if file.format in _UNPACKERS or file.format == "zip":
        raise Unreadable(f"{file.name} is compressed twice; unpack it first.")
