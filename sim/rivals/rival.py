"""Describes a rival decoder: its algorithm and settings, its code and its iterations."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from ...formats.rules import check_iterations
from ...golden import Code, InputError, load_code
from ...golden.channel import Channel
from ...golden.spec import DEFAULT_ITERATIONS

# exp() of this is still a normal double. It bounds the sum of a column's BP messages.
_LARGEST_LLR_SUM = 700


@dataclass(frozen=True)
class BeliefPropagation:
    """Sum-product. The channel's and the checks' log-likelihood ratios are clipped to ±`clip`."""

    clip: int = 25

    def __post_init__(self) -> None:
        _check_range("clip", self.clip, 1, _LARGEST_LLR_SUM)


@dataclass(frozen=True)
class MinSum:
    """Floating-point min-sum. On the BSC all messages are whole multiples of the channel value,
    which is taken as 1, so that sums and ties are exact."""

    channel = 1
    offset = 0
    clip = 1 << 20


@dataclass(frozen=True)
class OffsetMinSum:
    """Min-sum on integers of `bits` bits. A check lowers each magnitude by `offset`."""

    bits: int = 6
    channel: int = 9
    offset: int = 2

    def __post_init__(self) -> None:
        _check_range("bits", self.bits, 2, 16)
        _check_range("channel", self.channel, 1, self.clip)
        _check_range("offset", self.offset, 0, self.channel - 1)

    @property
    def clip(self) -> int:
        """The greatest magnitude that a variable sends."""
        return (1 << self.bits - 1) - 1


@dataclass(frozen=True)
class LayeredOffsetMinSum(OffsetMinSum):
    """Offset min-sum that updates the checks one by one, in H's order (Hocevar, SiPS 2004)."""


Algorithm = BeliefPropagation | MinSum | OffsetMinSum
_ALGORITHMS: dict[str, type[Algorithm]] = {
    "bp": BeliefPropagation,
    "min-sum": MinSum,
    "offset-min-sum": OffsetMinSum,
    "layered-offset-min-sum": LayeredOffsetMinSum,
}
RIVALS = tuple(_ALGORITHMS)


def is_rival(name: str) -> bool:
    return name.partition(":")[0] in _ALGORITHMS


@dataclass(frozen=True, init=False)
class Rival:
    """A decoder of any binary code on the BSC, which stops and breaks ties as a FAID does.

    `name` is one of RIVALS, and may go on with settings: "offset-min-sum:bits=4:channel=3".
    """

    algorithm: Algorithm
    code: Code
    iterations: int

    def __init__(
        self,
        name: str,
        *,
        code: Code | str | Path = "tanner-155",
        iterations: int = DEFAULT_ITERATIONS,
    ) -> None:
        code = code if isinstance(code, Code) else load_code(code)
        check_iterations(iterations)
        algorithm = _parse(name)
        if isinstance(algorithm, BeliefPropagation):
            safe = _LARGEST_LLR_SUM // int(code.column_weights.max())
            algorithm = BeliefPropagation(min(algorithm.clip, safe))
        object.__setattr__(self, "algorithm", algorithm)
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "iterations", iterations)

    @property
    def name(self) -> str:
        """The name with every setting spelled out."""
        kind = next(name for name, kind in _ALGORITHMS.items() if type(self.algorithm) is kind)
        return ":".join([kind, *(f"{k}={v}" for k, v in vars(self.algorithm).items())])

    @property
    def key(self) -> str:
        """The text that identifies the algorithm in the hashes of stored results."""
        return self.name

    def channel_value(self, channel: Channel | None) -> float:
        """Return what a received 0 adds to a variable's sum. Only BP needs to know the channel."""
        if not isinstance(self.algorithm, BeliefPropagation):
            return self.algorithm.channel
        if channel is None:
            raise InputError("BP needs the crossover probability; give alpha")
        return min(float(channel.llrs[0]), self.algorithm.clip)


def _parse(name: str) -> Algorithm:
    kind, *settings = name.split(":")
    if kind not in _ALGORITHMS:
        raise InputError(f"there is no rival {kind!r}; choose {', '.join(RIVALS)}")
    known = [field.name for field in dataclasses.fields(_ALGORITHMS[kind])]
    values = {}
    for setting in settings:
        key, _, value = setting.partition("=")
        if key not in known or not value.isdecimal():
            cure = "give " + ", ".join(f"{key}=N" for key in known) if known else "it has none"
            raise InputError(f"{setting!r} is not a setting of {kind}; {cure}")
        values[key] = int(value)
    return _ALGORITHMS[kind](**values)


def _check_range(what: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"{what} is {value}; give {least} to {most}")
