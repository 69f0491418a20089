"""The order in which a pass visits the columns, worked out at generation time."""

from collections import Counter, deque
from collections.abc import Sequence
from typing import NamedTuple

from .folding import Folding

# A pipelined update of a word of checks can be read back this many steps later.
UPDATE_STEPS = 3


class Run(NamedTuple):
    """The D steps of a block column, as one block of columns or checks sees them.

    Step i visits the word at `base` + x mod D, rotated by x div D, where x = (start + i) mod Z.
    """

    base: int
    start: int


class Visit(NamedTuple):
    """A run through a block row, which is the row's `position`-th of `weight` in the pass."""

    run: Run
    bank: int
    position: int
    weight: int


class Turn(NamedTuple):
    """What a pass does for one block column."""

    columns: Run
    visits: list[Visit]


class Schedule(NamedTuple):
    """`is_spaced` promises UPDATE_STEPS or more between two visits to one word of checks."""

    turns: list[Turn]
    is_spaced: bool


def loading_schedule(folding: Folding) -> Schedule:
    """The columns as they arrive, unrotated."""
    blocks = range(len(folding.blocks))
    return Schedule(_turns(folding, blocks, [0] * len(blocks)), is_spaced=False)


def decoding_schedule(folding: Folding) -> Schedule:
    """Free of hazards if such an order is found. Any order gives the same flooding iteration.

    The variable nodes are lined up with the checks at their first socket, which saves that
    socket's shifters.
    """
    starts = [-block[0].offset for block in folding.blocks]
    order = _spaced_order(folding, starts)
    turns = _turns(folding, order or range(len(starts)), starts)
    return Schedule(turns, is_spaced=order is not None)


def _turns(folding: Folding, order: Sequence[int], starts: Sequence[int]) -> list[Turn]:
    z, visited, turns = folding.block_size, Counter(), []
    for block in order:
        visits = []
        for row, offset in folding.blocks[block]:
            run = Run(folding.base[row], (starts[block] + offset) % z)
            visits.append(Visit(run, folding.bank[row], visited[row], folding.weight[row]))
            visited[row] += 1
        turns.append(Turn(Run(block * folding.block_words, starts[block] % z), visits))
    return turns


def _spaced_order(folding: Folding, starts: Sequence[int]) -> list[int] | None:
    """Each block column goes to the latest place where it is clear of its neighbours."""
    words = folding.block_words
    phases = [
        {row: start + offset for row, offset in block}
        for start, block in zip(starts, folding.blocks, strict=True)
    ]

    def is_clear(early: int, late: int, turns_apart: int) -> bool:
        shared = phases[early].keys() & phases[late].keys()
        leads = ((phases[late][row] - phases[early][row]) % words for row in shared)
        return all(turns_apart * words - lead >= UPDATE_STEPS for lead in leads)

    def fits(block: int, place: int) -> bool:
        reach = UPDATE_STEPS - 1
        before, after = order[max(0, place - reach) : place], order[place : place + reach]
        return all(is_clear(other, block, i) for i, other in enumerate(before[::-1], 1)) and all(
            is_clear(block, other, i) for i, other in enumerate(after, 1)
        )

    order: list[int] = []
    waiting, refusals = deque(range(len(phases))), 0
    while refusals < len(waiting):
        block = waiting.popleft()
        place = next((i for i in range(len(order), -1, -1) if fits(block, i)), None)
        if place is None:
            waiting.append(block)
            refusals += 1
        else:
            order.insert(place, block)
            refusals = 0
    return None if waiting else order
