"""Describes a rival decoder: its algorithm and settings, its code and its iterations."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from ...formats.rules import check_iterations
from ...golden import Code, InputError, load_code
from ...golden.channel import Channel
from ...golden.spec import DEFAULT_ITERATIONS
from ...golden.words import check_soft_bits

# exp() of this is still a normal double. It bounds the sum of a column's BP messages.
_LARGEST_LLR_SUM = 700
_LARGEST_VALUE = (1 << 15) - 1
# The values of soft reads, in ninths of a hard read's. They are in the proportions of the channel's
# log-likelihood ratios, which vary little with alpha, on the scale that suits the default offset.
_SOFT_NINTHS = {1: (4, 16), 2: (2, 7, 13, 24)}


@dataclass(frozen=True)
class BeliefPropagation:
    """Sum-product. The channel's and the checks' log-likelihood ratios are clipped to ±`clip`."""

    clip: int = 25

    def __post_init__(self) -> None:
        _check_range("clip", self.clip, 1, _LARGEST_LLR_SUM)


@dataclass(frozen=True)
class MinSum:
    """Floating-point min-sum. The channel values are whole numbers, so sums and ties are exact."""

    offset = 0
    clip = 1 << 20


@dataclass(frozen=True)
class OffsetMinSum:
    """Min-sum on integers of `bits` bits. A check lowers each magnitude by `offset`.

    A hard read has the value `channel`, and a soft read one of `soft`, from the weakest up.
    """

    bits: int = 6
    channel: int = 9
    offset: int = 2
    soft: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        _check_range("bits", self.bits, 2, 16)
        _check_range("channel", self.channel, 1, _LARGEST_VALUE)
        _check_range("offset", self.offset, 0, min(self.channel, self.clip) - 1)
        for least, value in zip((0, *self.soft), self.soft, strict=False):
            _check_range("a value of soft", value, least, _LARGEST_VALUE)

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
    """A decoder of any binary code, which stops and breaks ties as a FAID does.

    `name` is one of RIVALS, and may go on with settings: "offset-min-sum:bits=4:channel=3".
    With `soft_bits`, 1 or 2, it also takes soft reads. A punctured bit has the channel value 0.
    """

    algorithm: Algorithm
    code: Code
    iterations: int
    soft_bits: int

    def __init__(
        self,
        name: str,
        *,
        code: Code | str | Path = "tanner-155",
        iterations: int = DEFAULT_ITERATIONS,
        soft_bits: int = 0,
    ) -> None:
        code = code if isinstance(code, Code) else load_code(code)
        check_iterations(iterations)
        algorithm, soft_bits = _parse(name), check_soft_bits(soft_bits)
        if isinstance(algorithm, BeliefPropagation):
            safe = _LARGEST_LLR_SUM // int(code.column_weights.max())
            algorithm = BeliefPropagation(min(algorithm.clip, safe))
        elif isinstance(algorithm, OffsetMinSum):
            algorithm = dataclasses.replace(algorithm, soft=_soft_values(algorithm, soft_bits))
        vars(self).update(
            algorithm=algorithm, code=code, iterations=iterations, soft_bits=soft_bits
        )

    @property
    def name(self) -> str:
        """The name with every setting spelled out."""
        kind = next(name for name, kind in _ALGORITHMS.items() if type(self.algorithm) is kind)
        settings = {k: v if isinstance(v, tuple) else (v,) for k, v in vars(self.algorithm).items()}
        spelled = (f"{k}={','.join(map(str, v))}" for k, v in settings.items() if v)
        return ":".join([kind, *spelled])

    @property
    def key(self) -> str:
        """The text that identifies the algorithm in the hashes of stored results."""
        return self.name + (f" on {self.soft_bits} soft bits" if self.soft_bits else "")

    def channel_values(self, channel: Channel | None) -> tuple[float, ...]:
        """List what a received 0 adds to a variable's sum, at each reliability.

        Only BP needs to know the channel.
        """
        algorithm = self.algorithm
        if isinstance(algorithm, OffsetMinSum):
            return algorithm.soft or (algorithm.channel,)
        if isinstance(algorithm, MinSum):
            return _SOFT_NINTHS.get(self.soft_bits, (1,))
        if channel is None:
            raise InputError("BP needs the crossover probability; give alpha")
        return tuple(min(float(llr), algorithm.clip) for llr in channel.llrs)


def _soft_values(algorithm: OffsetMinSum, soft_bits: int) -> tuple[int, ...]:
    """Check the values of soft reads, or else scale the usual ones to that of a hard read."""
    if not soft_bits:
        return ()
    usual = (round(algorithm.channel * ninths / 9) for ninths in _SOFT_NINTHS[soft_bits])
    if len(values := algorithm.soft or tuple(usual)) != 1 << soft_bits:
        raise InputError(
            f"soft has {len(values)} values, and --soft-bits {soft_bits} needs {1 << soft_bits}; "
            "give one for each reliability, from the weakest up"
        )
    return values


def _parse(name: str) -> Algorithm:
    kind, *settings = name.split(":")
    if kind not in _ALGORITHMS:
        raise InputError(f"there is no rival {kind!r}; choose {', '.join(RIVALS)}")
    fields = dataclasses.fields(_ALGORITHMS[kind])
    known = {field.name: "N,N" if field.default == () else "N" for field in fields}
    values = {}
    for setting in settings:
        key, _, value = setting.partition("=")
        numbers = value.split(",") if (is_list := known.get(key) == "N,N") else [value]
        if key not in known or not all(map(str.isdecimal, numbers)):
            cure = "give " + ", ".join(map("=".join, known.items())) if known else "it has none"
            raise InputError(f"{setting!r} is not a setting of {kind}; {cure}")
        values[key] = tuple(map(int, numbers)) if is_list else int(value)
    return _ALGORITHMS[kind](**values)


def _check_range(what: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"{what} is {value}; give {least} to {most}")
