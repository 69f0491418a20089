"""Reads a file of words in the layout that was asked for, and names another if only that fits."""

import contextlib
import io
import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.lib.format import MAGIC_PREFIX

from ...base.errors import InputError
from ..text import text_blocks
from ..words import FrameFormat, Rows, parse_word_blocks
from .binary import array_values, byte_values, checked
from .layout import BITS_IN_A_DIGIT, CutShort, WordLayout, hard_frames, soft_frames
from .numbers import digit_bits, first_line_digits, llr_values, passages

_HEAD_BYTES = 1 << 16
# A pipe shows only so much before it is read, and so a head of this length may not be all of it.
_PIPE_HEAD_BYTES = 4096
_OTHER_FILES = {b"MATLAB ": "a MATLAB file", b"PK\3\4": "a zip archive", b"\x1f\x8b": "compressed"}


def read_frames(
    file: io.BufferedIOBase, form: FrameFormat, layout: WordLayout, source: str
) -> Iterator[Rows]:
    """Give a file's frames in batches, as they come."""
    start = file.tell() if file.seekable() else None
    head = _head(file)
    for mark, kind in _OTHER_FILES.items():
        if head.startswith(mark):
            raise InputError(f"{source} is {kind}; save the words as plain text, or as a .npy file")
    try:
        yield from _frames(file, head, form, layout, source)
    except InputError as error:
        is_whole = start is not None or len(head) < _PIPE_HEAD_BYTES
        if start is None:
            file, start = io.BytesIO(head), 0
        for flags, other in _other_layouts(head, form, layout):
            file.seek(start)
            if _fits(_frames(file, head, form, other, source), is_whole):
                what = "the file" if is_whole else "its start"
                raise InputError(f"{error}; but {what} can be read with {flags}") from None
        raise


def _head(file: io.BufferedIOBase) -> bytes:
    if not file.seekable():
        return cast(Any, file).peek(_HEAD_BYTES)
    head = file.read(_HEAD_BYTES)
    file.seek(-len(head), io.SEEK_CUR)
    return head


def _frames(
    file: io.BufferedIOBase, head: bytes, form: FrameFormat, layout: WordLayout, source: str
) -> Iterator[Rows]:
    name, size = layout.format, form.length + form.syndrome
    if is_array := name == "npy" or head.startswith(MAGIC_PREFIX):
        values = array_values(file, size, source)
    else:
        values = byte_values(file)
    if is_array and name == "llr":
        values = checked(values, size, source, are_llrs=True)
        yield from soft_frames(values, form, layout.thresholds, source)
    elif is_array or name == "bytes":
        yield from hard_frames(checked(values, size, source, are_llrs=False), form, source)
    elif len(head) > 3 and max(head) <= 1:
        raise InputError(f"{source} is not text, and has only the bytes 0 and 1; check the code")
    elif name == "text":
        for rows in parse_word_blocks(text_blocks(file, source), form, source=source):
            for part in form.split(rows) if layout.is_reversed else ():
                if part is not None:
                    part[:] = np.fliplr(part)
            yield rows
    else:
        yield from _number_frames(file, form, layout, source)


def _number_frames(
    file: io.BufferedIOBase, form: FrameFormat, layout: WordLayout, source: str
) -> Iterator[Rows]:
    blocks = text_blocks(file, source, may_cut=layout.format == "llr" or not layout.is_reversed)
    given = passages(blocks, source, has_title=layout.format != "hex")
    if layout.format == "llr":
        yield from soft_frames(llr_values(given), form, layout.thresholds, source)
    elif first := next(given, None):
        unit = BITS_IN_A_DIGIT[layout.format]
        if (line_bits := unit * first_line_digits(first)) == layout.width:
            unit = line_bits
        bits = digit_bits(itertools.chain([first], given), layout)
        yield from hard_frames(bits, form, source, unit=unit)


def _other_layouts(
    head: bytes, form: FrameFormat, layout: WordLayout
) -> Iterator[tuple[str, WordLayout]]:
    """List the readings that are worth a try, each with the options that choose it.

    Any file of 0 and 1 is also hex, or LLRs. It is not taken for either, nor is a spoilt word.
    """
    text, digits = "", 0
    with contextlib.suppress(InputError, StopIteration):
        passage = next(passages(text_blocks(io.BytesIO(head), ""), "", has_title=True))
        text, digits = passage.text, first_line_digits(passage)
    has_word = form.length in (digits - form.syndrome, *map(len, text.split(maxsplit=1)[:1]))
    is_tried = {
        "bytes": True,
        "bits": not has_word,
        "hex": not has_word and bool(set(text.lower()) & set("23456789abcdef")),
        "llr": not form.syndrome and ("-" in text or head.startswith(MAGIC_PREFIX)),
    }
    for name in filter(is_tried.get, is_tried):
        other = replace(layout, format=name)
        flags = [f"--input-format {name}"] * (name != layout.format)
        width = BITS_IN_A_DIGIT.get(name, 0) * digits
        if width and not width % 8 and not layout.width and form.length % width:
            yield " ".join([*flags, f"--width {width}"]), replace(other, width=width)
        if flags:
            yield flags[0], other


def _fits(frames: Iterator[Rows], is_whole: bool) -> bool:
    count = 0
    try:
        for rows in frames:
            count += len(rows)
    except InputError as error:
        return isinstance(error, CutShort) and not is_whole
    return count > 0
