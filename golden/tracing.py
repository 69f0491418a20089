"""Every iteration of the golden model on one word, and the trapping set that stops it."""

from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError
from .code import Code, Indices
from .decoder import as_batch, as_targets, decode, iterate
from .rate_matching import fill_in
from .rule import Messages
from .spec import DecoderSpec
from .words import Bits, as_words

MAX_MESSAGES = 1 << 28


class TrappingSet(NamedTuple):
    """The wrong `variables` after an `iteration`, and the checks on them, all counted from 0.

    Iteration 0 is the received word. It is an (a, b) set of a variables and b `unsatisfied` checks.
    Where the word sent is not known, neither are `variables` and `satisfied`.
    """

    iteration: int
    variables: list[int] | None
    unsatisfied: list[int]
    satisfied: list[int] | None


@dataclass(frozen=True, eq=False)
class Trace:
    """The decoding of one word. Row i of each array is iteration i + 1.

    `to_checks` and `to_variables` have a level from -s to +s for each edge, and a positive one
    speaks for 0. Edge e joins check `code.edge_rows[e]` and variable `code.edge_columns[e]`.
    `received` and `decisions` have all N bits, and `rules` the number of the rule in use, from 0.
    """

    code: Code
    received: Bits
    syndrome: Bits
    rules: Indices
    to_checks: Messages
    to_variables: Messages
    decisions: Bits

    def trapping_set(self, sent: ArrayLike | None = None) -> TrappingSet | None:
        """Find the set that the decoder ends in, or None if it ends on the right word.

        A trapped decoder often oscillates, so this is the iteration with the fewest unsatisfied
        checks, and then the fewest wrong bits. Without `sent`, any codeword counts as right, and a
        word that is under a quarter ones is taken for the zero word with errors.
        """
        code, words = self.code, np.vstack([self.received, self.decisions])
        unsatisfied = code.syndrome(words) != self.syndrome
        if sent is not None:
            sent = fill_in(code, _one_word(sent, code.sent_bits), self.syndrome[None])
            if (code.syndrome(sent) != self.syndrome).any():
                raise InputError("the word sent does not satisfy every check; give the right one")
        if not (unsatisfied[-1] if sent is None else words[-1] != sent).any():
            return None
        if sent is None and 4 * self.received.sum() < code.n and not self.syndrome.any():
            sent = np.zeros(code.n, np.uint8)
        wrong = words != (words if sent is None else sent)
        best = int(np.lexsort([wrong.sum(axis=1), unsatisfied.sum(axis=1)])[0])
        odd = np.flatnonzero(unsatisfied[best]).tolist()
        if sent is None:
            return TrappingSet(best, None, odd, None)
        even = np.setdiff1d(code.edge_rows[wrong[best, code.edge_columns]], odd)
        return TrappingSet(best, np.flatnonzero(wrong[best]).tolist(), odd, even.tolist())


def trace(
    spec: DecoderSpec,
    word: ArrayLike,
    *,
    reliabilities: ArrayLike | None = None,
    syndrome: ArrayLike | None = None,
) -> Trace:
    """Decode one received word as `decode` does, and keep each iteration's messages and bits."""
    code, word = spec.code, _one_word(word, spec.code.sent_bits)
    batch = as_batch(spec, word, reliabilities)
    (count,) = decode(spec, word, reliabilities=reliabilities, syndromes=syndrome).iterations
    check_messages(int(count) * code.h.nnz)
    targets, rules = as_targets(spec, syndrome, 1), np.arange(count) // spec.iterations
    to_checks, to_variables = np.empty((2, count, code.h.nnz), np.int8)
    decisions = np.empty((count, code.n), np.uint8)
    # An erased page has a count of 0.
    for i, step in enumerate(islice(iterate(spec, batch, targets, spec.iterations), count)):
        to_checks[i], to_variables[i] = step.to_checks.T, step.to_variables.T
        decisions[i] = step.decided.T
    return Trace(code, batch.bits[0], targets[0], rules, to_checks, to_variables, decisions)


def check_messages(count: int) -> int:
    if count > MAX_MESSAGES:
        raise InputError(
            f"the trace passes its limit of {MAX_MESSAGES:,} messages each way; trace fewer "
            "words, or lower --iterations"
        )
    return count


def _one_word(word: ArrayLike, length: int) -> Bits:
    if len(words := as_words(word, length)) != 1:
        raise InputError(f"a trace is of one word, not of {len(words)}; trace each by itself")
    return words
