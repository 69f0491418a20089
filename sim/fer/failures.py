"""Patterns that a decoder failed on, each with the trapping set that held it.

Their file is a file of words, so `faid decode` and `faid verify --words` replay it as it is.
"""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...golden import Code, InputError
from ...golden.files.text import read_text
from ...golden.files.words import parse_words
from ...golden.support.output import holds_data, write_file
from ...golden.words import Bits, format_word
from ..fast import decoder as faids
from ..rivals import Rival
from ..rivals import engine as rivals
from .task import Decoder, Task

_HEADER = "# faid failures, format 1: words received when the zero word was sent"
_LINE = re.compile(r"([01]+)\s*# \((\d+),(\d+)\) .* (h[0-9a-f]{16})")


class Failure(NamedTuple):
    """A received word, and the (a, b) trapping set of its decoding."""

    word: str
    trapping_set: tuple[int, int]


class FailureFile:
    """Keeps the first `keep` failures of each task. What the file already holds stays."""

    def __init__(self, path: str | Path, code: Code, *, keep: int = 100) -> None:
        if keep < 1:
            raise InputError(f"the number of failures to keep is {keep}; give 1 or more")
        self.path, self._keep = Path(path), keep
        text = (read_text(path).strip() if holds_data(path) else "") or _HEADER
        if _HEADER.partition(":")[0] + ":" not in text:
            raise InputError(f"{path} is not a file of failures in format 1; name a new file")
        parse_words(text, code.n, source=str(path))
        self._lines = text.split("\n")
        self._failures: dict[str, list[Failure]] = {}
        for word, a, b, task in _LINE.findall(text):
            self._failures.setdefault(task, []).append(Failure(word, (int(a), int(b))))
        self._write()

    def of(self, task: Task) -> list[Failure]:
        return self._failures.setdefault(task.blank_row.task, [])

    def census(self, task: Task) -> dict[tuple[int, int], int]:
        """How many of a task's failures each (a, b) has, the commonest first."""
        return dict(Counter(failure.trapping_set for failure in self.of(task)).most_common())

    def room(self, task: Task) -> int:
        """How many failures a block should report: some may be in the file already."""
        return self._keep if len(self.of(task)) < self._keep else 0

    def add(self, task: Task, patterns: Sequence[Sequence[int]]) -> None:
        kept, row = self.of(task), task.blank_row
        words = np.zeros((len(patterns), row.n), np.uint8)
        for word, pattern in zip(words, patterns, strict=True):
            word[list(pattern)] = 1
        known = {failure.word for failure in kept}
        unseen = {text: word for word in words if (text := format_word(word)) not in known}
        new = list(unseen.items())[: max(0, self._keep - len(kept))]
        if not new:
            return
        sets = trapping_sets(task.decoder, np.array([word for _, word in new]), alpha=task.alpha)
        name = " ".join(row.decoder.split())
        for (text, word), (a, b) in zip(new, sets, strict=True):
            kept.append(Failure(text, (a, b)))
            note = f"({a},{b}) weight {word.sum()}, alpha {row.alpha}, {name}, {row.task}"
            self._lines.append(f"{text} # {note}")
        self._write()

    def _write(self) -> None:
        write_file(self.path, "\n".join([*self._lines, ""]).encode(errors="replace"))


def trapping_sets(
    decoder: Decoder, words: Bits, *, alpha: float | None = None
) -> list[tuple[int, int]]:
    """For words received when zero was sent: a wrong bits and b failing checks, at the iteration
    with the fewest failing checks. A trapped decoder often oscillates, so its last says little."""
    code = decoder.code
    a, b = words.sum(axis=1), code.syndrome(words).sum(axis=1)
    if isinstance(decoder, Rival):
        trace = rivals.trace(decoder, words, alpha=alpha)
    else:
        trace = faids.trace(decoder, words)
    for decided in trace:
        wrong, failing = decided.sum(axis=1), code.syndrome(decided).sum(axis=1)
        closer = (b > 0) & ((failing < b) | (failing == b) & (wrong < a))
        a, b = np.where(closer, wrong, a), np.where(closer, failing, b)
    return list(zip(a.tolist(), b.tolist(), strict=True))
