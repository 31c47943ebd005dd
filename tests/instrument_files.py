"""Files of instruments, built from the layout of their formats or written by a library."""

import io
import struct
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np


def czi(blocks, xml=""):
    """`blocks` are pairs of a start, such as {"C": 1, "X": 8}, and a uint16 plane, grey or BGR."""

    def segment(name, body):
        room = -(-len(body) // 32) * 32
        return struct.pack("<16sqq", name, room, len(body)) + body.ljust(room, b"\0")

    content, entries = b"", []
    for start, plane in blocks:
        sizes = {"X": plane.shape[1], "Y": plane.shape[0]} | {a: 1 for a in start if a not in "XY"}
        kind = 4 if plane.ndim == 3 else 1
        entry = struct.pack("<2siqii6xi", b"DV", kind, 544 + len(content), 0, 0, len(sizes))
        for axis, size in sizes.items():
            entry += struct.pack("<4siifi", axis.encode(), start.get(axis, 0), size, 0, size)
        entries.append(entry)
        head = (struct.pack("<iiq", 0, 0, plane.nbytes) + entry).ljust(256, b"\0")
        content += segment(b"ZISRAWSUBBLOCK", head + plane.astype("<u2").tobytes())
    text = f"<ImageDocument><Metadata>{xml}</Metadata></ImageDocument>".encode()
    metadata = 544 + len(content)
    content += segment(b"ZISRAWMETADATA", struct.pack("<i252x", len(text)) + text)
    header = struct.pack("<ii8x32xiqqiq", 1, 0, 0, 544 + len(content), metadata, 0, 0)
    directory = struct.pack("<i124x", len(entries)) + b"".join(entries)
    start = segment(b"ZISRAWFILE", header.ljust(512, b"\0"))
    return start + content + segment(b"ZISRAWDIRECTORY", directory)


def czi_stack(stack, step):
    sizes = zip("ZYX", step, strict=True)
    items = "".join(f'<Distance Id="{a}"><Value>{s * 1e-6}</Value></Distance>' for a, s in sizes)
    blocks = [({"Z": z, "C": c}, stack[z, c]) for z, c in np.ndindex(stack.shape[:2])]
    return czi(blocks, f"<Scaling><Items>{items}</Items></Scaling>")


def lif(step, **stacks):
    """Named uint16 stacks of Z × C × Y × X."""
    elements, blocks = "", b""
    for name, stack in stacks.items():
        channels = "".join(
            f'<ChannelDescription DataType="0" ChannelTag="0" Resolution="16" Min="0" Max="65535" '
            f'NameOfMeasuredQuantity="" Unit="" LUTName="{colour}" IsLUTInverted="0" BitInc="0" '
            f'BytesInc="{c * stack.strides[1]}"/>'
            for c, colour in zip(range(stack.shape[1]), ("Green", "Red", "Blue"), strict=False)
        )
        dimensions = "".join(
            f'<DimensionDescription DimID="{number}" NumberOfElements="{stack.shape[at]}" '
            f'Origin="0" Length="{(stack.shape[at] - 1) * size * 1e-6}" Unit="m" BitInc="0" '
            f'BytesInc="{stack.strides[at]}"/>'
            for number, at, size in zip((1, 2, 3), (3, 2, 0), step[::-1], strict=True)
        )
        elements += (
            f'<Element Name="{name}"><Data><Image><ImageDescription><Channels>{channels}</Channels>'
            f"<Dimensions>{dimensions}</Dimensions></ImageDescription>"
            '<Attachment Name="HardwareSetting"><ATLConfocalSettingDefinition '
            'NumericalAperture="1.3" RefractionIndex="1.46"/></Attachment></Image></Data>'
            f'<Memory Size="{stack.nbytes}" MemoryBlockID="Block{name}"/></Element>'
        )
        label = f"Block{name}".encode("utf-16-le")
        blocks += struct.pack(
            "<IIBQBI", 112, 14 + len(label), 42, stack.nbytes, 42, len(label) // 2
        )
        blocks += label + stack.astype("<u2").tobytes()
    xml = (
        '<LMSDataContainerHeader Version="2"><Element Name="day">'
        f"<Children>{elements}</Children></Element></LMSDataContainerHeader>"
    ).encode("utf-16-le")
    return struct.pack("<IIBI", 112, len(xml) + 5, 42, len(xml) // 2) + xml + blocks


def _variant(name, value):
    """A value in the tagged binary form of ND2's metadata."""
    code = {bool: 1, int: 3, float: 6, str: 8, dict: 11}[type(value)]
    head = bytes([code, len(name) + 1]) + f"{name}\0".encode("utf-16-le")
    if isinstance(value, dict):
        items = b"".join(_variant(*item) for item in value.items())
        size = len(head) + 12 + len(items)
        return head + struct.pack("<IQ", len(value), size) + items + bytes(8 * len(value))
    if isinstance(value, str):
        return head + f"{value}\0".encode("utf-16-le")
    return head + struct.pack({1: "<?", 3: "<I", 6: "<d"}[code], value)


def nd2(stack, step):
    """A uint16 stack of Z × C × Y × X, with square pixels."""
    depth, count, height, width = stack.shape
    sizes = {"uiWidth": width, "uiHeight": height, "uiWidthBytes": 2 * count * width}
    sizes |= {"uiComp": count, "uiBpcInMemory": 16, "uiBpcSignificant": 16}
    planes = {f"a{c}": {"sDescription": f"Dye {c}", "uiColor": 255 << 8 * c} for c in range(count)}
    for c, plane in enumerate(planes.values()):
        light = {"uiCount": 1, "pPoint": {"Point0": {"eType": 4, "dWavelength": 500.0 + 100 * c}}}
        spectra = {"m_ExcitationSpectrum": light, "m_EmissionSpectrum": light}
        plane |= {"pFluorescentProbe": spectra, "pFilterPath": {"m_pFilter": {"i0": spectra}}}
    picture = {"bCalibrated": True, "dCalibration": step[2], "dObjectiveNA": 1.3}
    picture |= {"dRefractIndex1": 1.46, "sPicturePlanes": {"uiCount": count, "sPlaneNew": planes}}
    loop = {"eType": 4, "uLoopPars": {"uiCount": depth, "dZStep": step[0]}}
    chunks = {
        "ImageAttributesLV!": _variant("SLxImageAttributes", sizes | {"uiSequenceCount": depth}),
        "ImageMetadataLV!": _variant("SLxExperiment", loop),
        "ImageMetadataSeqLV|0!": _variant("SLxPictureMetadata", picture),
    }
    for z, frame in enumerate(stack):
        chunks[f"ImageDataSeq|{z}!"] = bytes(8) + np.moveaxis(frame, 0, -1).astype("<u2").tobytes()

    def chunk(name, body, room=4072):  # which puts a frame's pixels on a boundary of 4096
        return struct.pack("<IIQ", 0x0ABECEDA, room, len(body)) + name.ljust(room, b"\0") + body

    content, index = chunk(b"ND2 FILE SIGNATURE CHUNK NAME01!", b"Ver3.0".ljust(64, b"\0"), 32), b""
    for name, body in chunks.items():
        index += name.encode() + struct.pack("<QQ", len(content), len(body))
        content += chunk(name.encode(), body)
    index += b"ND2 CHUNK MAP SIGNATURE 0000001!" + struct.pack("<Q", len(content))
    return content + chunk(b"ND2 FILEMAP SIGNATURE NAME 0001!", index)


def mrc(volume, step):
    import mrcfile

    with TemporaryDirectory() as folder:
        with mrcfile.new(path := Path(folder, "a.mrc"), volume) as file:
            file.voxel_size = tuple(1e4 * size for size in step[::-1])
            file.set_extended_header(np.zeros(40, "V1"))
        return path.read_bytes()


def nifti(volume, step, version=1):
    import nibabel

    kind = nibabel.Nifti1Image if version == 1 else nibabel.Nifti2Image
    image = kind(volume.T, np.diag([*step[::-1], 1]))
    image.header.set_xyzt_units("micron")
    return image.to_bytes()


def dicom(volume, step, **more):
    import pydicom

    tags, stream = pydicom.Dataset(), io.BytesIO()
    tags.SOPClassUID, tags.PatientName = pydicom.uid.MRImageStorage, "Private"
    tags.set_pixel_data(volume, "MONOCHROME2", 16)
    tags.SpacingBetweenSlices, *spacing = (f"{size / 1000:g}" for size in step)
    tags.update({"PixelSpacing": spacing, **more})
    tags.save_as(stream, enforce_file_format=True)
    return stream.getvalue()
