"""Partial results of the check node update, which cover some of a check's inputs."""

from dataclasses import dataclass

from amaranth import Cat, Const, Module, Value

from .planes import max_magnitude, maximum, minimum, named_planes


@dataclass(frozen=True)
class Partials:
    """Packs, unpacks and combines partial check results, as planes of `lanes` bits.

    A partial is min1, then min2 if it can cover several inputs, then the product of the signs, and
    then the parity of the flips.
    """

    s: int
    lanes: int
    has_min2: bool

    @property
    def _magnitude_bits(self) -> int:
        return self.s.bit_length() * self.lanes

    def min1(self, partial: Value) -> Value:
        return partial[: self._magnitude_bits]

    def min2(self, partial: Value) -> Value:
        return partial[self._magnitude_bits : -2 * self.lanes]

    def parities(self, partial: Value) -> Value:
        return partial[-2 * self.lanes :]

    def of_one(self, planes: Value) -> Value:
        """The partial for a single input, from planes that begin and end as a partial does."""
        most = max_magnitude(self.s, self.lanes)
        return Cat(self.min1(planes), [most] * self.has_min2, self.parities(planes))

    @property
    def nothing(self) -> Value:
        """The partial for no input, which changes nothing that it is combined with."""
        most = max_magnitude(self.s, self.lanes)
        return Cat([most] * (1 + self.has_min2), Const(0, 2 * self.lanes))

    def combined(self, m: Module, name: str, a: Value, b: Value) -> Value:
        def wire(role: str, value: Value) -> Value:
            return named_planes(m, value, f"{name}_{role}", lanes)

        lanes = self.lanes
        min1s = wire("left_min1", self.min1(a)), wire("right_min1", self.min1(b))
        planes = [wire("min1", minimum(*min1s, lanes))]
        if self.has_min2:
            min2 = wire("smaller_min2", minimum(self.min2(a), self.min2(b), lanes))
            planes.append(minimum(wire("larger_min1", maximum(*min1s, lanes)), min2, lanes))
        return Cat(*planes, self.parities(a) ^ self.parities(b))
