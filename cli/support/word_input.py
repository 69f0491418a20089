"""Reading words from a file or from standard input."""

import contextlib
import io
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import cast

from ...formats.text import open_input, text_blocks
from ...formats.words import FrameFormat, join_words, parse_word_blocks
from ...golden import DecoderSpec, InputError
from ...golden.words import Bits


def word_file(path: str | None) -> Path | None:
    """Name the file that is read, which the shell may have put on standard input."""
    return None if path is None else Path("/dev/stdin" if path == "-" else path)


def name_of(path: str) -> str:
    return "standard input" if path == "-" else path


def decoder_frames(spec: DecoderSpec, *, syndrome: bool) -> FrameFormat:
    """Describe the lines that a decoder takes."""
    return FrameFormat(spec.code.sent_bits, spec.code.m * syndrome, spec.soft_bits)


def read_words(path: str, form: FrameFormat) -> Bits:
    return join_words(stream_words(path, form), form.width)


def stream_words(path: str, form: FrameFormat, *, at_least: int = 1) -> Iterator[Bits]:
    """Read frames in batches of `at_least` so many, but for the last.

    A file is checked whole first, so that a bad line cuts no output short. A pipe cannot be.
    """
    source = name_of(path)
    with open_source(path) as file:

        def blocks() -> Iterator[Bits]:
            return parse_word_blocks(text_blocks(file, source), form, source=source)

        if file.seekable():
            start = file.tell()
            for _ in blocks():
                pass
            file.seek(start)
        waiting = []
        for words in blocks():
            waiting.append(words)
            if sum(map(len, waiting)) >= at_least:
                yield join_words(waiting, form.width)
                waiting = []
        if waiting:
            yield join_words(waiting, form.width)


def open_source(path: str) -> contextlib.AbstractContextManager[io.BufferedIOBase]:
    if path != "-":
        return open_input(path)
    if sys.stdin is None:
        raise InputError("standard input is closed; name a file of words, or pipe them in")
    return contextlib.nullcontext(cast(io.BufferedIOBase, sys.stdin.buffer))
