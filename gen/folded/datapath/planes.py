"""Logic on bit planes. A plane is a vector that holds the same bit of every lane's value."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Value

from ...units.registers import named


def planes_of(value: Value, lanes: int) -> list[Value]:
    return [value[start : start + lanes] for start in range(0, len(value), lanes)]


def named_planes(m: Module, value: Value, name: str, lanes: int) -> Value:
    """Put `value` on a wire, and each of its planes too, which the Verilog then goes by."""
    planes = (named(m, x, f"{name}_bit_{i}") for i, x in enumerate(planes_of(value, lanes)))
    return named(m, Cat(planes), name)


def in_every_lane(value: Value, lanes: int) -> Value:
    """Give all lanes the same value, as planes."""
    return Cat(Mux(bit, (1 << lanes) - 1, 0) for bit in value)


def max_magnitude(s: int, lanes: int) -> Value:
    """The planes that give every lane the largest magnitude, `s`."""
    return Cat(bit.replicate(lanes) for bit in Const(s))


def choose(plane: Value, if_set: Value, if_clear: Value) -> Value:
    """Select `if_set` in the lanes where `plane` is 1, and `if_clear` in the others."""
    mask = plane.replicate(len(if_set) // len(plane))
    return mask & if_set | ~mask & if_clear


def is_less(a: Value, b: Value, lanes: int) -> Value:
    """The plane of the lanes in which a < b."""
    (first_a, first_b), *higher = zip(planes_of(a, lanes), planes_of(b, lanes), strict=True)
    less = ~first_a & first_b
    for a_plane, b_plane in higher:
        less = ~a_plane & b_plane | (~a_plane | b_plane) & less
    return less


def minimum(a: Value, b: Value, lanes: int) -> Value:
    """The smaller of two magnitudes of up to two bits, in each lane. Each plane is one LUT."""
    if len(a) == lanes:
        return a & b
    (a_low, a_high), (b_low, b_high) = planes_of(a, lanes), planes_of(b, lanes)
    return Cat((a_low | a_high & ~b_high) & (b_low | b_high & ~a_high), a_high & b_high)


def maximum(a: Value, b: Value, lanes: int) -> Value:
    return ~minimum(~a, ~b, lanes)


def unless(flag: Value, value: Value) -> Value:
    """`value`, or zero while `flag` is set. A flag with no bits costs nothing."""
    return Mux(flag, 0, value) if len(flag) else value


def gated(value: Value, flag: Value) -> Value:
    """`value` while `flag` is set, and otherwise zero.

    As a multiplexer before a register, this would become a synchronous reset. All the registers of
    an ECP5 tile share theirs, and a placer may then find no room in a wide core.
    """
    return value & in_every_lane(flag, len(value))


def without_spare_lane(plane: Value, is_short: Value) -> Value:
    """Clear the top lane if the word is short, because that lane then holds no item."""
    return Cat(plane[:-1], unless(is_short, plane[-1])) if len(is_short) else plane


def some_lanes(value: Value, lanes: int, part: slice) -> Value:
    """Keep only the lanes `part` of each plane."""
    return Cat(plane[part] for plane in planes_of(value, lanes))


def side_by_side(values: Sequence[Value], lanes: Sequence[int]) -> Value:
    """Join slices of lanes into whole planes, which undoes `some_lanes`."""
    return Cat(zip(*map(planes_of, values, lanes), strict=True))
