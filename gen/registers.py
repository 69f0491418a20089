"""Pipeline registers for the datapath, which needs no reset."""

import math

from amaranth import Cat, Module, Signal, Value


def delayed(m: Module, value: Value, name: str, *, cycles: int = 1) -> Signal:
    """`value` as it was `cycles` clocks ago."""
    for stage in range(1, cycles):
        value = delayed(m, value, f"{name}_early_{stage}")
    register = Signal(value.shape(), name=name, reset_less=True)
    m.d.sync += register.eq(value)
    return register


def delayed_any(m: Module, bits: Value, name: str) -> Value:
    """Whether any of `bits` was set one clock ago. The register cuts a wide OR in the middle."""
    group = max(16, math.isqrt(4 * len(bits)))
    groups = Cat(bits[start : start + group].any() for start in range(0, len(bits), group))
    return delayed(m, groups, name).any()
