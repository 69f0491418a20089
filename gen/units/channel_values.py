"""How a bit's channel value reaches its variable node: which of Y, C and 0 its magnitude is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from amaranth import Cat, Const, Value
from numpy.typing import ArrayLike

from ...golden.rule import AnyRule
from .table import look_up, padded


@dataclass(frozen=True)
class ChannelValues:
    """The magnitudes |y| that a variable node may see, and the code that picks one of them.

    From its lowest bit, a code has the reliability and a flag for a soft read, if there are
    `soft_bits`, and then a flag for a punctured bit, if the node is "sometimes" `punctured`. The
    default is plain input, where |y| is always C and the code has no bits.
    """

    soft_bits: int = 0
    punctured: Literal["never", "sometimes", "always"] = "never"

    @classmethod
    def of(cls, soft_bits: int, is_punctured: ArrayLike) -> Self:
        """Describe a node whose columns are punctured where `is_punctured` is true."""
        if np.all(is_punctured):
            return cls(0, "always")
        return cls(soft_bits, "sometimes" if np.any(is_punctured) else "never")

    @property
    def is_plain(self) -> bool:
        return self == ChannelValues()

    @property
    def width(self) -> int:
        """The bits of a code."""
        return self.soft_bits + bool(self.soft_bits) + (self.punctured == "sometimes")

    @property
    def suffix(self) -> str:
        """What tells the modules of such a node from those of a plain one."""
        punctured = {"never": "", "sometimes": "_or_punctured", "always": "_punctured"}
        return "_soft" * bool(self.soft_bits) + punctured[self.punctured]

    def encode(
        self, reliability: Value | int = 0, is_soft: Value | int = 0, is_punctured: Value | int = 0
    ) -> Value:
        """Build the code for one bit. What the node cannot see is left out."""
        widths = self.soft_bits, bool(self.soft_bits), self.punctured == "sometimes"
        fields = zip((reliability, is_soft, is_punctured), map(int, widths), strict=True)
        return Cat(Const(x, bits) if isinstance(x, int) else x[:bits] for x, bits in fields if bits)

    def sizes(self, rule: AnyRule) -> list[int]:
        """List |y| for each code."""
        sent = [rule.channel_weight] * (1 << self.soft_bits)
        sent += rule.soft_weights if self.soft_bits else ()
        never_sent = [0] * len(sent)
        return {"never": sent, "sometimes": sent + never_sent, "always": never_sent}[self.punctured]

    def initial_messages(self, rule: AnyRule) -> list[int]:
        """List for each code the level that the node sends in a first iteration.

        Unless the input is plain, the rule is a sum rule, and then no level is negative.
        """
        if self.is_plain:
            return [rule.initial_message]
        return [sum(size >= step for step in rule.thresholds or ()) for size in self.sizes(rule)]

    def initial_magnitude(self, rules: Sequence[AnyRule], code: Value, rule: Value) -> Value:
        """Give the magnitude of that level in logic, under the rule whose number is `rule`."""
        entries = [abs(x) for each in padded(rules) for x in self.initial_messages(each)]
        return look_up(entries, Cat(code, rule), width=rules[0].s.bit_length())


PLAIN = ChannelValues()
