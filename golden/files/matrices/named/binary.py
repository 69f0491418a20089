"""Binary files: Neal's .pchk, MATLAB's .mat, and numpy's .npy and .npz. None is unpickled."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from typing import IO, Any

import numpy as np
import scipy.sparse

from ....code import Code
from ....support.errors import InputError
from ...text import MAX_FILE_BYTES
from ..source import MatrixFile, Source
from .mat_structs import fields_as_file
from .names import Rank
from .variables import Kind, Variable, kind_of, read_variables

Shape = tuple[int, ...]

_PCHK = b"\x80P\0\0"
_MARKS = {_PCHK: "pchk", b"\x93NUMPY": "npy", b"PK\x03\x04": "npz"}
_DESCRIPTIONS = {
    "pchk": "Neal's binary format",
    "mat": "a MAT file",
    "npy": "a numpy array",
    "npz": "a numpy archive",
}
_SPREADSHEET = "this is a spreadsheet or another archive; save the matrix as CSV"
_HDF5 = "this is an HDF5 (MATLAB 7.3) file; save it again with -v7"
_REFUSED = {
    (b"MATLAB 7.3", b"\x89HDF"): _HDF5,
    (b"\x80G\0\0",): "this is a generator matrix of Neal's; give the .pchk file",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "this is a pickle, which could run code; save the matrix with numpy.save"
    ),
    (b"\xd0\xcf\x11\xe0",): _SPREADSHEET,
    (b"%PDF", b"{\\rtf"): "this is a document; save the matrix as plain text",
}
_MAX_DENSE_ENTRIES = 1 << 27


def binary_format(data: bytes, source: Source) -> str | None:
    for marks, reason in _REFUSED.items():
        if data.startswith(marks):
            raise source.error(None, reason)
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    # The header of every MAT file has a zero byte, so plain text need not wait for scipy.io.
    return marked or ("mat" if b"\0" in data[:128] and _is_mat(data, source) else None)


def _is_mat(data: bytes, source: Source) -> bool:
    from scipy.io import matlab

    version, variables = None, []
    # SciPy answers what is no MAT file with errors of every kind.
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        version, _ = matlab.matfile_version(io.BytesIO(data))
        # Version 4 has no mark, so UTF-16 text passes for it until its variables are listed.
        variables = matlab.whosmat(io.BytesIO(data)) if version == 0 else []
    if version == 2 and b"\x89HDF" in data[:1024]:
        raise source.error(None, _HDF5)
    return version == 1 or bool(variables)


def read_binary(data: bytes, format: str, source: Source) -> MatrixFile:
    source.note(_DESCRIPTIONS[format])
    if format == "pchk":
        return MatrixFile(_read_pchk(data, source), format)
    with _damage_reported(format, source):
        variables = {"mat": _open_mat, "npy": _open_npy, "npz": _open_npz}[format](data, source)
    return replace(read_variables(variables, format, source), format=format)


def _read_pchk(data: bytes, source: Source) -> Code:
    """After the mark, M and N: each row as minus its number, then its columns; 0 at the end."""
    words = np.frombuffer(data[: len(data) // 4 * 4], "<i4")
    if len(words) >= 3:
        source.check_size(None, int(words[1]), int(words[2]))
    body = words[3:-1].astype(np.int64)
    if len(data) % 4 or not body.size or words[-1] or body[0] >= 0 or not body.all():
        raise source.error(None, "this .pchk file is damaged or cut short; get it again")
    rows = -body[body < 0][np.cumsum(body < 0) - 1]
    return source.code(rows[body > 0] - 1, body[body > 0] - 1, int(words[1]), int(words[2]))


@contextmanager
def _damage_reported(format: str, source: Source) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception:  # the libraries answer damage with errors of every kind
        raise source.error(
            None, f"this .{format} file is damaged or cut short; get it again"
        ) from None


def _variables(
    shapes: Mapping[str, Shape], load: Callable[[str], Any], format: str, source: Source
) -> list[Variable]:
    def checked(name: str) -> Any:
        with _damage_reported(format, source):
            return load(name)

    return [Variable(name, kind_of(shapes[name]), cache(partial(checked, name))) for name in shapes]


def _unnamed(shape: Shape, load: Callable[[], Any], format: str, source: Source) -> list[Variable]:
    """The only array of a file is taken to be H."""
    return [replace(*_variables({"H": shape}, lambda _: load(), format, source), is_named=False)]


def _open_mat(data: bytes, source: Source) -> list[Variable]:
    variables, has_structs = _mat_variables(data, source)
    if not has_structs or (not source.variable and any(v.name == "H" for v in variables)):
        return variables
    fields = _mat_variables(fields_as_file(data, source), source)[0]
    # A matrix of its own outranks those in a struct, unless one of them is called H.
    if not source.variable and any(v.kind is Kind.MATRIX and v.name != "G" for v in variables):
        fields = [v for v in fields if v.kind is not Kind.MATRIX or v.rank is Rank.FIELD_H]
    return variables + fields


def _mat_variables(data: bytes, source: Source) -> tuple[list[Variable], bool]:
    """The arrays of numbers, and whether there are structs or cells too."""
    from scipy.io import loadmat, whosmat

    listing = {name: (shape, kind) for name, shape, kind in whosmat(io.BytesIO(data))}

    def load(name: str) -> Any:
        shape, kind = listing[name]
        # MATLAB calls a sparse matrix of truth values logical, like a full one.
        _check_shape(shape, source, dense=kind not in ("sparse", "logical"))
        return loadmat(io.BytesIO(data), variable_names=[name])[name]

    other_kinds = ("cell", "struct", "object", "char", "function", "opaque")
    shapes = {name: shape for name, (shape, kind) in listing.items() if kind not in other_kinds}
    has_structs = any(kind in ("cell", "struct") for _, kind in listing.values())
    return _variables(shapes, load, "mat", source), has_structs


def _open_npy(data: bytes, source: Source) -> list[Variable]:
    shape = _npy_shape(io.BytesIO(data), source)
    return _unnamed(shape, lambda: np.load(io.BytesIO(data), allow_pickle=False), "npy", source)


def _open_npz(data: bytes, source: Source) -> list[Variable]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        shapes = {name[:-4]: _npy_shape(archive.open(name), source) for name in members}
    if not shapes:
        raise source.error(None, _SPREADSHEET)
    arrays = np.load(io.BytesIO(data), allow_pickle=False)
    if not {"format", "shape", "data"} <= shapes.keys():
        return _variables(shapes, arrays.__getitem__, "npz", source)
    shape = tuple(arrays["shape"].tolist())
    _check_shape(shape, source, dense=False)
    return _unnamed(shape, lambda: scipy.sparse.load_npz(io.BytesIO(data)), "npz", source)


def _npy_shape(file: IO[bytes], source: Source) -> Shape:
    npy = np.lib.format
    is_old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise source.error(
            None,
            "this holds pickled objects, which could run code; "
            "save a plain array, or use scipy.sparse.save_npz",
        )
    if math.prod(shape) * dtype.itemsize > 4 * MAX_FILE_BYTES:
        _check_shape(shape, source, dense=True)
        raise source.error(None, "an array in this file is beyond the size limit; save only H")
    return shape


def _check_shape(shape: Shape, source: Source, *, dense: bool) -> None:
    if len(shape) == 2 and min(shape) > 0:
        source.check_size(None, *shape)
    if dense and math.prod(shape) > _MAX_DENSE_ENTRIES:
        raise source.error(
            None, f"the limit for a full matrix is {_MAX_DENSE_ENTRIES:,} entries; save it sparse"
        )
