"""Searches exhaustively for small trapping sets and codewords, by branch and bound.

A set grows from its root. Each step picks a variable on an odd check and tries the set with it,
then without it, so no set is met twice. A check with no variable left to try stays odd for good.
A branch ends once the variables that may still be added cannot make enough checks even.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...sim.kernels.jit import jit
from .budget import BuildBudget
from .tanner import Nodes, Tanner

Integers = NDArray[np.int64]
# (a, b): a set has a variables and b odd checks.
TrapClass = tuple[int, int]
# The sets of each class, one a row, with the root first.
SetsByClass = dict[TrapClass, Nodes]

BATCH = 4096
# The kernel returns after this many steps, some tens of milliseconds, so that Ctrl-C is heard.
_STEPS = 200_000
# A variable's score is the number of odd checks that it meets, less this for each ban on it.
_BAN = 1 << 32
_INCLUDE, _EXCLUDE, _LEAVE_ODD = range(3)
# The work of starting a search, of visiting a check, and of each variable on that check.
_START_WORK, _CHECK_WORK, _EDGE_WORK = 30_000, 8, 1


class SetLimits(NamedTuple):
    """Limits a search to sets of up to `size` variables with up to `odd` odd checks.

    If `elementary`, these are all the connected, leafless, elementary sets. If not, `odd` must be
    0, and they are codewords, among them every one that does not contain another.
    """

    size: int
    odd: int
    elementary: bool


def sets_through(
    graph: Tanner,
    root: int,
    limits: SetLimits,
    *,
    girth: int,
    lowest: int = 0,
    batch: int = BATCH,
    budget: BuildBudget | None = None,
) -> Iterator[SetsByClass]:
    """Yield, in batches, the sets that hold `root` and no variable below `lowest`.

    A batch may be empty. `girth` must not exceed that of the graph.
    """
    weights = graph.column_weights
    n, m = len(weights), len(graph.row_weights)
    score = np.zeros(n, dtype=np.int64)
    score[:lowest] = -_BAN
    if limits.elementary:
        score[weights < 2] = -_BAN
    if score[root] < 0:
        return
    forest = girth // 2 if limits.elementary and not (weights == 2).any() else 0
    degree, left_odd = np.zeros(m, dtype=np.int32), np.zeros(m, dtype=np.int32)
    members, trail = np.empty(limits.size, dtype=np.int32), np.empty((n + m, 2), dtype=np.int32)
    registers = np.zeros(6, dtype=np.int64)
    state = score, degree, left_odd, members, trail, registers
    budget = budget or BuildBudget()
    budget.spend(_START_WORK + n)
    while True:
        found = np.empty((batch, limits.size + 1), dtype=np.int32)
        count = _advance(graph, state, found, root, limits, forest)
        budget.spend(int(registers[5]) * (_CHECK_WORK + _EDGE_WORK * int(graph.row_weights.max())))
        sets, tags = found[:count], found[:count, -1]
        classes = {tag: divmod(tag, limits.odd + 1) for tag in set(tags.tolist())}
        yield {(a, b): sets[tags == tag, :a] for tag, (a, b) in classes.items()}
        if not registers[0]:
            return


@jit
def _rescore(score: Integers, variable: int, change: int) -> int:
    """Change a score, and return the change in the surplus: all scores' excess over 1."""
    before = score[variable]
    score[variable] = before + change
    return max(before + change, 1) - max(before, 1)


@jit
def _advance(
    graph: Tanner, state: tuple, found: Nodes, root: int, limits: SetLimits, forest: int
) -> int:
    """Go on with the search until `found` is full, the steps are used up, or the trail is empty.

    A row of `found` holds a set's members, and ends in a tag for its class. Fewer than `forest`
    variables hold no cycle, and none of them has weight 2. The last of the `registers` is left
    with the number of visits to checks.
    """
    checks, column_weights, variables, row_weights = graph
    score, degree, left_odd, members, trail, registers = state
    depth, size, odd, given_up, surplus, _ = registers
    closing = -1 - _BAN if limits.elementary else -1
    count = visits = 0

    def toggle(variable: int, sign: int) -> tuple[int, int]:
        """Add (+1) or remove (-1) a member. Returns the changes in odd checks and in surplus."""
        more_odd, more_surplus = 0, 0
        for i in range(column_weights[variable]):
            check = checks[variable, i]
            opens = (degree[check] + (sign > 0)) & 1
            degree[check] += sign
            more_odd += sign if opens else -sign
            change = sign if opens else sign * closing
            for j in range(row_weights[check]):
                more_surplus += _rescore(score, variables[check, j], change)
        return more_odd, more_surplus

    for _ in range(_STEPS):
        room, to_mend = len(members) - size, odd - limits.odd
        # Variables that each meet at most one odd check mend at most one each, and two fewer in
        # all if they form a forest. If that is too few, some variable must meet several.
        needs_several = to_mend > max(room - 2 if room < forest else room, 0)
        move, node = -1, -1

        if depth == 0:
            move, node = _INCLUDE, root
        elif odd == given_up:
            for i in range(size):
                found[count, i] = members[i]
            found[count, -1] = size * (limits.odd + 1) + odd
            count += 1
        elif needs_several:
            if room and surplus and to_mend <= room + surplus:
                best, visits = 1, visits + odd
                for i in range(size):
                    for j in range(column_weights[members[i]]):
                        check = checks[members[i], j]
                        for k in range(row_weights[check] if degree[check] & 1 else 0):
                            if score[variables[check, k]] > best:
                                node = variables[check, k]
                                best = score[node]
                if to_mend <= room * best:
                    move = _INCLUDE
        else:
            # Settle the first odd check of the oldest member that has one.
            check, spare = -1, 0
            for i in range(size):
                spare = column_weights[members[i]] - 2
                for j in range(column_weights[members[i]]):
                    if left_odd[checks[members[i], j]]:
                        spare -= 1
                    elif check < 0 and degree[checks[members[i], j]] & 1:
                        check = checks[members[i], j]
                if check >= 0:
                    break
            if given_up < limits.odd and spare > 0:
                move, node = _LEAVE_ODD, check
            for k in range(row_weights[check] if room else 0):
                if score[variables[check, k]] > 0:
                    move, node = _INCLUDE, variables[check, k]
                    break

        if move == _INCLUDE:
            surplus += _rescore(score, node, -_BAN)
            more_odd, more_surplus = toggle(node, 1)
            odd, surplus = odd + more_odd, surplus + more_surplus
            members[size] = node
            size += 1
        elif move == _LEAVE_ODD:
            left_odd[node] = 1
            given_up += 1
        else:
            # Back up to the last variable that was included, and exclude it: its ban stays.
            while move != _INCLUDE:
                depth -= 1
                move, node = trail[depth, 0], trail[depth, 1]
                if move == _EXCLUDE:
                    surplus += _rescore(score, node, _BAN)
                elif move == _LEAVE_ODD:
                    left_odd[node] = 0
                    given_up -= 1
            if depth == 0:
                break
            more_odd, more_surplus = toggle(node, -1)
            odd, surplus = odd + more_odd, surplus + more_surplus
            size -= 1
            move = _EXCLUDE
        trail[depth, 0], trail[depth, 1] = move, node
        depth, visits = depth + 1, visits + column_weights[root]
        if count == len(found):
            break

    for i, value in enumerate((depth, size, odd, given_up, surplus, visits)):
        registers[i] = value
    return count
