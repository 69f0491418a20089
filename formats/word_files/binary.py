"""Reads the values of a .npy file, or of a file with a byte for each bit, a piece at a time."""

import io
import math
import tokenize
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ...base.errors import InputError
from ..words import Rows

_VALUES_IN_A_PIECE = 1 << 20


def byte_values(file: io.BufferedIOBase) -> Iterator[Rows]:
    return (np.frombuffer(x, np.uint8) for x in iter(lambda: file.read1(_VALUES_IN_A_PIECE), b""))


def array_values(file: io.BufferedIOBase, size: int, source: str) -> Iterator[NDArray]:
    """Give the values of a vector, or of an array with a word of this `size` in each row."""
    try:
        is_first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, is_by_columns, kind = read_header(file)
    except (ValueError, SyntaxError, tokenize.TokenError):
        raise InputError(f"{source} is not a .npy file, or is damaged; use numpy.save") from None
    if kind.kind not in "biuf":
        raise InputError(f"{source} holds values of type {kind}; save an array of numbers")
    shape, total = [length for length in shape if length != 1], math.prod(shape)
    if len(shape) > 1 and (shape[1:] != [size]):
        cure = "save its transpose" if shape == [size, shape[1]] else "check the code"
        raise InputError(
            f"{source} has the shape {tuple(shape)}, and a word takes a row of {size}; {cure}"
        )

    def read(count: int) -> NDArray:
        if len(data := file.read(count * kind.itemsize)) < count * kind.itemsize:
            raise InputError(f"{source} ends before its {total:,} values do; copy it again")
        return np.frombuffer(data, kind)

    if len(shape) < 2 or not is_by_columns:
        for start in range(0, total, _VALUES_IN_A_PIECE):
            yield read(min(_VALUES_IN_A_PIECE, total - start))
    elif not file.seekable():
        raise InputError(f"{source} is stored by columns, which a pipe cannot give; name the file")
    else:
        origin, step = file.tell(), max(64, _VALUES_IN_A_PIECE // size)
        for start in range(0, shape[0], step):
            columns = []
            for column in range(size):
                file.seek(origin + (column * shape[0] + start) * kind.itemsize)
                columns.append(read(min(step, shape[0] - start)))
            yield np.column_stack(columns).ravel()
    if file.read(1):
        raise InputError(f"{source} goes on after its array; save all the words as one array")


def checked(
    pieces: Iterable[NDArray], size: int, source: str, *, are_llrs: bool
) -> Iterator[NDArray]:
    """Refuse the first value that is no bit, or no LLR. A word has this `size`."""
    count = 0
    for values in pieces:
        for index in np.flatnonzero(
            np.isnan(values) if are_llrs else (values != 0) & (values != 1)
        ):
            word, bit = divmod(count + index, size)
            cure = "give one LLR for each bit" if are_llrs else "use only 0 and 1"
            raise InputError(f"{source}: bit {bit} of word {word + 1} is {values[index]}; {cure}")
        count += len(values)
        yield values if are_llrs else values.astype(np.uint8)
