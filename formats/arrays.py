"""Binary files: Neal's .pchk, MATLAB's .mat, and numpy's .npy and .npz. None is unpickled."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import IO, Any, NamedTuple

import numpy as np
import scipy.sparse

from .attempt import Attempt, MatrixFile
from .refusal import Refusal
from .sparse import binary_matrix, check_size, matrix_of_ones
from .text import MAX_FILE_BYTES

_PCHK = b"\x80P\0\0"
_MARKS = {_PCHK: "pchk", b"\x93NUMPY": "npy", b"PK\x03\x04": "npz"}
DESCRIPTIONS = {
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


class StoredArray(NamedTuple):
    """An array that is loaded only when it is needed. The only one of a file may have no name."""

    name: str
    shape: tuple[int, ...]
    load: Callable[[], Any]


def binary_format(data: bytes) -> str | None:
    """Tell a binary format by its mark. None stands for text."""
    for marks, reason in _REFUSED.items():
        if data.startswith(marks):
            raise Refusal(reason)
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    # The header of every MAT file has a zero byte, so plain text need not wait for scipy.io.
    return marked or ("mat" if b"\0" in data[:128] and _is_mat(data) else None)


def _is_mat(data: bytes) -> bool:
    from scipy.io import matlab

    version, variables = None, []
    # SciPy answers what is no MAT file with errors of every kind.
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        version, _ = matlab.matfile_version(io.BytesIO(data))
        # Version 4 has no mark, so UTF-16 text passes for it until its variables are listed.
        variables = matlab.whosmat(io.BytesIO(data)) if version == 0 else []
    if version == 2 and b"\x89HDF" in data[:1024]:
        raise Refusal(_HDF5)
    return version == 1 or bool(variables)


def read_pchk(data: bytes) -> MatrixFile:
    """Read the mark, M and N, each row as minus its number and then its columns, and a last 0."""
    words = np.frombuffer(data[: len(data) // 4 * 4], "<i4")
    if len(words) >= 3:
        check_size(int(words[1]), int(words[2]))
    body = words[3:-1].astype(np.int64)
    if len(data) % 4 or not body.size or words[-1] or body[0] >= 0 or not body.all():
        raise Refusal("this .pchk file is damaged or cut short; get it again")
    rows = -body[body < 0][np.cumsum(body < 0) - 1]
    h = matrix_of_ones(rows[body > 0] - 1, body[body > 0] - 1, int(words[1]), int(words[2]))
    return MatrixFile(h, "pchk")


def list_arrays(data: bytes, format: str) -> list[StoredArray]:
    """List the arrays of numbers in a mat, npy or npz file."""
    with damage_reported(format):
        arrays = {"mat": _list_mat, "npy": _list_npy, "npz": _list_npz}[format](data)
    return [array._replace(load=cache(damage_reported(format)(array.load))) for array in arrays]


def read_only_array(arrays: list[StoredArray], format: str, attempt: Attempt) -> MatrixFile | None:
    """Read a file that holds H itself and nothing else. Any other gives None."""
    if attempt.format or len(arrays) != 1:
        return None
    name, shape, load = arrays[0]
    if name not in ("", "H") or len(shape) != 2:
        return None
    attempt.is_named_h = name == "H"
    attempt.note(DESCRIPTIONS[format], *["the matrix is 'H'"] * (format == "mat"))
    return read_array(load(), attempt)._replace(format=format)


def read_array(array: Any, attempt: Attempt, line: int | None = None) -> MatrixFile:
    """Take a full or sparse array as H."""
    attempt.note("H in full" if isinstance(array, np.ndarray) else "H as a sparse matrix")
    return MatrixFile(binary_matrix(array, line), "dense")


def npz_bytes(h: scipy.sparse.csr_array) -> bytes:
    archive = io.BytesIO()
    # Some tools accept only the older matrix class, and the file records which class it was.
    scipy.sparse.save_npz(archive, scipy.sparse.csr_matrix(h))
    return archive.getvalue()


@contextmanager
def damage_reported(format: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into a refusal."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Refusal:
        raise
    except Exception:
        raise Refusal(f"this .{format} file is damaged or cut short; get it again") from None


def _list_mat(data: bytes) -> list[StoredArray]:
    from scipy.io import loadmat, whosmat

    def load(name: str, shape: tuple[int, ...], kind: str) -> Any:
        # MATLAB calls a sparse matrix of truth values logical, like a full one.
        _check_shape(shape, dense=kind not in ("sparse", "logical"))
        return loadmat(io.BytesIO(data), variable_names=[name])[name]

    return [
        StoredArray(name, shape, partial(load, name, shape, kind))
        for name, shape, kind in whosmat(io.BytesIO(data))
        if kind not in ("cell", "struct", "object", "char", "function", "opaque")
    ]


def _list_npy(data: bytes) -> list[StoredArray]:
    shape = _npy_shape(io.BytesIO(data))
    return [StoredArray("", shape, lambda: np.load(io.BytesIO(data), allow_pickle=False))]


def _list_npz(data: bytes) -> list[StoredArray]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        shapes = {name[:-4]: _npy_shape(archive.open(name)) for name in members}
    if not shapes:
        raise Refusal(_SPREADSHEET)
    arrays = np.load(io.BytesIO(data), allow_pickle=False)
    if not {"format", "shape", "data"} <= shapes.keys():
        return [StoredArray(name, shapes[name], partial(arrays.get, name)) for name in shapes]
    shape = tuple(arrays["shape"].tolist())
    _check_shape(shape, dense=False)
    return [StoredArray("", shape, lambda: scipy.sparse.load_npz(io.BytesIO(data)))]


def _npy_shape(file: IO[bytes]) -> tuple[int, ...]:
    npy = np.lib.format
    is_old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        cure = "save a plain array, or use scipy.sparse.save_npz"
        raise Refusal(f"this holds pickled objects, which could run code; {cure}")
    if math.prod(shape) * dtype.itemsize > 4 * MAX_FILE_BYTES:
        _check_shape(shape, dense=True)
        raise Refusal("an array in this file is beyond the size limit; save only H")
    return shape


def _check_shape(shape: tuple[int, ...], *, dense: bool) -> None:
    if len(shape) == 2 and min(shape) > 0:
        check_size(*shape)
    if dense and math.prod(shape) > _MAX_DENSE_ENTRIES:
        raise Refusal(
            f"the limit for a full matrix is {_MAX_DENSE_ENTRIES:,} entries; save it sparse"
        )
