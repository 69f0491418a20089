"""Multiplies a beat of the message by its columns of H, to update the syndrome."""

import numpy as np
from amaranth import Cat, Module, Value
from amaranth.lib.wiring import In, Out

from ...golden.code import Indices
from ..units.linear import NOTHING, Switchboard, picked, total
from ..units.registers import delayed, named
from ..units.unit import Unit

# Past both limits, shared gates need more wires than an ECP5 has in the area of their logic.
_MOST_TERMS_A_BIT, _MOST_TERMS = 3, 2048


def addend(m: Module, board: Switchboard, beat: Value) -> Value:
    """The term that `beat` adds to the syndrome, one cycle later."""
    is_crowded = len(board.targets) > max(_MOST_TERMS, _MOST_TERMS_A_BIT * board.width)
    if not is_crowded or len(board.is_off) == 1:
        return board.product(m, beat, is_delayed=True)
    late = delayed(m, beat, "late_beat")
    return Cat(
        _gated_sums(m, f"gated_sums_{i}", part, late) for i, part in enumerate(board.parts())
    )


def _gated_sums(m: Module, name: str, board: Switchboard, late_beat: Value) -> Value:
    """Build one part of the product as a module of its own, with a gate for each term."""
    # Circulant by circulant, so that the Verilog has slices and not single bits.
    order = np.lexsort([board.sources, board.targets - board.sources, board.flags])
    m.submodules[name] = sums = _GatedSums(name, board.targets[order], board.width)
    late_flags = delayed(m, Cat(board.is_off), f"{name}_is_off")
    flags = zip(late_flags, np.bincount(board.flags), strict=True)
    m.d.comb += [
        sums.bits.eq(picked(late_beat, board.sources[order])),
        sums.is_off.eq(Cat(is_off.replicate(int(count)) for is_off, count in flags)),
    ]
    return sums.sums


class _GatedSums(Unit):
    """Gates each term, and XORs the terms into their syndrome bits. It is a module of its own so
    that synthesis cannot share equal gates. That takes more LUTs, but far fewer nets to route.

    Latency: none, combinational.

    Ports:
        bits, is_off: for each term, its message bit, and that it does not belong to this beat.
    """

    has_clock = has_reset = False
    keep_hierarchy = True

    def __init__(self, kind: str, targets: Indices, width: int) -> None:
        self.kind = kind
        self._targets = targets
        super().__init__(bits=In(len(targets)), is_off=In(len(targets)), sums=Out(width))

    def circuit(self) -> Module:
        m = Module()
        terms = named(m, self.bits & ~self.is_off, "terms")
        layers = _layers(self._targets, len(self.sums))
        m.d.comb += self.sums.eq(total([picked(terms, layer) for layer in layers]))
        return m


def _layers(targets: Indices, width: int) -> list[Indices]:
    """Pack the terms into few vectors, each term at its target, without cutting a run of terms.

    So many terms in the small pieces of `sparse_product` are too slow for Verilator to compile.
    """
    runs = np.split(np.arange(len(targets)), np.flatnonzero(np.diff(targets) != 1) + 1)
    layers: list[Indices] = []
    for run in sorted(runs, key=lambda run: targets[run[0]]):
        layer = next((layer for layer in layers if layer[targets[run[0]]] == NOTHING), None)
        if layer is None:
            layers.append(layer := np.full(width, NOTHING))
        layer[targets[run]] = run
    return layers
