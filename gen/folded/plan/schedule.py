"""Chooses the order in which a pass visits the block columns, at generation time."""

from collections import Counter, deque
from collections.abc import Sequence
from typing import NamedTuple

from .folding import Folding, Sockets

# A pipelined update of a word of checks can be read back this many steps later.
UPDATE_STEPS = 3

# For each strand that a turn visits, the first word of its scan.
_Phases = dict[int, int]


class Scan(NamedTuple):
    """The D steps of a turn through one block, whose words are stored from address `base` on."""

    base: int
    start: int


class Visit(NamedTuple):
    """One socket's scan through a strand, for one turn.

    Attributes:
        position, weight: the index of the circulant in its strand, and the weight of the checks.
        is_first, is_last: the visit starts the checks' new state, or completes it.
        partners: in a merge turn, a mask of the banks in `Folding.partners` that are merged in.
    """

    scan: Scan
    bank: int
    position: int = 0
    weight: int = 0
    is_first: bool = False
    is_last: bool = False
    partners: int = 0


class Turn(NamedTuple):
    """The scan of each way and the visit of each socket, for one group of block columns.

    A merge turn has no columns. A turn that `is_target` takes a block of the target syndrome in
    place of columns.
    """

    columns: list[Scan]
    visits: list[Visit | None]
    is_target: bool = False


class Schedule(NamedTuple):
    """The turns of a pass.

    If it `is_spaced`, two visits to one word of checks are at least UPDATE_STEPS apart, so that
    their read-modify-write can be pipelined.
    """

    turns: list[Turn]
    is_spaced: bool


def loading_schedule(folding: Folding) -> Schedule:
    """Schedule the loader's syndrome computation, which takes the columns as they arrive."""
    groups = range(len(folding.groups))
    turns = _turns(folding, groups, [[0] * len(folding.ways)] * len(groups))
    if folding.has_targets:
        for turn in turns:
            turn.visits[:] = [visit and visit._replace(is_last=False) for visit in turn.visits]
        turns += _target_turns(folding)
    turns += [_merge_turn(folding, merge, 0) for merge in folding.merges]
    return Schedule(turns, is_spaced=False)


def decoding_schedule(folding: Folding) -> Schedule:
    """Schedule an iteration, in an order without read-after-write hazards if one is found.

    Any order gives the same flooding iteration. The variable nodes are lined up with the checks at
    their first socket, which saves that socket's shifters.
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
    for merge in folding.merges:
        while (word := _clear_word(folding, earlier, merge)) is None:
            turns.append(Turn([], [None] * len(merge)))
            earlier.append({})
        turns.append(_merge_turn(folding, merge, layout.start_of(word)))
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
                Scan(folding.base[strand], start),
                folding.bank[strand],
                position=visited[strand],
                weight=sum(folding.weight[each] for each in row),
                is_first=visited[strand] == 0,
                is_last=is_done and len(row) == 1,
            )
            visits.append(visit)
        visited.update(here)
        turns.append(Turn([Scan(group * folding.layout.words, x) for x in starts[group]], visits))
    return turns


def _target_turns(folding: Folding) -> list[Turn]:
    """Add each block of the target to its row's first strand, as an identity block would be."""
    turns = []
    for strand, socket in folding.target_sockets().items():
        is_last = len(folding.row[strand]) == 1
        visit = Visit(Scan(folding.base[strand], 0), folding.bank[strand], is_last=is_last)
        visits = [visit if i == socket else None for i in folding.sockets]
        turns.append(Turn([Scan(0, 0)] * len(folding.ways), visits, is_target=True))
    return turns


def _merge_turn(folding: Folding, edges: Sockets, start: int) -> Turn:
    def visit(strand: int) -> Visit:
        bank, banks = folding.bank[strand], {folding.bank[each] for each in folding.row[strand]}
        marks = sum(1 << i for i, other in enumerate(folding.partners[bank]) if other in banks)
        return Visit(Scan(folding.base[strand], start), bank, is_last=True, partners=marks)

    return Turn([], [edge and visit(edge.strand) for edge in edges])


def _phases(folding: Folding, edges: Sockets, starts: Sequence[int]) -> _Phases:
    layout = folding.layout
    return {
        edge.strand: layout.first_word(layout.moved(starts[i // folding.degree], edge.offset))
        for i, edge in enumerate(edges)
        if edge
    }


def _is_clear(folding: Folding, early: _Phases, late: _Phases, turns_apart: int) -> bool:
    """Whether turn `late` reads each word of checks only after `early` has written it back."""
    words = folding.layout.words
    leads = ((late[strand] - early[strand]) % words for strand in early.keys() & late.keys())
    return all(turns_apart * words - lead >= UPDATE_STEPS for lead in leads)


def _can_follow(folding: Folding, earlier: Sequence[_Phases], turn: _Phases) -> bool:
    nearest = enumerate(earlier[:-UPDATE_STEPS:-1], start=1)
    return all(_is_clear(folding, other, turn, apart) for apart, other in nearest)


def _clear_word(folding: Folding, earlier: Sequence[_Phases], merge: Sockets) -> int | None:
    """The first word at which a merge turn can start without a hazard, if there is one."""
    strands, words = [edge.strand for edge in merge if edge], range(folding.layout.words)
    return next(
        (x for x in words if _can_follow(folding, earlier, dict.fromkeys(strands, x))), None
    )


def _spaced_order(folding: Folding, phases: Sequence[_Phases]) -> list[int] | None:
    """Order the groups without hazards, by inserting each at the latest place that is safe."""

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
