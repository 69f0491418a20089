"""Reading words from a file or from standard input, and the options that say how."""

import contextlib
import io
import itertools
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, cast

from ...formats.text import open_input
from ...formats.word_files.layout import INPUT_FORMATS, ORDERED_FORMATS, OUTPUT_FORMATS, WordLayout
from ...formats.word_files.reading import read_frames
from ...formats.words import FrameFormat, join_words
from ...golden import DecoderSpec, InputError
from ...golden.words import Bits
from .design_options import DesignOptions
from .flags import option, parse_numbers


@dataclass(kw_only=True)
class InputOptions:
    """The options that say how a file of words is laid out."""

    input_format: Annotated[
        str | None, option("|".join(INPUT_FORMATS), "How the words are written.", "text")
    ] = None
    bit_order: Annotated[
        str | None, option("left|right", "The end of a line that has its first bit.", "left")
    ] = None
    thresholds: Annotated[
        str | None, option("A,B", "For llr and --soft-bits: where each reliability begins.")
    ] = None

    def __post_init__(self) -> None:
        _check_choice("--input-format", self.input_format, INPUT_FORMATS)
        _check_choice("--bit-order", self.bit_order, ("left", "right"))
        if self.thresholds is not None and self.input_format != "llr":
            raise InputError("--thresholds serves only to read LLRs; add --input-format llr")
        if self.bit_order == "right" and not {*self.formats()} & {*ORDERED_FORMATS}:
            raise InputError(f"{self.input_format} has no lines of bits; leave out --bit-order")

    def formats(self) -> list[str | None]:
        """List the formats to which --bit-order applies."""
        return [self.input_format or "text"]

    def given(self) -> dict[str, str]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def layout(self, form: FrameFormat, core: DesignOptions) -> WordLayout:
        """Describe a file of such frames, whose lines may be the beats of this `core`."""
        name, is_reversed = self.input_format or "text", self.bit_order == "right"
        width = core.stated_width()
        if is_reversed and width is None:
            from ...gen.config import one_beat_width  # late, because it loads Amaranth

            width = one_beat_width(core.load_code().sent_bits)
        return WordLayout(name, is_reversed, width, self._thresholds(form) if name == "llr" else ())

    def _thresholds(self, form: FrameFormat) -> tuple[float, ...]:
        if form.syndrome:
            raise InputError("LLRs have no place for a syndrome; give the words as text")
        given, count = self.thresholds, (1 << form.soft_bits) - 1
        sizes = [] if given is None else parse_numbers("--thresholds", given, "1.5 or 1,2.5,4")
        if sizes and not count:
            raise InputError("--thresholds gives reliabilities; add --soft-bits, or leave it out")
        if len(sizes) != count or not all(
            a < b for a, b in itertools.pairwise([0, *sizes, math.inf])
        ):
            wanted = (
                "a positive magnitude" if count == 1 else f"{count} rising, positive magnitudes"
            )
            raise InputError(
                f"LLRs need --thresholds for {form.soft_bits} soft bit(s); give {wanted}"
            )
        return tuple(sizes)


@dataclass(kw_only=True)
class WordFileOptions(InputOptions):
    """The same, and how the words that a command prints are laid out."""

    output_format: Annotated[
        str | None, option("|".join(OUTPUT_FORMATS), "How to write the words.", "text")
    ] = None

    def __post_init__(self) -> None:
        _check_choice("--output-format", self.output_format, OUTPUT_FORMATS)
        super().__post_init__()

    def formats(self) -> list[str | None]:
        return [*super().formats(), self.output_format]

    @property
    def output_layout(self) -> WordLayout:
        is_reversed = self.bit_order == "right" and self.output_format is not None
        return WordLayout(self.output_format or "text", is_reversed)


def _check_choice(flag: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value not in (None, *choices):
        raise InputError(f"there is no {flag} {value!r}; choose {', '.join(choices)}")


def word_file(path: str | None) -> Path | None:
    """Name the file that is read, which the shell may have put on standard input."""
    return None if path is None else Path("/dev/stdin" if path == "-" else path)


def name_of(path: str) -> str:
    return "standard input" if path == "-" else path


def decoder_frames(spec: DecoderSpec, *, syndrome: bool) -> FrameFormat:
    """Describe the lines that a decoder takes."""
    return FrameFormat(spec.code.sent_bits, spec.code.m * syndrome, spec.soft_bits)


def read_words(path: str, form: FrameFormat, layout: WordLayout) -> Bits:
    return join_words(stream_words(path, form, layout), form.width)


def stream_words(
    path: str, form: FrameFormat, layout: WordLayout, *, at_least: int = 1
) -> Iterator[Bits]:
    """Read frames in batches of `at_least` so many, but for the last.

    A file is checked whole first, so that a bad line cuts no output short. A pipe cannot be.
    """
    with open_source(path) as file:
        if file.seekable():
            start = file.tell()
            for _ in read_frames(file, form, layout, name_of(path)):
                pass
            file.seek(start)
        waiting = []
        for words in read_frames(file, form, layout, name_of(path)):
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
