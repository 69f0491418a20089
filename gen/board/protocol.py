"""What the tester and its host say to each other, at 115,200 baud, 8N1, with no flow control.

A packet is nine bytes of seven bits: a kind, a 42-bit value and the CRC-14/DARC of those seven
bytes, each low bits first. Only its first byte has bit 7 set, so a damaged packet, which is
ignored, never takes the next one with it.
"""

import hashlib
import json
import re
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from amaranth.lib.crc.catalog import CRC14_DARC

from ...golden import DecoderSpec

VERSION = 1
BAUD = 115_200
SEPTET = 7
VALUE_BITS = 6 * SEPTET
PACKET_BYTES = 9
CHECKED_BYTES = 7
CRC = CRC14_DARC(data_width=SEPTET)
TAG_BITS = 8
ACCEPTED_BITS = 24
FRAME_BITS = 32

_PACKET = re.compile(rb"[\x80-\xff][\x00-\x7f]{%d}" % (PACKET_BYTES - 1))


class Command(IntEnum):
    """The kinds of packet that the host sends. Only REPORT is answered."""

    REPORT = 1  # the value is an 8-bit tag, which the answer repeats
    CLEAR = 2  # stop, and zero the counters and the random generators
    TABLE = 3  # an entry of the noise table: alias in bits 0-7, threshold in 8-31, index in 32-39
    STAGE = 4  # shift the value into the low end of the staged codeword beat
    STORE = 5  # store the staged beat at this address
    SEED = 6  # 32 bits to XOR into a generator after one step, with its number from bit 32 up
    LAST_FRAME = 7  # stop after the frame of this number, counted from 0
    LAST_ERROR = 8  # or after the frame error of this number
    START = 9


class Report(NamedTuple):
    """The answer to REPORT: a packet for each field, whose kind is the field's position.

    Each field is read as it is sent. Those after `running` are therefore final if it is 0.
    """

    tag: int
    version: int
    decoder: int  # a hash of the code, the rules and the iteration limit
    design: int  # a hash of the core's Verilog
    beat_bits: int
    lanes: int  # of the noise source
    codewords: int
    timeout: int  # more cycles than any frame takes
    accepted: int  # commands since reset other than REPORT, modulo 2**24, which shows a lost one
    running: int  # 1 while frames run
    frames: int
    errors: int
    undetected: int
    bit_errors: int
    iterations: int
    cycles: int


def pack(kind: int, value: int = 0) -> bytes:
    septets = [kind, *(value >> shift & 0x7F for shift in range(0, VALUE_BITS, SEPTET))]
    high, low = divmod(CRC.compute(septets), 0x80)
    return bytes([kind | 0x80, *septets[1:], low, high])


def unpack(data: bytes) -> Iterator[tuple[int, int]]:
    """Yield the kind and value of each undamaged packet in `data`."""
    for packet in _PACKET.findall(data):
        kind = packet[0] & 0x7F
        value = sum(septet << SEPTET * i for i, septet in enumerate(packet[1:CHECKED_BYTES]))
        if pack(kind, value) == packet:
            yield kind, value


def identity(text: str) -> int:
    """Hash `text` to a value that fits a packet."""
    return int.from_bytes(hashlib.sha256(text.encode()).digest()) % (1 << VALUE_BITS)


def decoder_identity(spec: DecoderSpec) -> int:
    """Hash the code, rules and iteration limit, but not the architecture, width or name."""
    rules = [rule.key for rule in spec.rules]
    return identity(json.dumps([spec.code.digest, rules, spec.iterations]))


def format_identity(value: int) -> str:
    return f"{value:011x}"
