"""The formats whose libraries come with an extra."""

from importlib import import_module
from types import ModuleType

from ..errors import Unreadable
from .source import IMAGE_FORMATS, File

_LIBRARIES = {
    "CZI": "czifile",
    "ND2": "nd2",
    "LIF": "liffile",
    "MRC": "mrcfile",
    "DICOM": "pydicom",
    "NIfTI": "nibabel",
    **dict.fromkeys(("Parquet", "Feather"), "pyarrow"),
    **dict.fromkeys(("XLS", "XLSB", "ODS"), "python_calamine"),
    **dict.fromkeys(("SPSS", "Stata"), "pyreadstat"),
    **dict.fromkeys(("RDS", "RData"), "rdata"),
}


def library_for(file: File) -> ModuleType:
    try:
        return import_module(_LIBRARIES[file.format])
    except ImportError:
        extra, plain = ("formats", "TIFF") if file.format in IMAGE_FORMATS else ("tables", "CSV")
        raise Unreadable(
            f"{file.name} is in the {file.format} format, which needs the {extra} extra; "
            f'run pip install "scopt-lab[{extra}]", or save it as {plain}.'
        ) from None
