"""Saves the words that a decoder fails on, each with the trapping set that it ends in.

The file is a file of words, so `faid decode` and `faid verify --words` replay it as it is. Format 1
holds errors on the zero word. Format 2, for soft or punctured input, holds them on real codewords.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.output import holds_data, locked, write_file
from ...formats.text import read_text
from ...formats.words import FrameFormat, parse_word_blocks
from ...golden import Code, InputError
from ...golden.channel import Channel
from ...golden.words import Batch, Bits, check_soft_bits, format_word
from ..engine import Engine
from ..kernels.patterns import Patterns, to_words
from ..results.row_hashes import short_hash
from .codewords import CodewordFitter
from .task import Task

_MARK = "# faid failures, format"
_SENT = {1: "the zero word", 2: "the codeword in each comment"}
_HEADER = re.compile(rf"{_MARK} ?(\w*)(?:.*; input (h[0-9a-f]{{16}}))?")
_LINE = re.compile(
    r"(?<![0-3])([01]++(?:[ \t]+[0-3]++)?)\s*# \((\d+),(\d+)\) .* (h[0-9a-f]{16})(, sent)?"
)


class Failure(NamedTuple):
    """A received word with any reliabilities, and the (a, b) trapping set of its decoding."""

    word: str
    trapping_set: tuple[int, int]


def is_failures(text: str) -> bool:
    """Whether the text is a file of failures, even one that has lost its first line."""
    return _MARK in text or _LINE.search(text) is not None


class FailureFile:
    """A file that keeps the first `keep` failures of each task, beside those of other runs.

    All of them have this `code` and these `soft_bits`.
    """

    def __init__(
        self, path: str | Path, code: Code, *, keep: int = 100, soft_bits: int = 0
    ) -> None:
        if keep < 1:
            raise InputError(f"the number of failures to keep is {keep}; give 1 or more")
        self.path, self._keep, self._code = Path(path), keep, code
        self._form = FrameFormat(code.sent_bits, soft_bits=check_soft_bits(soft_bits))
        self._format = 2 if soft_bits or code.punctured else 1
        self._fitter = CodewordFitter(code) if self._format == 2 else None
        # The length of a word cannot tell which columns are left out, or how fine the reads are.
        is_named = self._fitter or code.before_payload.shortened
        self._input = short_hash(code.digest, self._form.soft_bits) if is_named else ""
        self._header = f"{_MARK} {self._format}: words received when {_SENT[self._format]} was sent"
        self._text = self._header = self._header + (self._input and f"; input {self._input}")
        with locked(self.path):
            self._read()
            self._write()

    def of(self, task: Task) -> list[Failure]:
        if (task.runs_on.code, task.runs_on.soft_bits) != (self._code, self._form.soft_bits):
            raise InputError(
                f"{self.path} was opened for another code or other soft bits than the task's; "
                "give FailureFile the decoder's code and soft_bits"
            )
        return self._failures.setdefault(task.blank_row.task, [])

    def census(self, task: Task) -> dict[tuple[int, int], int]:
        """Count a task's failures by their (a, b) trapping set, the commonest first."""
        return dict(Counter(failure.trapping_set for failure in self.of(task)).most_common())

    def room(self, task: Task) -> int:
        """How many failures a block should report: some may be in the file already."""
        return self._keep if len(self.of(task)) < self._keep else 0

    def add(self, task: Task, patterns: Sequence[Sequence[int]]) -> None:
        """Save failures, each of which is a row of noise as `sparse_noise` lists it."""
        if not (len(patterns) and self.room(task)):
            return
        code, row = self._code, task.blank_row
        noise, codewords = self._on_codewords(task, to_words(patterns, code.n))
        places = {text: k for k, text in enumerate(self._received(noise ^ codewords))}
        if not (new := self._wanted(task, places)):
            return
        found = trapping_sets(task.runs_on, noise[[places[text] for text in new]], task.channel)
        sets, name = dict(zip(new, found, strict=True)), " ".join(row.decoder.split())
        weights, sent = (code.as_sent(noise) & 1).sum(axis=1), code.as_sent(codewords)
        with locked(self.path):
            self._read()
            for text in self._wanted(task, new):
                self.of(task).append(Failure(text, sets[text]))
                note = f"weight {weights[places[text]]}, alpha {row.alpha}, {name}, {row.task}"
                note += f", sent {format_word(sent[places[text]])}" if self._fitter else ""
                self._text += "\n{} # ({},{}) {}".format(text, *sets[text], note)
            self._write()

    def _on_codewords(self, task: Task, noise: Bits) -> tuple[Bits, Bits]:
        """Choose a codeword for each failure. Return the noise that it meets, and the codewords.

        Where no codeword has the noise's punctured bits, ties fall differently. Such a word is
        decoded again, and dropped if it no longer fails.
        """
        if self._fitter is None:
            return noise, np.zeros_like(noise)
        codewords = self._fitter.fit(noise)
        met = np.where(self._code.is_punctured, codewords, noise)
        fails = (met == noise).all(axis=1)
        if len(changed := np.flatnonzero(~fails)):
            runner = task.runs_on.compile(task.channel, frames=len(changed))
            for wrong in runner.run([Patterns.from_words(met[changed], changed)]):
                fails[wrong.tags] = True
        return met[fails], codewords[fails]

    def _received(self, symbols: Bits) -> list[str]:
        """Write the bits that are sent, and their reliabilities, as `faid decode` reads them."""
        batch = Batch.from_noise(self._code.as_sent(symbols), self._form.soft_bits)
        return list(map(self._form.line, self._form.join(batch.bits, batch.reliabilities)))

    def _wanted(self, task: Task, words: Iterable[str]) -> list[str]:
        """Pick the words that are new, as far as there is room for them."""
        known = {failure.word for failure in self.of(task)}
        room = max(0, self._keep - len(self.of(task)))
        return [word for word in words if word not in known][:room]

    def _read(self) -> None:
        """Read what the file holds now. A device or a pipe gives nothing back."""
        text = (read_text(self.path).strip() if holds_data(self.path) else "") or self._text
        headers, lines = _HEADER.findall(text), _LINE.findall(text)
        formats = {number for number, _ in headers} | {"2" if x[-1] else "1" for x in lines}
        if formats != {str(self._format)}:
            raise InputError(
                f"{self.path} is not a file of failures in format {self._format}, which this "
                "run's input needs; name a new file"
            )
        if ({name for _, name in headers} or {""}) != {self._input}:
            raise InputError(
                f"the first line of {self.path} does not name this run's code and soft bits; "
                "name a new file"
            )
        list(parse_word_blocks([text], self._form, source=str(self.path)))
        self._text = text if headers else f"{self._header}\n{text}"
        self._failures: dict[str, list[Failure]] = {}
        for word, a, b, task, _ in lines:
            failure = Failure(" ".join(word.split()), (int(a), int(b)))
            self._failures.setdefault(task, []).append(failure)

    def _write(self) -> None:
        write_file(self.path, f"{self._text}\n".encode(errors="replace"))


def trapping_sets(engine: Engine, noise: Bits, channel: Channel) -> list[tuple[int, int]]:
    """Find the (a, b) trapping set of each row of noise: a wrong bits and b failing checks.

    A trapped decoder often oscillates, so the iteration with the fewest failing checks is taken.
    """
    code, errors = engine.code, noise & 1
    a, b = errors.sum(axis=1), code.syndrome(errors).sum(axis=1)
    for decided in engine.trace(noise, channel):
        wrong, failing = decided.sum(axis=1), code.syndrome(decided).sum(axis=1)
        closer = (b > 0) & ((failing < b) | (failing == b) & (wrong < a))
        a, b = np.where(closer, wrong, a), np.where(closer, failing, b)
    return list(zip(a.tolist(), b.tolist(), strict=True))
