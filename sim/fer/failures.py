"""Saves the error patterns that a decoder fails on, each with the trapping set that it ends in.

The file is a file of words, so `faid decode` and `faid verify --words` replay it as it is.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.output import holds_data, locked, write_file
from ...formats.text import read_text
from ...formats.words import parse_words
from ...golden import Code, InputError
from ...golden.channel import Channel
from ...golden.words import Bits, format_word
from ..engine import Engine
from ..kernels.patterns import to_words
from .task import Task

_MARK = "# faid failures, format"
_HEADER = f"{_MARK} 1: words received when the zero word was sent"
_LINE = re.compile(r"(?<![01])([01]++)\s*# \((\d+),(\d+)\) .* (h[0-9a-f]{16})")


class Failure(NamedTuple):
    """A received word, and the (a, b) trapping set of its decoding."""

    word: str
    trapping_set: tuple[int, int]


def is_failures(text: str) -> bool:
    """Whether the text is a file of failures, even one that has lost its first line."""
    return _MARK in text or _LINE.search(text) is not None


class FailureFile:
    """A file that keeps the first `keep` failures of each task, beside those of other runs."""

    def __init__(self, path: str | Path, code: Code, *, keep: int = 100) -> None:
        if keep < 1:
            raise InputError(f"the number of failures to keep is {keep}; give 1 or more")
        self.path, self._keep, self._n = Path(path), keep, code.n
        self._text = _HEADER
        with locked(self.path):
            self._read()
            self._write()

    def of(self, task: Task) -> list[Failure]:
        return self._failures.setdefault(task.blank_row.task, [])

    def census(self, task: Task) -> dict[tuple[int, int], int]:
        """Count a task's failures by their (a, b) trapping set, the commonest first."""
        return dict(Counter(failure.trapping_set for failure in self.of(task)).most_common())

    def room(self, task: Task) -> int:
        """How many failures a block should report: some may be in the file already."""
        return self._keep if len(self.of(task)) < self._keep else 0

    def add(self, task: Task, patterns: Sequence[Sequence[int]]) -> None:
        row = task.blank_row
        by_text = {format_word(word): word for word in to_words(patterns, row.n)}
        if not (new := self._wanted(task, by_text)):
            return
        found = trapping_sets(task.runs_on, np.array([by_text[x] for x in new]), task.channel)
        sets, name = dict(zip(new, found, strict=True)), " ".join(row.decoder.split())
        with locked(self.path):
            self._read()
            for text in self._wanted(task, new):
                self.of(task).append(Failure(text, sets[text]))
                note = f"weight {text.count('1')}, alpha {row.alpha}, {name}, {row.task}"
                self._text += "\n{} # ({},{}) {}".format(text, *sets[text], note)
            self._write()

    def _wanted(self, task: Task, words: Iterable[str]) -> list[str]:
        """Pick the words that are new, as far as there is room for them."""
        known = {failure.word for failure in self.of(task)}
        room = max(0, self._keep - len(self.of(task)))
        return [word for word in words if word not in known][:room]

    def _read(self) -> None:
        """Read what the file holds now. A device or a pipe gives nothing back."""
        text = (read_text(self.path).strip() if holds_data(self.path) else "") or self._text
        if not is_failures(text) or (_MARK in text and f"{_MARK} 1:" not in text):
            raise InputError(f"{self.path} is not a file of failures in format 1; name a new file")
        parse_words(text, self._n, source=str(self.path))
        self._text = text if _MARK in text else f"{_HEADER}\n{text}"
        self._failures: dict[str, list[Failure]] = {}
        for word, a, b, task in _LINE.findall(text):
            self._failures.setdefault(task, []).append(Failure(word, (int(a), int(b))))

    def _write(self) -> None:
        write_file(self.path, f"{self._text}\n".encode(errors="replace"))


def trapping_sets(engine: Engine, words: Bits, channel: Channel) -> list[tuple[int, int]]:
    """Find the (a, b) trapping set of each error pattern: a wrong bits and b failing checks.

    A trapped decoder often oscillates, so the iteration with the fewest failing checks is taken.
    """
    code = engine.code
    a, b = words.sum(axis=1), code.syndrome(words).sum(axis=1)
    for decided in engine.trace(words, channel):
        wrong, failing = decided.sum(axis=1), code.syndrome(decided).sum(axis=1)
        closer = (b > 0) & ((failing < b) | (failing == b) & (wrong < a))
        a, b = np.where(closer, wrong, a), np.where(closer, failing, b)
    return list(zip(a.tolist(), b.tolist(), strict=True))
