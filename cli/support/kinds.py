"""The kinds of file that commands write, and how each is told from a user's own."""

import contextlib
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...formats.encoded import HEADER
from ...formats.text import decode_text
from ...golden import InputError, load_rules
from ...golden.catalogue import load_matrix_file
from ...golden.code import Indices
from ...sim.results.job_file import holds_jobs
from ...sim.results.rows import is_results
from .outputs import FileKind

_HEAD_BYTES = 1 << 16


def kind(name: str, recognises: Callable[[Path], object], *, resumes: bool = False) -> FileKind:
    """Make a kind whose files the function `recognises`."""

    def objection(path: Path) -> str | None:
        with contextlib.suppress(InputError, OSError):
            if recognises(path):
                return None
        return f"exists and is not {name}"

    return FileKind(objection, resumes)


def marked(name: str, mark: str) -> FileKind:
    """Make a kind of text file that has the pattern `mark` near its start."""
    return kind(name, lambda path: re.search(mark, _head_text(path)))


def binary(name: str, mark: bytes) -> FileKind:
    return kind(name, lambda path: re.search(mark, _head(path), re.DOTALL))


def _head_text(path: Path) -> str:
    return decode_text(_head(path))


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _jobs(name: str, format: str) -> FileKind:
    return kind(name, lambda path: holds_jobs(_head_text(path), format), resumes=True)


RULES = kind("a rule file", load_rules)
# A damaged file of these kinds is still of its kind: its reader names the fault, and --force does
# not empty it.
RESULTS = kind("a results file", lambda path: is_results(_head_text(path)), resumes=True)
ESTIMATES = _jobs("a file of estimates", "faid floor estimates")
CHECKPOINT = _jobs("a checkpoint", "faid guarantee checkpoint")
TUNING_CHECKPOINT = _jobs("a checkpoint of rule tune", "faid rule tune checkpoint")
REPORT = binary("a report of faid", rb'<meta name="generator" content="faid report, format')
WAVEFORM = marked("a waveform", r"\A\s*\$(date|version|timescale)\b")
TRACE = binary("a trace", rb"\APK.{28}faid_trace_format")
LINES = marked(
    "what encode or decode printed",
    # Only the start of the file is read, which may end anywhere in a line.
    r"\A([01]+( \d+ (ok|fail|erased)( \d+)?)?\n)*[01]*( \d*( [a-z]*( \d*)?)?)?\Z"
    r'|\A{"(frames|codewords|syndromes)": \[',
)
# A decoded file may hold anything, so none can be told from a user's own.
DECODED = kind("known to be a copy that may be lost", lambda path: False)
# An example is made to be edited, so only one that is unchanged may be written again.
EXAMPLE = kind("the example as faid wrote it", lambda path: False)
DAMAGED = kind("a damaged file", lambda path: True)
# Matplotlib names itself at the start of a PNG or an SVG, and has its own second line in a PDF.
IMAGE = binary("a plot", rb"\A(\x89PNG|<\?xml).*Matplotlib v|\A%PDF-1\.4\n%\xac\xdc \xab\xba")


def words(length: int) -> FileKind:
    """Make the kind that holds only words. A comment or a separator marks a user's own file."""

    def recognises(path: Path) -> bool:
        with path.open("rb") as file:
            lines = (line.strip() for line in iter(lambda: file.readline(length + 3), b""))
            return all(len(line) in (0, length) and not line.strip(b"01") for line in lines)

    return kind(f"a plain list of {length}-bit words", recognises)


def printed(format: str, length: int) -> FileKind:
    """Make the kind that encode and decode write in this `format`, for words of that `length`."""
    marks = {
        "hex": rb"\A([0-9a-f]{%d}\n)*[0-9a-f]*\Z" % -(-length // 4),
        "bytes": rb"\A[\0\1]*\Z",
        "npy": rb"\A\x93NUMPY.{4}{'descr': '\|u1', .* 'shape': \(\d+, %d\)" % length,
    }
    return binary(f"a {format} file of such words", marks[format]) if format in marks else LINES


def encoded(positions: Indices) -> FileKind:
    """Make the kind of encoded files. Their header may be scattered over these `positions`."""

    def recognises(path: Path) -> bool:
        head = _head(path)
        bits = np.unpackbits(np.frombuffer(head, np.uint8), bitorder="little")
        message = np.packbits(bits[positions[positions < len(bits)]], bitorder="little").tobytes()
        return head.startswith(HEADER) or HEADER.startswith(message[: len(HEADER)] or b"?")

    return kind("an encoded file", recognises)


def matrix(format: str) -> FileKind:
    name = f"a matrix in {format} format"
    return kind(name, lambda path: load_matrix_file(path).format == format)
