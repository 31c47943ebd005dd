"""Open a TIFF without following its OME metadata into other files."""

from typing import Any
from xml.etree import ElementTree

import tifffile

from ..source import File


def open_alone(file: File) -> Any:
    """tifffile opens the file behind any UUID element, so it gets metadata that has none."""
    tiff = tifffile.TiffFile(file.stream)
    if not tiff.is_ome:
        return tiff
    metadata = _own_metadata(file, tiff.ome_metadata or "")
    file.stream.seek(0)
    if metadata is None:
        return tifffile.TiffFile(file.stream, is_ome=False)
    return tifffile.TiffFile(file.stream, omexml=metadata)


def _own_metadata(file: File, xml: str) -> str | None:
    """The XML without its references to this file; None if it is unreadable or names another."""
    try:
        root = ElementTree.fromstring(xml)
    except ElementTree.ParseError:
        return None
    for parent in list(root.iter()):
        for link in [child for child in parent if child.tag.endswith("UUID")]:
            if "UUID" in root.attrib:
                own = (link.text or "").strip().lower() == root.attrib["UUID"].strip().lower()
            else:
                own = link.get("FileName", "").lower() == file.name.lower()
            if not own:
                return None
            parent.remove(link)
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)
