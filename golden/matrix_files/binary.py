"""Binary files: Neal's .pchk, MATLAB's .mat, and numpy's .npy and .npz. None is unpickled."""

import io
import math
import struct
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
import scipy.sparse

from ..code import Code
from ..errors import InputError
from ..text import MAX_FILE_BYTES
from .source import MatrixFile, Source

Shape = tuple[int, ...]

_PCHK = b"\x80P\0\0"
_MARKS = {_PCHK: "pchk", b"MATLAB 5.0": "mat", b"\x93NUMPY": "npy", b"PK\x03\x04": "npz"}
_SPREADSHEET = "this is a spreadsheet or another archive; save the matrix as CSV"
_REFUSED = {
    (b"MATLAB 7.3", b"\x89HDF"): "this is an HDF5 (MATLAB 7.3) file; save it again with -v7",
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
    if len(data) > 20:
        # A version 4 .mat file has no mark, only a header: type, shape, complex, name's length.
        kind, _, _, imaginary, length = struct.unpack_from("<5I", data)
        if kind <= 52 and imaginary <= 1 and 1 < length <= 64:
            return "mat"
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def read_binary(data: bytes, format: str, variable: str, source: Source) -> MatrixFile:
    """`variable` chooses among several matrices, and may be empty."""
    if format == "pchk":
        return MatrixFile(_read_pchk(data, source), format)
    with _damage_reported(format, source):
        shapes, load = {"mat": _open_mat, "npy": _open_npy, "npz": _open_npz}[format](data, source)
        for name in shapes:
            if "punct" in name.lower() and np.any(load(name)):
                raise source.error(
                    None, f"{name[:40]!r} describes puncturing, which is not supported; remove it"
                )
        matrix = load(_choose(shapes, format, variable, source))
        sizes = [name for name in shapes if name.lower() == "z" and math.prod(shapes[name]) == 1]
        stated = int(load(sizes[0]).item()) if sizes else None
    return MatrixFile(_interpret(matrix, stated, source), format)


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


def _open_mat(data: bytes, source: Source) -> tuple[dict[str, Shape], Callable[[str], Any]]:
    from scipy.io import loadmat, whosmat

    listing = {name: (shape, kind) for name, shape, kind in whosmat(io.BytesIO(data))}

    def load(name: str) -> Any:
        shape, kind = listing[name]
        # MATLAB calls a sparse matrix of truth values logical, like a full one.
        _check_shape(shape, source, dense=kind not in ("sparse", "logical"))
        return loadmat(io.BytesIO(data), variable_names=[name])[name]

    other_kinds = ("cell", "struct", "object", "char", "function", "opaque")
    return {name: shape for name, (shape, kind) in listing.items() if kind not in other_kinds}, load


def _open_npy(data: bytes, source: Source) -> tuple[dict[str, Shape], Callable[[str], Any]]:
    shape = _npy_shape(io.BytesIO(data), source)
    return {"H": shape}, lambda _: np.load(io.BytesIO(data), allow_pickle=False)


def _open_npz(data: bytes, source: Source) -> tuple[dict[str, Shape], Callable[[str], Any]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        shapes = {name[:-4]: _npy_shape(archive.open(name), source) for name in members}
    if not shapes:
        raise source.error(None, _SPREADSHEET)
    arrays = np.load(io.BytesIO(data), allow_pickle=False)
    if not {"format", "shape", "data"} <= shapes.keys():
        return shapes, arrays.__getitem__
    shape = tuple(arrays["shape"].tolist())
    _check_shape(shape, source, dense=False)
    return {"H": shape}, lambda _: scipy.sparse.load_npz(io.BytesIO(data))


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


def _choose(shapes: Mapping[str, Shape], format: str, variable: str, source: Source) -> str:
    tables = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 0]
    if variable:
        candidates = [name for name in tables if name == variable]
    else:
        candidates = [name for name in tables if name == "H"]
        # G is the customary name of a generator matrix, which would pass for another code's H.
        others = [name for name in tables if min(shapes[name]) > 1 and name != "G"]
        candidates = candidates or [name for name in others if name == "h"] or others
    if len(candidates) == 1:
        return candidates[0]
    if not tables:
        raise source.error(None, "this holds no two-dimensional array of numbers; save H as one")
    names = ", ".join(repr(name[:40]) for name in tables[:12])
    raise source.error(None, f"cannot tell which of {names} is H; add --format {format}:NAME")


def _interpret(matrix: Any, stated: int | None, source: Source) -> Code:
    """H itself if it holds only 0 and 1, and otherwise exponents."""
    if isinstance(matrix, np.ndarray) and matrix.dtype.kind in "iuf":
        low, high = matrix.min(), matrix.max()
        is_whole = -(2**31) < float(low) <= float(high) < 2**31
        if is_whole and (low < 0 or high > 1 or source.format == "qc") and not (matrix % 1).any():
            if low >= 0 and stated is None and source.circulant is None:
                raise source.error(
                    None,
                    f"the matrix holds the value {high:.0f}, and non-binary codes are not "
                    "supported; if these are QC exponents, add --circulant Z",
                )
            shifts = matrix.astype(np.int64)
            return source.expand(shifts, source.settle_circulant(None, stated, shifts))
    with source.at(None):
        return Code(matrix, name=source.name, circulant=source.circulant)
