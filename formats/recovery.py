"""Reading an encoded file, however damaged, and telling which of its bytes can be trusted.

A frame that was wiped, moved or miscorrected is a codeword like any other, so only the checksum
vouches for a byte. Frames that fail or are blank merely show where to look.

A place counts the bytes of the joined payloads, from the start of the header.
"""

import io
import itertools
import tempfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from .encoded import HEADER, MARK, TRAILER_BYTES, BitRows, as_bits, payload_bytes, to_bytes, trailer

Flags = NDArray[np.bool_]
_PIECE_BYTES, _MOST_BYTES_IN_MEMORY = 1 << 20, 1 << 23
_MOST_FRAMES_RETRIED = 4096
# Solving for more would leave none of the checksum's four bytes to check the rest of the file.
_MOST_BYTES_SOLVED = 3


class FrameState(IntEnum):
    """What a frame decoded to. A blank one is all zeros or all ones, as data may be too."""

    DATA = 0
    BLANK = 1
    FAILED = 2


class Suspect(NamedTuple):
    """A run of frames in one state, and the bytes of the file that they hold, which may be none."""

    state: FrameState
    frames: range
    span: range


@dataclass(frozen=True, kw_only=True)
class DamageReport:
    """The damage to a file of `length` bytes, which lies in `frames` that `padding` bytes follow.

    The `checksum` is lost where the length is. It is solved where the `suspects` hold so few bytes
    that it could give them, and still agree with the rest.
    """

    checksum: Literal["holds", "solved", "wrong", "lost"]
    has_header: bool
    length: int
    frames: int
    failed: int
    padding: int
    suspects: list[Suspect]

    @property
    def doubtful(self) -> list[range]:
        """Every byte that may be wrong, in ranges that are cut where a suspect starts or ends."""
        spans = [suspect.span for suspect in self.suspects if suspect.span]
        if self.checksum in ("holds", "solved"):
            return spans
        cuts = sorted({0, self.length, *(cut for x in spans for cut in (x.start, x.stop))})
        return list(itertools.starmap(range, itertools.pairwise(cuts))) or [range(0)]


class _Ending(NamedTuple):
    """A place at which the file may end. `misfit` is the checksum there XOR the one expected."""

    place: int
    length: int
    misfit: int


class Recovery:
    """A reader of one encoded file. Its `report` is known once `read` has given all the bytes.

    Words have `n` bits, with the payload at `positions`. `decode` gives their payloads, and whether
    each word is ok.
    """

    report: DamageReport

    def __init__(
        self,
        decode: Callable[[BitRows], tuple[BitRows, Flags]],
        *,
        n: int,
        positions: NDArray[np.intp],
        source: str,
    ) -> None:
        self._decode, self._n, self._positions, self._source = decode, n, positions, source
        self._size, self._frame_bytes = payload_bytes(len(positions)), -(-n // 8)
        self._states, self._header, self._bytes_read = bytearray(), b"", 0
        # The payloads of failed frames as they were received, by place.
        self._received: dict[int, bytes] = {}
        self._check = zlib.crc32(HEADER)

    def read(self, file: io.BufferedIOBase, *, frames: int) -> Iterator[bytes]:
        """Decode so many `frames` at a time. From the first doubt on, bytes wait for the end."""
        with tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY) as spool:
            self._held = held = _HeldBytes(spool)
            is_sure = True
            while data := file.read(frames * self._frame_bytes):
                start = held.stop
                is_sure &= self._add(data) and HEADER.startswith(self._header)
                if is_sure := is_sure and not self._lengths(start, held.stop):
                    # What may yet turn out to be filling or trailer is held back.
                    sure = max(held.start, held.stop - TRAILER_BYTES - self._size)
                    for piece in held.pieces(len(HEADER), sure):
                        self._check = zlib.crc32(piece, self._check)
                        yield piece
                    held.drop(sure)
            self.report = self._assess()
            yield from held.pieces(len(HEADER), len(HEADER) + self.report.length)

    def _add(self, data: bytes) -> bool:
        """Decode frames, of which the last may be cut short. Returns whether all are ok."""
        self._bytes_read += len(data)
        words = as_bits(data + bytes(missing := -len(data) % self._frame_bytes), self._n)
        payloads, ok = self._decode(words)
        is_blank = payloads.min(axis=1) == payloads.max(axis=1)
        if missing and (is_blank[-1] or not ok[-1]):
            payloads[-1], ok[-1] = words[-1, self._positions], False
        for frame in np.flatnonzero(~ok)[: _MOST_FRAMES_RETRIED - len(self._received)].tolist():
            payload = words[frame : frame + 1].take(self._positions, axis=1)
            self._received[self._held.stop + frame * self._size] = to_bytes(payload)
        self._held.write(self._held.stop, joined := to_bytes(payloads))
        self._states += np.where(ok, is_blank, FrameState.FAILED).astype(np.uint8).tobytes()
        self._header += joined[: len(HEADER) - len(self._header)]
        is_read = FrameState.FAILED not in self._states[: -(-len(HEADER) // self._size)]
        if is_read and self._header[:-1] == MARK and self._header > HEADER:
            raise InputError(
                f"{self._source} is in format {self._header[-1]}; upgrade faid to read it"
            )
        return bool(ok.all())

    def _lengths(self, start: int, stop: int) -> list[tuple[int, int]]:
        """Find the place and length of each trailer that could end a frame in (`start`, `stop`]."""
        first = max(start + 1, self._held.start + TRAILER_BYTES, len(HEADER) + TRAILER_BYTES)
        ends = np.arange(first + -first % self._size, stop + 1, self._size)
        data = np.frombuffer(self._held.read(first - TRAILER_BYTES, stop), np.uint8)
        lengths = data[(ends - first)[:, None] + np.arange(8)].view("<i8").ravel()
        room = ends - len(HEADER) - TRAILER_BYTES
        fits = (lengths >= 0) & (room - self._size < lengths) & (lengths <= room)
        return list(zip(ends[fits].tolist(), lengths[fits].tolist(), strict=True))

    def _endings(self) -> Iterator[_Ending]:
        held, check, checked = self._held, self._check, len(HEADER)
        for start in range(held.start, held.stop, _PIECE_BYTES):
            for place, length in self._lengths(start, min(start + _PIECE_BYTES, held.stop)):
                for piece in held.pieces(checked, checked := len(HEADER) + length):
                    check = zlib.crc32(piece, check)
                found, expected = held.read(place - 4, place), trailer(length, check)[-4:]
                misfit = int.from_bytes(found, "little") ^ int.from_bytes(expected, "little")
                yield _Ending(place, length, misfit)

    def _find_ending(self) -> _Ending | None:
        """Find the last ending whose checksum holds, or else the last that no data follows."""
        likely = None
        last_data = self._states.rfind(FrameState.DATA) * self._size
        # Where the damage is all in a frame's parity, its payload was right as it was received.
        for _ in range(2 if self._received else 1):
            sure, last = None, None
            for ending in self._endings():
                sure = sure if ending.misfit else ending
                # Blank frames have a length too, which is 0.
                last = ending if ending.length and ending.place > last_data else last
            if sure:
                return sure
            likely = likely or last
            self._received = {at: self._held.swap(at, x) for at, x in self._received.items()}
        return likely

    def _assess(self) -> DamageReport:
        ending = self._find_ending()
        frames, length = len(self._states), max(0, self._held.stop - len(HEADER))
        checksum = "lost"
        if ending:
            frames, length = ending.place // self._size, ending.length
            checksum = "wrong" if ending.misfit else "holds"
        self._refuse_what_is_not_one_file(frames, is_intact=checksum == "holds")

        suspects = [] if checksum == "holds" else self._suspects(frames, length)
        lost = [
            suspect
            for suspect in suspects
            if suspect.state is FrameState.FAILED or suspect.frames.start * self._size < len(HEADER)
        ]
        if ending and ending.misfit and self._solve(lost, ending):
            checksum, suspects = "solved", lost
        return DamageReport(
            checksum=checksum,
            has_header=self._header == HEADER,
            length=length,
            frames=frames,
            failed=self._states.count(FrameState.FAILED, 0, frames),
            padding=max(0, self._bytes_read - frames * self._frame_bytes),
            suspects=suspects,
        )

    def _refuse_what_is_not_one_file(self, frames: int, *, is_intact: bool) -> None:
        # Whole frames that all fail may be the right ones, from a channel that was too noisy.
        is_whole = not self._bytes_read % self._frame_bytes
        may_be_noise = is_whole and FrameState.FAILED in self._states
        if not (is_intact or may_be_noise or FrameState.DATA in self._states):
            raise InputError(
                f"no frame of {self._source} decodes to data; give a file that faid encode "
                "--binary wrote, with the code and the payload that encoded it"
            )
        second = self._states.find(FrameState.DATA, frames)
        place = second * self._size
        if second >= 0 and self._held.read(place, place + len(HEADER)) == HEADER:
            raise InputError(
                f"{self._source} holds a second encoded file from byte "
                f"{second * self._frame_bytes} on; split it there, and decode each part"
            )

    def _suspects(self, frames: int, length: int) -> list[Suspect]:
        states = np.frombuffer(self._states, np.int8, frames)
        cuts = np.flatnonzero(np.diff(states, prepend=-1, append=-1))
        places = np.clip(cuts * self._size - len(HEADER), 0, length).tolist()
        runs = zip(itertools.pairwise(cuts.tolist()), itertools.pairwise(places), strict=True)
        return [
            Suspect(FrameState(self._states[run[0]]), range(*run), range(*span))
            for run, span in runs
            if self._states[run[0]]
        ]

    def _solve(self, lost: list[Suspect], ending: _Ending) -> bool:
        """Give the `lost` bytes the values that make the checksum hold, if there are such."""
        spans = [suspect.span for suspect in lost]
        first_of_trailer = (ending.place - TRAILER_BYTES) // self._size
        if not 0 < sum(map(len, spans)) <= _MOST_BYTES_SOLVED or any(
            suspect.frames.stop > first_of_trailer for suspect in lost
        ):
            return False
        places = [len(HEADER) + byte for span in spans for byte in span]
        # A CRC is linear, so this is elimination. The low bits say which flips make each row.
        count, rows = 8 * len(places), []
        for index in range(count):
            following = len(HEADER) + ending.length - places[index // 8] - 1 + 8
            row = _crc_change(1 << index % 8, following) << count | 1 << index
            rows.append(_reduced(row, rows))
        if (flips := _reduced(ending.misfit << count, rows)) >> count:
            return False
        for place, change in zip(places, flips.to_bytes(len(places), "little"), strict=True):
            self._held.write(place, bytes([self._held.read(place, place + 1)[0] ^ change]))
        return True


class _HeldBytes:
    """A temporary file of the bytes from `start` up to `stop`, which are not yet given out."""

    def __init__(self, file: "tempfile.SpooledTemporaryFile[bytes]") -> None:
        self._file, self.start, self.stop = file, 0, 0

    def read(self, start: int, stop: int) -> bytes:
        self._file.seek(start - self.start)
        return self._file.read(max(0, stop - start))

    def pieces(self, start: int, stop: int) -> Iterator[bytes]:
        """Give the bytes from `start` up to `stop`, as far as they are held."""
        for place in range(max(start, self.start), stop, _PIECE_BYTES):
            yield self.read(place, min(place + _PIECE_BYTES, stop))

    def write(self, place: int, data: bytes) -> None:
        self._file.seek(place - self.start)
        self._file.write(data)
        self.stop = max(self.stop, place + len(data))

    def swap(self, place: int, data: bytes) -> bytes:
        old = self.read(place, place + len(data))
        self.write(place, data)
        return old

    def drop(self, place: int) -> None:
        """Forget all before `place`."""
        rest, self.start = self.read(place, self.stop), place
        self._file.truncate(0)
        self.write(place, rest)


def _crc_change(change: int, following: int) -> int:
    """Compute how a CRC changes when `change` is added to a byte that so many others follow."""
    checks = [zlib.crc32(bytes([byte])) for byte in (0, change)]
    for start in range(0, following, _PIECE_BYTES):
        checks = [zlib.crc32(bytes(min(_PIECE_BYTES, following - start)), x) for x in checks]
    return checks[0] ^ checks[1]


def _reduced(row: int, rows: list[int]) -> int:
    for other in rows:
        row = min(row, row ^ other)
    return row
