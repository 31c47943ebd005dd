"""Notice a file that was cut short, in the formats whose libraries would read on regardless.

tifffile pads missing pixels with zeros; it, Pillow and Astropy drop later pages, frames and
extensions. The other decoders raise by themselves.
"""

import io
import struct
from collections.abc import Sequence
from typing import Any, NoReturn

from ..errors import Unreadable
from .source import File
from .wording import counted

_FITS_BLOCK = 2880
_TIFF_TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8), 1))
_FIRST_PRIVATE_TAG = 32768  # makers' own tags are often wrong in files that are whole


def refuse_cut(file: File) -> NoReturn:
    raise Unreadable(f"{file.name} is cut short; copy, download or save it again.")


def suspect_cut(file: File, lack: str) -> None:
    """For what careless writers leave out of whole files too."""
    file.notes.append(f"Warning: the file lacks {lack}, so it may have been cut short.")


def _size(file: File) -> int:
    return file.stream.seek(0, io.SEEK_END)


def _take(file: File, count: int) -> bytes:
    content = file.stream.read(count)
    return content if len(content) == count else refuse_cut(file)


def check_length(file: File, needed: int) -> None:
    place = file.stream.tell()
    if _size(file) < needed:
        refuse_cut(file)
    file.stream.seek(place)


def check_ending(file: File, mark: bytes) -> None:
    file.stream.seek(max(0, _size(file) - 2 * len(mark)))
    if mark not in file.stream.read():
        refuse_cut(file)
    file.stream.seek(0)


def check_tiff_directories(file: File) -> None:
    """Follow the chain of directories: each, and the values of its tags, must be in the file."""
    size = _size(file)
    file.stream.seek(0)
    head = _take(file, 8)
    order = "<" if head.startswith(b"II") else ">"
    big = b"+" in head[2:4]
    codes = ("Q", "HHQQ", "Q") if big else ("H", "HHII", "I")
    count, entry, link = (struct.Struct(order + code) for code in codes)
    (offset,) = link.unpack(_take(file, 8) if big else head[4:])
    seen = set()
    while offset and offset not in seen:
        seen.add(offset)
        file.stream.seek(min(offset, size))
        (tags,) = count.unpack(_take(file, count.size))
        for code, kind, values, start in entry.iter_unpack(
            _take(file, min(tags * entry.size, size))
        ):
            length = values * _TIFF_TYPE_BYTES.get(kind, 0)
            if code < _FIRST_PRIVATE_TAG and length > link.size and start + length > size:
                refuse_cut(file)
        (offset,) = link.unpack(_take(file, link.size))
    file.stream.seek(0)


def check_tiff_pixels(file: File, tiff: Any, stacks: Sequence[Any]) -> None:
    """Every strip and tile of these series must be in the file."""
    missing = 0
    for series in stacks:
        if series.dataoffset is not None:  # one uncompressed block, whatever the strips claim
            if series.dataoffset + series.nbytes > tiff.filehandle.size:
                refuse_cut(file)
            continue
        for page in series:
            if page is None:
                missing += 1
            elif _end(page) > page.parent.filehandle.size:
                refuse_cut(file)
    if missing:
        suspect_cut(file, f"{counted(missing, 'declared plane')} (read as zeros)")
    # A large ImageJ stack has one directory, and tifffile takes a cut one for a single picture.
    declared = (tiff.imagej_metadata or {}).get("images", 1)
    first = stacks[0].keyframe
    if declared > 1 and len(tiff.pages) == 1 and stacks[0].size == first.size:
        if first.is_contiguous and first.offset < _end(first) < tiff.filehandle.size:
            refuse_cut(file)
        if declared > first.samplesperpixel:
            suspect_cut(file, f"all but one of its {declared} declared planes")


def _end(page: Any) -> int:
    return max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False)), default=0)


def check_png(file: File) -> None:
    """Walk the chunks as far as the closing one."""
    size, offset, kind = _size(file), 8, b""
    while offset < size and kind != b"IEND":
        file.stream.seek(offset)
        length, kind = struct.unpack(">I4s", _take(file, 8))
        offset += length + 12
    if kind != b"IEND":
        if offset > size:
            refuse_cut(file)
        suspect_cut(file, "its closing mark")
    file.stream.seek(0)


def check_gif(file: File) -> None:
    """Walk the blocks as far as the trailer."""

    def skip_palette(flags: int) -> None:
        _take(file, 3 * 2 ** ((flags & 7) + 1) if flags & 128 else 0)

    skip_palette(_take(file, 13)[10])
    while (mark := file.stream.read(1)) not in (b";", b""):
        if mark == b",":
            skip_palette(_take(file, 9)[8])
        elif mark != b"!":  # a stray byte, which Pillow passes over too
            continue
        _take(file, 1)  # an image's code size, or an extension's label
        while length := _take(file, 1)[0]:
            _take(file, length)
    if not mark:
        suspect_cut(file, "its closing mark")
    file.stream.seek(0)


def check_fits(file: File, last: Any) -> None:
    """The `last` unit that Astropy found must be whole, and no other may begin after it."""
    if not hasattr(last, "fileinfo"):  # outside the standard, and so of no known length
        return
    place = last.fileinfo()
    end = place["datLoc"] + place["datSpan"]
    short = end - _size(file)
    file.stream.seek(end)
    following = file.stream.read(8)
    if short >= _FITS_BLOCK or (following and b"XTENSION".startswith(following)):
        refuse_cut(file)
    if short > 0:
        suspect_cut(file, "the end of its last block")
