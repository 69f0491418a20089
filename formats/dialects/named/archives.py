"""Choosing among the arrays of a binary file, which a MAT file may keep in structs and cells.

Those are taken apart here, because SciPy loads a struct whole, and would allocate what a field's
header claims before the limits could be checked.
"""

import struct
import zlib
from collections.abc import Iterator
from itertools import islice

from ...arrays import DESCRIPTIONS, StoredArray, damage_reported, list_arrays
from ...attempt import Attempt, MatrixFile
from ...refusal import Refusal
from ...text import MAX_FILE_BYTES
from ..brackets import MAX_DEPTH
from .choice import read_variables
from .names import leaf
from .values import MAX_VARIABLES, Form, NamedValue, kind_of

_HEADER_BYTES = 128
_INT8, _ARRAY, _COMPRESSED = 1, 14, 15
_CELL, _STRUCT = 1, 2
_NUMERIC_CLASSES = range(5, 16)


def read_archive(
    arrays: list[StoredArray], data: bytes, format: str, attempt: Attempt
) -> MatrixFile:
    variables = [NamedValue(name or "H", kind_of(shape), load) for name, shape, load in arrays]
    may_have_structs = format == "mat" and data[126:_HEADER_BYTES] in (b"IM", b"MI")
    if may_have_structs and (attempt.variable or all(v.name != "H" for v in variables)):
        with damage_reported(format):
            lifted = list_arrays(_fields_as_file(data), format)
        fields = [NamedValue(name, kind_of(shape), load) for name, shape, load in lifted]
        # A matrix of its own outranks those in a struct, unless one of them is called H.
        if not attempt.variable and any(v.kind is Form.MATRIX and v.name != "G" for v in variables):
            fields = [v for v in fields if v.kind is not Form.MATRIX or leaf(v.name) == "H"]
        variables += fields
    attempt.note(DESCRIPTIONS[format])
    file = read_variables(variables, format, attempt)
    attempt.is_named_h &= all(array.name for array in arrays)
    return file._replace(format=format)


def _fields_as_file(data: bytes) -> bytes:
    """Make a MAT file with a variable such as `code.H` for each numeric field in `data`."""
    order = "<" if data[126:_HEADER_BYTES] == b"IM" else ">"
    fields, room = [], 4 * MAX_FILE_BYTES
    for kind, content in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            start = zlib.decompressobj().decompress(content, 24)
            if _class_of(memoryview(start)[16:], order) not in (_CELL, _STRUCT):
                continue
            size = struct.unpack_from(f"{order}I", start, 4)[0]
            if (room := room - size) < 0:
                raise Refusal("its structs are beyond the size limit; save only H")
            content = memoryview(zlib.decompressobj().decompress(content, 8 + size))[8:]
        if _class_of(content[8:], order) in (_CELL, _STRUCT):
            fields += islice(_fields(content, "", order, 0), MAX_VARIABLES - len(fields))
    return b"".join([data[:_HEADER_BYTES], *fields])


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Give the type and the content of each element. One of up to 4 bytes lies within its tag."""
    place = 0
    while place < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        if kind >> 16:
            yield kind & 0xFFFF, data[place + 4 : place + 4 + (kind >> 16)]
            size = 0
        elif place + 8 + size > len(data):
            raise ValueError("the element is cut short")
        else:
            yield kind, data[place + 8 : place + 8 + size]
        place += 8 + size + (-size % 8 if kind != _COMPRESSED else 0)


def _class_of(flags: memoryview, order: str) -> int:
    return struct.unpack_from(f"{order}I", flags)[0] & 0xFF


def _packed(kind: int, content: bytes | memoryview, order: str) -> bytes:
    return struct.pack(f"{order}II", kind, len(content)) + content + bytes(-len(content) % 8)


def _fields(array: memoryview, name: str, order: str, depth: int) -> Iterator[bytes]:
    if not array or depth > MAX_DEPTH:
        return
    kind = _class_of(array[8:], order)
    if kind not in (_CELL, _STRUCT, *_NUMERIC_CLASSES):
        return
    flags, shape, own_name, *parts = islice(_elements(array, order), MAX_VARIABLES)
    name = name or bytes(own_name[1]).decode("latin-1")
    if kind in _NUMERIC_CLASSES:
        renamed = [flags, shape, (_INT8, name.encode("latin-1")), *parts]
        yield _packed(_ARRAY, b"".join(_packed(tag, part, order) for tag, part in renamed), order)
        return
    labels = [""]
    if kind == _STRUCT:
        (_, length), (_, joined), *parts = parts
        step = struct.unpack(f"{order}i", length)[0]
        padded = (bytes(joined[start : start + step]) for start in range(0, len(joined), step))
        labels = ["." + label.partition(b"\0")[0].decode("latin-1") for label in padded]
    for place, (_, part) in enumerate(parts):
        index, label = divmod(place, len(labels))
        subscript = f"({index + 1})" if kind == _STRUCT else f"{{{index + 1}}}"
        inner = name + subscript * (len(parts) > len(labels)) + labels[label]
        yield from _fields(part, inner[:200], order, depth + 1)
