"""Parity-check matrix files: reading the forms that people have, and writing three of them."""

from .reading import FORMATS, read_matrix_file
from .source import MatrixFile
from .writing import WRITTEN_FORMATS, write_code, written_format

__all__ = [
    "FORMATS",
    "WRITTEN_FORMATS",
    "MatrixFile",
    "read_matrix_file",
    "write_code",
    "written_format",
]
