"""Finding error patterns that one rule of a set corrects after all earlier rules have failed.

At the full iteration limit such words may be one in a million. A core's `max_iterations` lowers
the limit of every rule, and then they are common among the lightest words on which the earlier
rules fail. Random walks get there by taking errors out of a word for as long as those still fail.
"""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...base.progress import Progress, silent
from ...formats.words import HARD
from ...golden import Code, DecoderSpec, Encoder
from ...golden.code import Indices
from ...golden.words import Batch, Bits
from ..fast.decoder import FastRunner
from ..kernels.patterns import Patterns
from .coverage import last_rule

# Low limits come first, as they simulate quickly. At 1, a rule sends only its initial messages.
_LIMITS = (3, 2, 4, 6, 10, 20, 50, 1)
# More words catch subtler faults. The first rule gets one, as every other frame tries it too.
_WORDS_OF_A_RULE, _WORDS_IN_ALL = 4, 16
_WALKS_OF_A_RULE, _FEWEST_WALKS, _MOST_WALKS = 16, 128, 512
# The search at one limit ends at any of these: steps, steps times rules, and updates of an edge.
_MOST_STEPS, _MOST_DECODINGS, _MOST_UPDATES = 100, 2500, 3 * 10**9
# In a soft read, so many right bits for each check get a random reliability, as the wrong ones do.
_WEAK_BITS_A_CHECK = 0.25


class RuleWords(NamedTuple):
    """With `max_iterations` at `limits[i]`, `noise[i]` is corrected by `rules[i]`, from 0.

    Ties on punctured bits depend on the word that is sent. For such a code it must be `codeword`.
    """

    noise: Batch
    limits: Indices
    rules: Indices
    codeword: Bits | None


def find_rule_words(spec: DecoderSpec, rng: Generator, progress: Progress = silent) -> RuleWords:
    """Find one or a few words for each rule, and none for a rule on which the search gives up.

    A decoder with soft bits gets hard reads, and then as many soft ones.
    """
    code, codeword, found = spec.code, None, []
    if code.punctured:
        (codeword,) = Encoder(code).random_codewords(1, rng, complete=True)
    # Most searches end at the first limit, so the limits that are left say nothing of the time.
    show = functools.partial(progress, "Finding a word for each rule", None)
    for soft_bits in sorted({0, spec.soft_bits}):
        reader = DecoderSpec(code=code, rules=spec.rules, soft_bits=soft_bits, erased=None)
        setting, wanted = _Setting.draw(code, soft_bits, codeword, rng), _wanted(reader)
        for limit in dict.fromkeys(min(limit, spec.iterations) for limit in _LIMITS):
            if not wanted:
                break
            show()
            words = _search(replace(reader, iterations=limit), setting, wanted, rng, show)
            found += [(word, soft_bits, limit, rule) for rule in wanted for word in words[rule]]
            wanted = {rule: wanted[rule] for rule in wanted if not words[rule]}
    symbols = np.array([word for word, *_ in found], np.uint8).reshape(-1, code.n)
    is_soft, limits, rules = np.array([rest for _, *rest in found], np.intp).reshape(-1, 3).T
    noise = Batch.from_noise(symbols, spec.soft_bits)
    if noise.reliabilities is not None:
        noise.reliabilities[is_soft == 0] = HARD
    return RuleWords(noise, limits, rules, codeword)


def _wanted(spec: DecoderSpec) -> dict[int, int]:
    """Count the words to seek for each rule. A rule that is tried again fails again."""
    count = min(_WORDS_OF_A_RULE, -(-_WORDS_IN_ALL // len(spec.rules)))
    new = [i for i, rule in enumerate(spec.rules) if rule not in spec.rules[:i]]
    return {rule: count if rule else 1 for rule in new}


class _Setting(NamedTuple):
    """Holds the symbol of noise that each bit has when it is `right`, and when it is `wrong`.

    The walks move only the errors, so a bit's reliability and any tie stay the same throughout.
    """

    right: Bits
    wrong: Bits

    @classmethod
    def draw(cls, code: Code, soft_bits: int, codeword: Bits | None, rng: Generator) -> Self:
        right, wrong = np.zeros(code.n, np.uint8), np.ones(code.n, np.uint8)
        if soft_bits:
            wrong += 2 * rng.integers(0, 1 << soft_bits, code.n, dtype=np.uint8)
            right = (wrong - 1) * (rng.random(code.n) < _WEAK_BITS_A_CHECK * code.m / code.n)
        if codeword is not None:
            right[code.is_punctured] = wrong[code.is_punctured] = codeword[code.is_punctured]
        return cls(right, wrong)

    def patterns(self, errors: Indices, frames: int) -> Patterns:
        """Make the noise of frames with these errors, in which bit i of frame f is f * N + i."""
        n = len(self.right)
        places = _union(errors, (n * np.arange(frames)[:, None] + self.right.nonzero()).ravel())
        symbols = self.right[places % n]
        symbols[np.searchsorted(places, errors)] = self.wrong[errors % n]
        places, symbols = places[symbols > 0], symbols[symbols > 0]
        starts, positions = np.searchsorted(places, np.arange(frames + 1) * n), places % n
        soft = symbols if symbols.max(initial=0) > 1 else None
        return Patterns(starts, positions.astype(np.int32), np.arange(frames), soft)


def _search(
    spec: DecoderSpec,
    setting: _Setting,
    wanted: Mapping[int, int],
    rng: Generator,
    on_step: Callable[[], None],
) -> dict[int, list[Bits]]:
    """Find for each rule the noise of up to `wanted[rule]` words that it corrects."""
    code, rules, limit = spec.code, spec.rules[: max(wanted) + 1], spec.iterations
    size = min(max(_WALKS_OF_A_RULE * len(rules), _FEWEST_WALKS), _MOST_WALKS)
    decoder = FastRunner(replace(spec, rules=rules), report_from=0, frames=size)
    walks = _Walks(code, size, rng)
    found: dict[int, list[Bits]] = {rule: [] for rule in wanted}
    lacking = list(wanted)
    for _ in range(min(_MOST_STEPS, -(-_MOST_DECODINGS // len(rules)))):
        on_step()
        reached = np.zeros(size, np.intp)
        for frames in decoder.run([setting.patterns(walks.propose(), size)]):
            reached[frames.tags] = ends = last_rule(frames.iterations, limit)
            for i in np.flatnonzero(frames.corrected & np.isin(ends, lacking)):
                found[ends[i]].append(frames.received[i].copy())
        lacking = [rule for rule in lacking if len(found[rule]) < wanted[rule]]
        if not lacking or decoder.iterations * code.h.nnz > _MOST_UPDATES:
            break
        # The walks share out the rules, and each keeps a move if its own rule is still reached.
        walks.accept(reached >= np.resize(lacking, size))
    return {rule: words[: wanted[rule]] for rule, words in found.items()}


class _Walks:
    """Random walks among error patterns, which start with half as many errors as there are checks.

    The errors of all are one sorted array, in which bit i of walk w is w * N + i.
    """

    def __init__(self, code: Code, size: int, rng: Generator) -> None:
        self._code, self._size, self._rng = code, size, rng
        self._errors = self._proposed = _union(rng.integers(size * code.n, size=size * code.m // 2))

    def propose(self) -> Indices:
        """Take up to half of the errors out of each word, and maybe add a neighbour of another."""
        code, rng, errors = self._code, self._rng, self._errors
        shares = rng.random(self._size) ** 2 / 2
        kept = errors[rng.random(len(errors)) >= shares[errors // code.n]]
        starts = self._starts(kept)
        growing = np.flatnonzero(np.diff(starts) * rng.integers(2, size=self._size))
        bits = kept[self._one_of(starts, growing)] % code.n
        edges = code.edges_by_column[self._one_of(code.column_starts, bits)]
        neighbours = code.edge_columns[self._one_of(code.h.indptr, code.edge_rows[edges])]
        self._proposed = _union(kept, growing * code.n + neighbours)
        return self._proposed

    def accept(self, moves: NDArray[np.bool_]) -> None:
        """The walks for which `moves` is true go on from the word that was last proposed."""
        old, new, n = self._errors, self._proposed, self._code.n
        self._errors = _union(old[~moves[old // n]], new[moves[new // n]])

    def _starts(self, errors: Indices) -> Indices:
        return np.searchsorted(errors, np.arange(self._size + 1) * self._code.n)

    def _one_of(self, starts: NDArray[np.integer], runs: NDArray[np.integer]) -> Indices:
        """Draw a random index from `starts[run]` up to `starts[run + 1]`, for each of `runs`."""
        return self._rng.integers(starts[runs], starts[runs + 1])


def _union(*parts: Indices) -> Indices:
    """The sorted union. Merging sorted parts is many times quicker than `np.union1d`."""
    merged = np.sort(np.concatenate(parts), kind="stable")
    return merged[np.diff(merged, prepend=-1) > 0]
