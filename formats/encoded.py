"""The format of encoded files, which cuts a file of bytes into the payloads of frames.

Joined, the payloads hold a mark, the format's version, the bytes, zeros to fill the last frame,
the number of bytes, and a CRC-32. The last two come last so that a pipe can be encoded as it flows.
"""

import io
import struct
import zlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError

BitRows = NDArray[np.uint8]

MARK, VERSION = b"faid", 1
HEADER = MARK + bytes([VERSION])
_LENGTH, _CHECK = struct.Struct("<Q"), struct.Struct("<I")
TRAILER_BYTES = _LENGTH.size + _CHECK.size


def payload_bytes(payload: int) -> int:
    if payload < 8 or payload % 8:
        raise InputError(
            f"a file needs a payload of whole bytes, not of {payload} bits; give a multiple of 8"
        )
    return payload // 8


def to_payloads(file: io.BufferedIOBase, payload: int, *, frames: int) -> Iterator[BitRows]:
    """Read a file, and give its payloads in batches of about so many `frames`."""
    size = payload_bytes(payload)
    waiting, length, check = HEADER, 0, zlib.crc32(HEADER)
    while data := file.read(frames * size):
        length, check = length + len(data), zlib.crc32(data, check)
        waiting += data
        if len(waiting) >= frames * size:
            whole = len(waiting) // size * size
            yield as_bits(waiting[:whole], payload)
            waiting = waiting[whole:]
    filling = bytes(-(len(waiting) + TRAILER_BYTES) % size)
    yield as_bits(waiting + filling + trailer(length, check), payload)


def to_bytes(words: BitRows) -> bytes:
    """Pack words into bytes, each padded to a whole byte and with bit 0 in the low bit."""
    return np.packbits(words, axis=1, bitorder="little").tobytes()


def as_bits(data: bytes, n: int) -> BitRows:
    """Unpack words of `n` bits, as `to_bytes` packed them."""
    rows = np.frombuffer(data, np.uint8).reshape(-1, -(-n // 8))
    return np.unpackbits(rows, axis=1, count=n, bitorder="little")


def trailer(length: int, check: int) -> bytes:
    """The end of a file of `length` bytes, whose header and bytes have the CRC `check`."""
    packed = _LENGTH.pack(length)
    return packed + _CHECK.pack(zlib.crc32(packed, check))
