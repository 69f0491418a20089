"""What a check needs to know of some of its inputs, as planes."""

from dataclasses import dataclass

from amaranth import Cat, Const, Module, Value

from ..units.registers import named
from .planes import greater, greatest, lesser


@dataclass(frozen=True)
class Summaries:
    """A summary is the least magnitude, the second least if there can be several inputs, the
    product of the signs, and the parity of the flips."""

    s: int
    lanes: int
    has_second: bool

    @property
    def size(self) -> int:
        return self._magnitude_bits * (1 + self.has_second) + 2 * self.lanes

    @property
    def _magnitude_bits(self) -> int:
        return self.s.bit_length() * self.lanes

    def least(self, summary: Value) -> Value:
        return summary[: self._magnitude_bits]

    def second(self, summary: Value) -> Value:
        return summary[self._magnitude_bits : -2 * self.lanes]

    def parities(self, summary: Value) -> Value:
        return summary[-2 * self.lanes :]

    def of_one(self, magnitude: Value, parities: Value) -> Value:
        return Cat(magnitude, [greatest(self.s, self.lanes)] * self.has_second, parities)

    @property
    def nothing(self) -> Value:
        return self.of_one(greatest(self.s, self.lanes), Const(0, 2 * self.lanes))

    def joined(self, m: Module, a: Value, b: Value) -> Value:
        lanes, leasts = self.lanes, (self.least(a), self.least(b))
        planes = [lesser(*leasts, lanes)]
        if self.has_second:
            loser = named(m, greater(*leasts, lanes), "loser")
            second = named(m, lesser(self.second(a), self.second(b), lanes), "runner_up")
            planes.append(lesser(loser, second, lanes))
        return Cat(*planes, self.parities(a) ^ self.parities(b))
