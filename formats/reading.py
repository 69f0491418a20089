"""Reading a matrix file: by a strict reader if one accepts it, or else by the dialects."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from ..base.errors import InputError
from . import alist, arrays, mtx, qc
from .attempt import ALISTS, BINARY_FORMATS, FORMATS, Attempt, Line, MatrixFile, Reader
from .refusal import Offer, Refusal
from .sparse import MAX_SIZE, are_equal, check_size, weights_of
from .table import parse_numbers, uncommented_lines
from .text import MAX_FILE_BYTES, decode_text, read_bytes

_SIZES = re.compile(r"\s*+([1-9][0-9]{0,17})\s++([1-9][0-9]{0,17})(?:\s++([0-9]{1,18}))?\s*+")
# Beside an identity, the columns of a parity-check matrix seldom have more ones than the first of
# these, and those of a sparse matrix of any size never have more than the second.
_HEAVY, _VERY_HEAVY = 5, 10
_DENSE = 0.25


def read_matrix_file(
    path: str | Path,
    *,
    circulant: int | None = None,
    format: str | None = None,
    has_puncture: bool = False,
) -> MatrixFile:
    """Read a parity-check matrix, in the format that the file's content shows.

    `circulant` and `format` settle what the file leaves open, and `mat:NAME` picks a variable.
    With `has_puncture`, the caller knows the punctured columns, so the file may be unclear on them.
    """
    kind, _, variable = (format or "").partition(":")
    if format is not None and kind not in FORMATS:
        raise InputError(f"there is no format {format!r}; choose one of {', '.join(FORMATS)}")
    if circulant is not None and not 1 <= circulant <= MAX_SIZE:
        raise InputError(f"the circulant size is {circulant}; give 1 to the limit of {MAX_SIZE:,}")
    attempt, content = Attempt(circulant, kind or None, variable or None, has_puncture), None
    try:
        content = _Content(read_bytes(path), attempt)
        return content.read(attempt)
    except Refusal as refusal:
        from .dialects.advice import advise

        advice = advise(refusal, attempt, content.read) if content else ""
        raise refusal.in_file(Path(path), advice) from None


class _Content:
    """A file's bytes, and what is parsed from them once for all the attempts to read it."""

    def __init__(self, data: bytes, attempt: Attempt) -> None:
        self._attempt, self._is_gzipped = attempt, data.startswith(b"\x1f\x8b")
        self._data = _gunzip(data) if self._is_gzipped else data
        self._format = arrays.binary_format(self._data)
        if not self._format:
            self._text = decode_text(self._data)
            self._lines = _lines(self._text, attempt)
        elif self._format != "pchk":
            self._arrays = arrays.list_arrays(self._data, self._format)

    def read(self, attempt: Attempt) -> MatrixFile:
        is_vouched_for = attempt.format is not None or self._format == "pchk"
        file = self._read(attempt)
        if not (is_vouched_for or attempt.is_named_h) and _looks_like_generator(file.h):
            raise Refusal(
                "an identity beside a dense part looks like a generator matrix; "
                "if it is one, give the code's parity-check matrix",
                Offer(file.format, "to take it as H", fits=lambda h: are_equal(h, file.h)),
            )
        file = file._replace(warnings=(*file.warnings, *_unread_rate_matching(file, attempt)))
        return file._replace(read_as=(*attempt.notes, *["gzipped"] * self._is_gzipped))

    def _read(self, attempt: Attempt) -> MatrixFile:
        if self._format:
            attempt.check_format(self._format)
        if self._format == "pchk":
            attempt.note(arrays.DESCRIPTIONS["pchk"])
            return arrays.read_pchk(self._data)
        with suppress(Refusal):  # the dialects may know better, or else they give the cause
            if not attempt.variable and (file := self._read_strictly(trial := attempt.fresh())):
                attempt.notes, attempt.is_named_h = trial.notes, trial.is_named_h
                return file
        return self._read_dialect(attempt)

    def _read_strictly(self, attempt: Attempt) -> MatrixFile | None:
        if self._format:
            return arrays.read_only_array(self._arrays, self._format, attempt)
        if not self._lines:
            return None
        head, count = parse_numbers(self._lines[:4]), len(self._lines)
        for formats, fits, read in (
            (["mtx"], mtx.banner(attempt), mtx.read_mtx),
            (["qc"], qc.is_qc(head, count), qc.read_qc),
            (ALISTS, alist.is_alist(head, count), alist.read_alist),
        ):
            if fits and attempt.format in (None, *formats):
                table = parse_numbers(self._lines)
                return None if table.sums and formats != ["qc"] else read(table, attempt)
        return None

    @cached_property
    def _read_dialect(self) -> Reader:
        from .dialects.named.archives import read_archive
        from .dialects.text_files import TextFile

        if self._format:
            return partial(read_archive, self._arrays, self._data, self._format)
        return TextFile(self._text, self._lines, self._attempt).read


def _lines(text: str, attempt: Attempt) -> list[Line]:
    if "\0" in text:
        cure = f"give text or one of {', '.join(BINARY_FORMATS)}"
        raise Refusal(f"this is in no format that faid reads; {cure}")
    lines = uncommented_lines(text, attempt)
    # A huge header is refused before millions of lines are split. Digits 0 and 1 may be bits.
    for number, line in (first := list(islice(lines, 1))):
        if (sizes := _SIZES.fullmatch(line)) and re.search("[2-9]", line):
            ones = int(sizes[3] or 0) if mtx.banner(attempt) else 0
            check_size(int(sizes[1]), int(sizes[2]), ones, line=number)
    return [*first, *lines]


def _unread_rate_matching(file: MatrixFile, attempt: Attempt) -> Iterator[str]:
    """Warn where the text beside the matrix suggests that some columns are not sent."""
    texts = attempt.comments + [text for _, text in attempt.titles + attempt.captions]
    said = "\n".join(texts).lower()
    if "punctur" in said and not (file.punctured or attempt.has_puncture):
        yield "a comment speaks of puncturing, but no bit is punctured without --puncture"
    if "shorten" in said:
        yield "a comment speaks of shortening, but no bit is shortened without --shorten"


def _gunzip(data: bytes) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise Refusal("this gzip file is damaged or cut short; get it again") from None
    if len(data) > MAX_FILE_BYTES:
        raise Refusal(f"it unpacks beyond the limit of {MAX_FILE_BYTES >> 20} MiB; give less")
    return data


def _looks_like_generator(h: csr_array) -> bool:
    """Whether the matrix is an identity beside a dense part, which would load as another code.

    A short H in systematic form is so too. It passes if it has the usual shape of one: a wider
    part with light columns, and then the identity.
    """
    (m, n), is_single = h.shape, weights_of(h)[0] == 1
    if not 2 < m < n or not (h @ is_single.astype(np.intp)).all():
        return False
    weight = (h.nnz - m) / (n - m)
    is_unlike_h = is_single[:m].all() or 2 * m > n or weight > _HEAVY
    return weight > _VERY_HEAVY or (weight >= max(2, _DENSE * m) and bool(is_unlike_h))
