"""The crossbar between the variable nodes' sockets and the banks of checks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value

from ...units.registers import delayed, named
from ..plan.folding import Folding
from .planes import unless


def combining_latency(folding: Folding) -> int:
    """The depth of the pipelined tree that combines the ways' inputs to a bank."""
    return (len(folding.ways) - 1).bit_length()


@dataclass(frozen=True)
class Crossbar:
    """Builds the multiplexers that a step's controls steer.

    Where several values go to one bank, `combine` joins two of them, and starts the name of any
    wire that it needs with its first argument. Combining `nothing` with a value leaves it as it is.
    """

    m: Module
    folding: Folding
    combine: Callable[[str, Value, Value], Value]
    nothing: Value | int

    def visits(self, step: Any, bank: int) -> Value:
        """Whether `step` visits `bank`."""
        return Cat(self._choices(step, bank, self.folding.sockets).values()).any()

    def visit_to(self, name: str, step: Any, bank: int) -> Any:
        """The controls that `step` has for `bank`, which are valid only if it visits it."""
        choices = self._choices(step, bank, self.folding.sockets)
        visit = _one_of({i: step.sockets[i].visit for i in choices}, choices)
        return named(self.m, step.sockets[0].visit.shape()(visit), f"bank_{bank}_{name}")

    def to_socket(self, step: Any, socket: int, by_bank: Sequence[Value]) -> Value:
        """Select the value of the bank that `socket` visits, or any if it is idle."""
        banks = self.folding.socket_banks[socket] or [0]
        return _one_of(by_bank, {bank: step.sockets[socket].bank == bank for bank in banks})

    def to_bank(self, step: Any, bank: int, by_socket: Sequence[Value]) -> Value:
        """Select and combine the sockets' values for `bank`, in `combining_latency` cycles."""
        m, folding, parts = self.m, self.folding, []
        for way in folding.ways:
            if own := self._choices(step, bank, folding.sockets_of(way)):
                own = {i: named(m, x, f"socket_{i}_visits_bank_{bank}") for i, x in own.items()}
                part = _one_of(by_socket, own)
                if folding.can_miss(way, bank):
                    part = Mux(Cat(own.values()).any(), part, self.nothing)
                parts.append(named(m, part, f"way_{way}_to_bank_{bank}"))
        for level in range(combining_latency(folding)):
            stem = f"bank_{bank}_tree_{level}"
            pairs = {f"{stem}_{i}": parts[i : i + 2] for i in range(0, len(parts), 2)}
            parts = [
                delayed(m, self.combine(name, *pair) if pair[1:] else pair[0], name)
                for name, pair in pairs.items()
            ]
        return parts[0]

    def or_merged(self, own: Value, visit: Any, bank: int, by_bank: Sequence[Value]) -> Value:
        """Pass `own` on, or in a merge turn combine the partners' values that `visit` selects."""
        parts = [by_bank[partner] for partner in self.folding.partners[bank]]
        if len(parts) > 1:
            parts = [Mux(visit.partners[i], part, self.nothing) for i, part in enumerate(parts)]
        while len(parts) > 1:
            first, second, *parts = parts
            node = f"bank_{bank}_merge_{len(parts)}"
            pair = named(self.m, first, f"{node}_a"), named(self.m, second, f"{node}_b")
            parts.append(self.combine(node, *pair))
        return Mux(visit.partners.any(), parts[0], own) if parts else own

    def _choices(self, step: Any, bank: int, among: range) -> dict[int, Value]:
        """Map each socket that can visit `bank` to whether it does so in `step`."""
        banks = self.folding.socket_banks
        sockets = {i: step.sockets[i] for i in among if bank in banks[i]}
        return {
            i: unless(own.is_idle, own.bank == bank if banks[i][1:] else Const(1))
            for i, own in sockets.items()
        }


def _one_of(values: Sequence[Any] | dict[int, Any], choices: dict[int, Value]) -> Value:
    """Select the value whose index is chosen. A single choice needs no logic."""
    first, *others = choices
    result = Value.cast(values[first])
    for i in others:
        result = Mux(choices[i], values[i], result)
    return result
