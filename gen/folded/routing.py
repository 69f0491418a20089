"""Between the sockets of the variable nodes and the banks: which meets which in a step."""

from collections.abc import Callable, Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value

from ..units.registers import delayed, named
from .folding import Folding
from .planes import unless

Join = Callable[[Value, Value], Value]


def visits(folding: Folding, step: Any, bank: int) -> Value:
    """Whether `step` visits `bank`."""
    return Cat(choice for _, choice in _sockets_of(folding, step, bank, folding.sockets)).any()


def visit_to(folding: Folding, step: Any, bank: int) -> Any:
    """What `step` tells `bank`, if it visits it."""
    sockets = _sockets_of(folding, step, bank, folding.sockets)
    layout = step.sockets[0].visit.shape()
    return layout(_one_of([(step.sockets[i].visit, choice) for i, choice in sockets]))


def joining_latency(folding: Folding) -> int:
    return (len(folding.ways) - 1).bit_length()


def to_bank(
    m: Module,
    folding: Folding,
    step: Any,
    bank: int,
    by_socket: Sequence[Value],
    *,
    join: Join,
    nothing: Value | int,
) -> Value:
    """Those of `by_socket` that are meant for `bank`, joined, `joining_latency` cycles later."""
    parts = []
    for way in folding.ways:
        if sockets := _sockets_of(folding, step, bank, folding.sockets_of(way)):
            part = _one_of([(by_socket[socket], choice) for socket, choice in sockets])
            if folding.can_miss(way, bank):
                part = Mux(Cat(choice for _, choice in sockets).any(), part, nothing)
            parts.append(named(m, part, f"to_bank_{bank}"))
    for level in range(joining_latency(folding)):
        pairs = [parts[i : i + 2] for i in range(0, len(parts), 2)]
        joined = (join(*pair) if pair[1:] else pair[0] for pair in pairs)
        parts = [delayed(m, part, f"joined_{bank}_{level}") for part in joined]
    return parts[0]


def to_socket(folding: Folding, step: Any, socket: int, by_bank: Sequence[Value]) -> Value:
    """That one of `by_bank` which is meant for `socket`, unless the socket is idle."""
    banks, own = folding.socket_banks[socket] or [0], step.sockets[socket]
    return _one_of([(by_bank[bank], own.bank == bank) for bank in banks])


def or_from_partners(
    m: Module,
    own: Value,
    marks: Value,
    by_partner: Sequence[Value],
    *,
    join: Join,
    nothing: Value | int,
) -> Value:
    """`own`, or in a closing visit those of `by_partner` that have their mark, joined."""
    if not by_partner:
        return own
    parts = list(by_partner)
    if len(parts) > 1:
        parts = [Mux(marks[i], part, nothing) for i, part in enumerate(parts)]
    while len(parts) > 1:
        first, second, *parts = parts
        parts.append(join(named(m, first, "part"), named(m, second, "part")))
    return Mux(marks.any(), parts[0], own)


def _sockets_of(folding: Folding, step: Any, bank: int, among: range) -> list[tuple[int, Value]]:
    def is_chosen(i: int) -> Value:
        own = step.sockets[i]
        return unless(own.is_idle, own.bank == bank if folding.socket_banks[i][1:] else Const(1))

    return [(i, is_chosen(i)) for i in among if bank in folding.socket_banks[i]]


def _one_of(options: Sequence[tuple[Any, Value]]) -> Value:
    """With a bank for each socket there is only ever one option, and so no logic."""
    result = Value.cast(options[0][0])
    for value, is_chosen in options[1:]:
        result = Mux(is_chosen, value, result)
    return result
