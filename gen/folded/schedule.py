"""The order in which a pass visits the columns, worked out at generation time."""

from collections import Counter, deque
from collections.abc import Sequence
from typing import NamedTuple

from .folding import Folding, Sockets

# A pipelined update of a word of checks can be read back this many steps later.
UPDATE_STEPS = 3

# For each strand that a turn visits, the first word of its run.
_Phases = dict[int, int]


class Run(NamedTuple):
    """The D steps of a turn through one block, whose words are stored from `base` on."""

    base: int
    start: int


class Visit(NamedTuple):
    """A run through a strand, whose `position`-th edge it is, in checks of `weight` edges.

    A closing visit has no edge. It takes in the banks of `Folding.partners` that the bits of
    `partners` mark.
    """

    run: Run
    bank: int
    position: int = 0
    weight: int = 0
    is_first: bool = False
    is_last: bool = False
    partners: int = 0


class Turn(NamedTuple):
    """What a pass does for one group, at each way and socket. A closing turn has no columns.

    One that `is_target` takes a block of the syndrome to be reached, in place of columns.
    """

    columns: list[Run]
    visits: list[Visit | None]
    is_target: bool = False


class Schedule(NamedTuple):
    """`is_spaced` promises UPDATE_STEPS or more between two visits to one word of checks."""

    turns: list[Turn]
    is_spaced: bool


def loading_schedule(folding: Folding) -> Schedule:
    """The columns as they arrive, unrotated."""
    groups = range(len(folding.groups))
    turns = _turns(folding, groups, [[0] * len(folding.ways)] * len(groups))
    if folding.has_targets:
        turns = [*map(_unfinished, turns), *_target_turns(folding)]
    return Schedule([*turns, *(_closing(folding, x, 0) for x in folding.closings)], is_spaced=False)


def decoding_schedule(folding: Folding) -> Schedule:
    """Free of hazards if such an order is found. Any order gives the same flooding iteration.

    The variable nodes are lined up with the checks at their first socket, which saves that
    socket's shifters.
    """
    layout = folding.layout
    starts = [
        [layout.moved(0, -edge.offset) if edge else 0 for edge in group[:: folding.degree]]
        for group in folding.groups
    ]
    phases = [_phases(folding, *pair) for pair in zip(folding.groups, starts, strict=True)]
    order = _spaced_order(folding, phases)
    turns = _turns(folding, order or range(len(starts)), starts)
    earlier = [phases[group] for group in order or ()]
    for closing in folding.closings:
        while (word := _clear_word(folding, earlier, closing)) is None:
            turns.append(Turn([], [None] * len(closing)))
            earlier.append({})
        turns.append(_closing(folding, closing, layout.start_of(word)))
        earlier.append({})
    return Schedule(turns, is_spaced=order is not None)


def _turns(folding: Folding, order: Sequence[int], starts: Sequence[Sequence[int]]) -> list[Turn]:
    turns, visited = [], Counter()
    for group in order:
        edges = folding.groups[group]
        here, visits = Counter(edge.strand for edge in edges if edge), []
        for socket, edge in enumerate(edges):
            if edge is None:
                visits.append(None)
                continue
            strand, row = edge.strand, folding.row[edge.strand]
            start = folding.layout.moved(starts[group][socket // folding.degree], edge.offset)
            is_done = visited[strand] + here[strand] == folding.weight[strand]
            visit = Visit(
                Run(folding.base[strand], start),
                folding.bank[strand],
                position=visited[strand],
                weight=sum(folding.weight[each] for each in row),
                is_first=visited[strand] == 0,
                is_last=is_done and len(row) == 1,
            )
            visits.append(visit)
        visited.update(here)
        turns.append(Turn([Run(group * folding.layout.words, x) for x in starts[group]], visits))
    return turns


def _unfinished(turn: Turn) -> Turn:
    return turn._replace(visits=[x and x._replace(is_last=False) for x in turn.visits])


def _target_turns(folding: Folding) -> list[Turn]:
    """Each block is added to the first strand of its row, as a block column of I would be."""
    turns = []
    for strand, socket in folding.target_sockets().items():
        is_last = len(folding.row[strand]) == 1
        visit = Visit(Run(folding.base[strand], 0), folding.bank[strand], is_last=is_last)
        visits = [visit if i == socket else None for i in folding.sockets]
        turns.append(Turn([Run(0, 0)] * len(folding.ways), visits, is_target=True))
    return turns


def _closing(folding: Folding, edges: Sockets, start: int) -> Turn:
    def visit(strand: int) -> Visit:
        bank, banks = folding.bank[strand], {folding.bank[each] for each in folding.row[strand]}
        marks = sum(1 << i for i, other in enumerate(folding.partners[bank]) if other in banks)
        return Visit(Run(folding.base[strand], start), bank, is_last=True, partners=marks)

    return Turn([], [edge and visit(edge.strand) for edge in edges])


def _phases(folding: Folding, edges: Sockets, starts: Sequence[int]) -> _Phases:
    layout = folding.layout
    return {
        edge.strand: layout.first_word(layout.moved(starts[i // folding.degree], edge.offset))
        for i, edge in enumerate(edges)
        if edge
    }


def _is_clear(folding: Folding, early: _Phases, late: _Phases, turns_apart: int) -> bool:
    words = folding.layout.words
    leads = ((late[strand] - early[strand]) % words for strand in early.keys() & late.keys())
    return all(turns_apart * words - lead >= UPDATE_STEPS for lead in leads)


def _can_follow(folding: Folding, earlier: Sequence[_Phases], turn: _Phases) -> bool:
    nearest = enumerate(earlier[:-UPDATE_STEPS:-1], start=1)
    return all(_is_clear(folding, other, turn, apart) for apart, other in nearest)


def _clear_word(folding: Folding, earlier: Sequence[_Phases], closing: Sockets) -> int | None:
    strands, words = [edge.strand for edge in closing if edge], range(folding.layout.words)
    return next(
        (x for x in words if _can_follow(folding, earlier, dict.fromkeys(strands, x))), None
    )


def _spaced_order(folding: Folding, phases: Sequence[_Phases]) -> list[int] | None:
    """Each group goes to the latest place where it is clear of its neighbours."""

    def fits(group: int, place: int) -> bool:
        reach = UPDATE_STEPS - 1
        before, after = order[max(0, place - reach) : place], order[place : place + reach]
        return _can_follow(folding, [phases[other] for other in before], phases[group]) and all(
            _is_clear(folding, phases[group], phases[other], i) for i, other in enumerate(after, 1)
        )

    order: list[int] = []
    waiting, refusals = deque(range(len(phases))), 0
    while refusals < len(waiting):
        group = waiting.popleft()
        place = next((i for i in range(len(order), -1, -1) if fits(group, i)), None)
        if place is None:
            waiting.append(group)
            refusals += 1
        else:
            order.insert(place, group)
            refusals = 0
    return None if waiting else order
