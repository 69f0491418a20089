"""Functional coverage: how much of a core's behaviour a run of the bench has seen.

Only the table entries that the frames' own iterations read are counted. A weight Y counts if a
frame that had it ended under its rule. A tie counts if deciding 1 would have changed the iteration
at which the frame converged.
"""

import itertools
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...base.progress import Progress, silent
from ...gen.model import FRAMING_ERROR, GOOD, to_users
from ...golden import DecoderSpec
from ...golden.decoder import decode_whole, iterate
from ...golden.words import Bits
from .frames import as_received, frames_in_a_slice

_MOST_NAMED_ENTRIES = 8


class PassedFrame(NamedTuple):
    """A frame that came back right: its row as it was sent, each rule's limit, its status."""

    row: Bits
    limit: int
    user: int
    erased: bool = False


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """Counts of the frames that came back right, and of cycles seen at the ports.

    `iterations` maps each iteration count to its number of frames. An entry is (rule, m1, m2) of
    the tables of Phi_v(-C, m1, m2), with rules numbered from 1. Off column weight 3 there are no
    tables, and m1 and m2 are what a variable with y = -C gets and sends on one edge; `entries` says
    which. `input_stalls` and `output_stalls` are cycles with tvalid but no tready, and `input_gaps`
    cycles without tvalid inside a frame.

    `corrected_by_rule` has, for each rule in turn, the frames that the core reported as converged
    with an iteration count in that rule's range. `rules_without_word` are those that have none, and
    for which the search found no word either.

    `soft_reads` counts the frames that were decoded with reliabilities. Of the `soft_weights`, all
    rules' Y together, one is used if a bit had it in a frame that ended under its rule.
    `punctured_ties` counts the converged frames whose iteration count rests on a tie at a punctured
    bit, and is None if there is no such bit.
    """

    table_entries: int
    table_entries_used: int
    unused_entries: tuple[tuple[int, int, int], ...]
    iterations: dict[int, int]
    converged: int
    failed: int
    misframed: int
    input_stalls: int = 0
    input_gaps: int = 0
    output_stalls: int = 0
    busy_resets: int = 0
    entries: str = "table entries"
    erased: int = 0
    corrected_by_rule: tuple[int, ...] = ()
    rules_without_word: tuple[int, ...] = ()
    soft_reads: int = 0
    soft_weights: int = 0
    soft_weights_used: int = 0
    punctured_ties: int | None = None

    def lines(self) -> list[str]:
        """Format the counts as the summary of `faid verify`."""
        entries = f"{self.table_entries_used} of {self.table_entries}"
        if 0 < len(self.unused_entries) <= _MOST_NAMED_ENTRIES:
            names = (f"rule {rule} ({m1}, {m2})" for rule, m1, m2 in self.unused_entries)
            entries += f"; not {', '.join(names)}"
        each = "each rule in turn" if len(self.corrected_by_rule) > 1 else "the rule"
        missing = self.rules_without_word
        rules, them = ("rules", "them") if len(missing) > 1 else ("rule", "it")
        never = (
            f"never seen to succeed: {rules} {_as_ranges(missing)}; "
            f"no word was found that reaches {them} and is corrected there"
        )
        soft = (
            f"weights Y used: {self.soft_weights_used} of {self.soft_weights}, "
            f"in {self.soft_reads} soft reads"
        )
        ties = f"frames that rest on a tie at a punctured bit: {self.punctured_ties}"
        return [
            f"{self.entries} used: {entries}",
            *([soft] if self.soft_weights else []),
            *([] if self.punctured_ties is None else [ties]),
            f"iteration counts: {_as_ranges(sorted(self.iterations)) or 'none'}",
            f"frames: {self.converged} converged, {self.failed} failed, {self.misframed} misframed"
            + f", {self.erased} erased" * bool(self.erased),
            f"frames corrected by {each}: {', '.join(map(str, self.corrected_by_rule))}",
            *([never] if missing else []),
            f"stalled cycles: {self.input_stalls} at the input, {self.output_stalls} at the output",
            f"idle cycles inside input frames: {self.input_gaps}",
            f"resets of a busy core: {self.busy_resets}",
        ]


def measure_coverage(
    spec: DecoderSpec,
    frames: Sequence[PassedFrame],
    activity: Mapping[str, Any],
    given_up: Collection[int] = (),
    progress: Progress = silent,
) -> Coverage:
    """Count what the frames exercised. `activity` is what the testbed counted at the ports.

    `given_up` are the rules, from 0, for which a word was sought and not found.
    """
    framed = [frame for frame in frames if not frame.user & FRAMING_ERROR]
    decoded = [frame for frame in framed if not frame.erased]
    good = [frame for frame in framed if frame.user & GOOD]
    by_rule = Counter(int(last_rule(frame.user >> 2, frame.limit)) for frame in good)
    used = np.zeros((len(spec.rules), 2 * spec.s + 1, 2 * spec.s + 1), dtype=np.bool_)
    weights = np.zeros((len(spec.rules), len(spec.rules[0].soft_weights)), dtype=np.bool_)
    size, done, soft_reads, ties = frames_in_a_slice(spec), 0, 0, 0
    total = sum(frame.user >> 2 for frame in decoded) or 1
    for limit in {frame.limit for frame in decoded}:
        group = [frame for frame in decoded if frame.limit == limit]
        for part in (group[start : start + size] for start in range(0, len(group), size)):
            progress("Measuring the coverage", done / total)
            rows, users = np.array([x.row for x in part]), np.array([x.user for x in part])
            done += int((users >> 2).sum())
            if not used.all():
                used |= entries_read(spec, rows, limit).any(axis=0)
            if spec.code.punctured:
                ties += int(rests_on_a_tie(spec, rows[users & GOOD > 0], limit).sum())
            if spec.soft_bits:
                seen = _reliabilities_seen(spec, rows)
                rules = last_rule(users >> 2, limit)
                np.logical_or.at(weights, rules[rules >= 0], seen[rules >= 0])
                soft_reads += int(seen.any(axis=1).sum())
    unused = np.argwhere(~used) + np.array([1, -spec.s, -spec.s])
    return Coverage(
        table_entries=used.size,
        table_entries_used=int(used.sum()),
        unused_entries=tuple(map(tuple, unused.tolist())),
        iterations=dict(sorted(Counter(frame.user >> 2 for frame in framed).items())),
        converged=len(good),
        failed=len(decoded) - len(good),
        erased=len(framed) - len(decoded),
        misframed=len(frames) - len(framed),
        **activity,
        entries="table entries" if spec.code.has_column_weight_3 else "pairs of message and answer",
        corrected_by_rule=tuple(by_rule[rule] for rule in range(len(spec.rules))),
        rules_without_word=tuple(rule + 1 for rule in sorted(given_up) if not by_rule[rule]),
        soft_reads=soft_reads,
        soft_weights=weights.size,
        soft_weights_used=int(weights.sum()),
        punctured_ties=ties if spec.code.punctured else None,
    )


def last_rule(iterations: ArrayLike, limit: int) -> NDArray[np.intp]:
    """Return the rule, from 0, under which a frame with this count ended, or -1 for none."""
    return (np.asarray(iterations, np.intp) - 1) // max(limit, 1)


def covering_words(spec: DecoderSpec, words: Bits, limit: int) -> Bits:
    """Choose a few of the words that together read every entry that any of them reads."""
    reads, chosen = entries_read(spec, words, limit).reshape(len(words), -1), []
    while reads.any():
        chosen.append(reads.sum(axis=1).argmax())
        reads = reads & ~reads[chosen[-1]]
    return words[chosen]


def entries_read(spec: DecoderSpec, frames: Bits, limit: int) -> NDArray[np.bool_]:
    """Mark the table entries that each frame reads, indexed by frame, rule, m1 + s and m2 + s.

    The messages are retraced in the golden model. A probe in the Verilog would count too many,
    because the tables are also read in idle cycles, and after a frame's last iteration.
    """
    code, s = spec.code, spec.s
    batch, targets = as_received(spec, frames)
    words = batch.bits
    used = np.zeros((len(words), len(spec.rules), 2 * s + 1, 2 * s + 1), dtype=np.bool_)
    for step in iterate(spec, batch, targets, limit):
        # A received 0 reads the table with both messages negated.
        signs = (2 * words[step.frames].T.view(np.int8) - 1)[code.edge_columns]
        if code.has_column_weight_3:
            pairs = itertools.combinations((step.incoming * signs)[code.column_edges.T], 2)
        else:
            pairs = [(step.incoming * signs, step.to_checks * signs)]
        for m1, m2 in pairs:
            used[step.frames, step.rule, m1 + s, m2 + s] = True
    return used


def rests_on_a_tie(spec: DecoderSpec, frames: Bits, limit: int) -> NDArray[np.bool_]:
    """Mark the frames that converge, and would not do so then if punctured bits' ties decided 1."""
    batch, targets = as_received(spec, frames)
    right, wrong = (
        decode_whole(spec, replace(batch, bits=bits), targets, limit=limit)
        for bits in (batch.bits, batch.bits | spec.code.is_punctured)
    )
    has_iterated = (right.iterations > 0) & (wrong.iterations > 0)
    return right.ok & has_iterated & (to_users(right) != to_users(wrong))


def _reliabilities_seen(spec: DecoderSpec, frames: Bits) -> NDArray[np.bool_]:
    """Mark the reliabilities that some sent bit has, by frame and value."""
    soft = np.asarray(as_received(spec, frames)[0].reliabilities)[:, spec.code.sent_positions]
    return np.transpose([(soft == value).any(axis=1) for value in range(1 << spec.soft_bits)])


def _as_ranges(numbers: Sequence[int]) -> str:
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
    return ", ".join(f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in runs if len(run))
