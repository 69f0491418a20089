"""Pipeline registers and counters. The datapath needs no reset."""

import math
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

COUNTING_LATENCY = 3


def named(m: Module, value: Value, name: str) -> Signal:
    """Put `value` on a wire of that name. Amaranth then builds it once, and not at each use."""
    wire = Signal(value.shape(), name=name)
    m.d.comb += wire.eq(value)
    return wire


def delayed(m: Module, value: Value, name: str, *, cycles: int = 1) -> Value:
    """Delay `value` by `cycles` clocks, which may be 0."""
    if not cycles:
        return value
    for stage in range(1, cycles):
        value = delayed(m, value, f"{name}_early_{stage}")
    register = Signal(value.shape(), name=name, reset_less=True)
    m.d.sync += register.eq(value)
    return register


class DelayLine:
    """Gives `value`, which may have a layout, as it was any number of clocks ago.

    It adds registers as far as it is indexed, which must be outside any `m.If`.
    """

    def __init__(self, m: Module, value: Any, name: str, *, has_reset: bool = False) -> None:
        self._m, self._values, self._name, self._has_reset = m, [value], name, has_reset

    def __getitem__(self, age: int) -> Any:
        while len(values := self._values) <= age:
            name = f"{self._name}_{len(values)}"
            register = Signal(values[0].shape(), name=name, reset_less=not self._has_reset)
            self._m.d.sync += register.eq(values[-1])
            values.append(register)
        return values[age]


def history(m: Module, value: Any, name: str, cycles: int, *, has_reset: bool = False) -> list[Any]:
    """List `value` as it was 0, 1 and up to `cycles` clocks ago."""
    line = DelayLine(m, value, name, has_reset=has_reset)
    return [line[age] for age in range(cycles + 1)]


def counter(m: Module, values: range, step: Value, name: str) -> Signal:
    """Count the clocks with `step` since reset. It wraps round at a power of two."""
    count = Signal(values, name=name)
    with m.If(step):
        m.d.sync += count.eq(count + 1)
    return count


def delayed_any(m: Module, bits: Value, name: str) -> Value:
    """Whether any of `bits` was set one clock ago. The register cuts a wide OR in the middle."""
    group = max(16, math.isqrt(4 * len(bits)))
    groups = Cat(bits[start : start + group].any() for start in range(0, len(bits), group))
    return delayed(m, groups, name).any()


def none_in_pass(m: Module, event: Value, ends: Value, name: str) -> Value:
    """Whether a pass had no `event`, valid in the cycle after it `ends`."""
    seen = Signal(name=f"{name}_failed")
    so_far = named(m, seen | event, f"{name}_failed_so_far")
    m.d.sync += seen.eq(Mux(ends, 0, so_far))
    return delayed(m, ~so_far, name)


def count_ones(m: Module, bits: Value, name: str, *, cycles: int = COUNTING_LATENCY) -> Value:
    """Count the ones among `bits`, in a pipeline whose stages each add as many terms."""
    terms = [(bit, 1) for bit in bits]
    for stage in range(cycles):
        size = math.ceil(len(terms) ** (1 / (cycles - stage)))
        groups = [_added(terms[start : start + size]) for start in range(0, len(terms), size)]
        terms = [(delayed(m, x, f"{name}_{stage}_{i}"), most) for i, (x, most) in enumerate(groups)]
    return terms[0][0]


def _added(terms: list[tuple[Value, int]]) -> tuple[Value, int]:
    """Add by a tree. Each term comes with its greatest value, and is no wider than that needs."""
    if len(terms) == 1:
        return terms[0]
    (a, a_most), (b, b_most) = _added(terms[::2]), _added(terms[1::2])
    return (a + b)[: (a_most + b_most).bit_length()], a_most + b_most
