"""The crossbar between the variable nodes' sockets and the banks of checks."""

from collections.abc import Callable, Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value

from ...units.registers import delayed, named
from ..plan.folding import Folding
from .planes import unless

# Combines two values, and starts the name of any wire that it needs with the string.
Combine = Callable[[str, Value, Value], Value]


def visits(folding: Folding, step: Any, bank: int) -> Value:
    """Whether `step` visits `bank`."""
    return Cat(choice for _, choice in _sockets_of(folding, step, bank, folding.sockets)).any()


def visit_to(m: Module, name: str, folding: Folding, step: Any, bank: int) -> Any:
    """The controls that `step` has for `bank`, which are valid only if it visits it."""
    sockets = _sockets_of(folding, step, bank, folding.sockets)
    visit = _one_of([(step.sockets[i].visit, choice) for i, choice in sockets])
    return named(m, step.sockets[0].visit.shape()(visit), f"bank_{bank}_{name}")


def combining_latency(folding: Folding) -> int:
    """The depth of the pipelined tree that combines the ways' inputs to a bank."""
    return (len(folding.ways) - 1).bit_length()


def to_bank(
    m: Module,
    folding: Folding,
    step: Any,
    bank: int,
    by_socket: Sequence[Value],
    *,
    combine: Combine,
    nothing: Value | int,
) -> Value:
    """Select and combine the sockets' values for `bank`, in `combining_latency` cycles."""
    parts = []
    for way in folding.ways:
        if sockets := _sockets_of(folding, step, bank, folding.sockets_of(way)):
            sockets = [(i, named(m, x, f"socket_{i}_visits_bank_{bank}")) for i, x in sockets]
            part = _one_of([(by_socket[socket], choice) for socket, choice in sockets])
            if folding.can_miss(way, bank):
                part = Mux(Cat(choice for _, choice in sockets).any(), part, nothing)
            parts.append(named(m, part, f"way_{way}_to_bank_{bank}"))
    for level in range(combining_latency(folding)):
        pairs = {f"bank_{bank}_tree_{level}_{i}": parts[i : i + 2] for i in range(0, len(parts), 2)}
        parts = [
            delayed(m, combine(name, *pair) if pair[1:] else pair[0], name)
            for name, pair in pairs.items()
        ]
    return parts[0]


def to_socket(folding: Folding, step: Any, socket: int, by_bank: Sequence[Value]) -> Value:
    """Select the value of the bank that `socket` visits. That of an idle socket is arbitrary."""
    banks, own = folding.socket_banks[socket] or [0], step.sockets[socket]
    return _one_of([(by_bank[bank], own.bank == bank) for bank in banks])


def or_merged(
    m: Module,
    name: str,
    own: Value,
    marks: Value,
    by_partner: Sequence[Value],
    *,
    combine: Combine,
    nothing: Value | int,
) -> Value:
    """Pass `own` on, or in a merge turn combine the partners' values that `marks` selects."""
    if not by_partner:
        return own
    parts = list(by_partner)
    if len(parts) > 1:
        parts = [Mux(marks[i], part, nothing) for i, part in enumerate(parts)]
    while len(parts) > 1:
        first, second, *parts = parts
        node = f"{name}_{len(parts)}"
        parts.append(combine(node, named(m, first, f"{node}_a"), named(m, second, f"{node}_b")))
    return Mux(marks.any(), parts[0], own)


def _sockets_of(folding: Folding, step: Any, bank: int, among: range) -> list[tuple[int, Value]]:
    """List the sockets that can visit `bank`, each with whether it does so in `step`."""

    def is_chosen(i: int) -> Value:
        own = step.sockets[i]
        return unless(own.is_idle, own.bank == bank if folding.socket_banks[i][1:] else Const(1))

    return [(i, is_chosen(i)) for i in among if bank in folding.socket_banks[i]]


def _one_of(options: Sequence[tuple[Any, Value]]) -> Value:
    """Select the chosen option. A single one, as with a bank for each socket, needs no logic."""
    result = Value.cast(options[0][0])
    for value, is_chosen in options[1:]:
        result = Mux(is_chosen, value, result)
    return result
