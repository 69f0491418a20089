"""Accumulators that build up a result over the steps of a pass."""

from collections.abc import Callable
from typing import Any

from amaranth import Const, Module, Mux, Signal, Value

from ...units.ram import Ram, WriteThroughRam
from ...units.registers import delayed, history, named
from ...units.unit import drive

ACCUMULATOR_LATENCY = 2
# One LUT chooses between two words and the start, which is less than any RAM takes.
MOST_WORDS_IN_REGISTERS = 2


def accumulate(
    m: Module,
    name: str,
    update: Callable[[Value], Value],
    *,
    start: Const,
    depth: int,
    is_spaced: bool,
    active: Value,
    visit: Any,
) -> tuple[Value, Value]:
    """Read, `update` and write back a word of RAM. Returns the word before and after.

    A first visit updates `start` in place of the stored word. `update` is applied
    ACCUMULATOR_LATENCY cycles after `active` and `visit`. Where the schedule spaces the visits to a
    word, the read is pipelined, as block RAM needs. Otherwise the whole loop takes one cycle.
    """
    width = len(start)
    actives = history(m, active, f"{name}_active", ACCUMULATOR_LATENCY, has_reset=True)
    addresses = history(m, visit.address, f"{name}_address", ACCUMULATOR_LATENCY)
    firsts = history(m, visit.is_first, f"{name}_is_first", ACCUMULATOR_LATENCY)
    after = Signal(width, name=f"{name}_after")

    if depth <= MOST_WORDS_IN_REGISTERS:
        words = [Signal(width, name=f"{name}_word_{i}", reset_less=True) for i in range(depth)]
        place = addresses[2][: depth - 1]
        for i, word in enumerate(words):
            writes = actives[1] & (addresses[1][: depth - 1] == i)
            with m.If(delayed(m, writes, f"{name}_writes_{i}")):
                m.d.sync += word.eq(after)
        before = Mux(firsts[2], start, Mux(place, words[-1], words[0]) if words[1:] else words[0])
    else:
        m.submodules[name] = ram = (Ram if is_spaced else WriteThroughRam)(width=width, depth=depth)
        drive(m, ram, write=actives[2], write_address=addresses[2], write_data=after)
        drive(m, ram, read=1, read_address=addresses[0 if is_spaced else 1])
        if is_spaced:
            before = delayed(m, Mux(firsts[1], start, ram.read_data), f"{name}_held")
        else:
            before = Mux(firsts[2], start, ram.read_data)
    before = named(m, before, f"{name}_before")
    m.d.comb += after.eq(update(before))
    return before, after
