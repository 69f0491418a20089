"""Each rival's node operations, as LLVM instructions on vectors that hold one frame a lane."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

import numpy as np
from llvmlite import ir

from ..kernels.language import Value
from .rival import Algorithm, BeliefPropagation, MinSum, OffsetMinSum

Vector = Any
_Algorithm = TypeVar("_Algorithm")
VECTOR_BYTES = 64  # a cache line; LLVM splits it where registers are narrower
_LARGEST_SINGLE_LLR_SUM = 85  # exp() of this is still a normal single


def number_type(algorithm: Algorithm, column_weight: int, channel: float) -> np.dtype:
    """Choose the narrowest type in which a variable of this weight cannot overflow.

    `channel` is the greatest channel value.
    """
    if isinstance(algorithm, BeliefPropagation):
        return np.dtype("f4" if column_weight * algorithm.clip <= _LARGEST_SINGLE_LLR_SUM else "f8")
    largest = int(channel) + column_weight * (algorithm.clip - algorithm.offset)
    if isinstance(algorithm, MinSum):
        return np.dtype("f4" if largest <= 1 << 24 else "f8")
    return np.min_scalar_type(-largest - 1)


def channel_vectors(algorithm: Algorithm, values: Iterable[float], dtype: np.dtype) -> np.ndarray:
    """Fill a vector for each channel value with the message that stands for it."""
    messages = [math.exp(-x) if isinstance(algorithm, BeliefPropagation) else x for x in values]
    return np.array(messages, dtype).repeat(VECTOR_BYTES // dtype.itemsize)


class Arithmetic(ABC, Generic[_Algorithm]):
    """The operations that the nodes of one algorithm are built from.

    A variable `add`s messages. A check splits them into sign and `magnitude`, `combine`s the
    magnitudes, starting from `certain`, and makes a `message` of the result.
    """

    def __init__(self, algorithm: _Algorithm, builder: Any, dtype: np.dtype) -> None:
        self._algorithm, self.builder, lanes = algorithm, builder, VECTOR_BYTES // dtype.itemsize
        floats = {"float32": ir.FloatType(), "float64": ir.DoubleType()}
        self.element = floats.get(dtype.name) or ir.IntType(8 * dtype.itemsize)
        self.type = ir.VectorType(self.element, lanes)
        self._suffix = f"v{lanes}{dtype.kind}{8 * dtype.itemsize}"
        self._floating = dtype.kind == "f"

    @abstractmethod
    def add(self, x: Vector, y: Vector) -> Vector: ...
    @abstractmethod
    def is_negative(self, message: Vector) -> Vector: ...
    @abstractmethod
    def magnitude(self, message: Vector) -> Vector: ...
    @abstractmethod
    def certain(self) -> Vector: ...
    @abstractmethod
    def combine(self, x: Vector, y: Vector) -> Vector: ...
    @abstractmethod
    def message(self, negative: Vector, magnitude: Vector) -> Vector: ...

    def unpack(self, stored: Value) -> Vector:
        return self.builder.bitcast(stored.ir, self.type)

    def pack(self, message: Vector) -> Value:
        stored = ir.VectorType(ir.IntType(8), VECTOR_BYTES)
        return Value(self.builder, self.builder.bitcast(message, stored))

    def _all(self, value: float) -> Vector:
        return ir.Constant(self.type, [ir.Constant(self.element, value)] * self.type.count)

    def _less(self, x: Vector, y: Vector) -> Vector:
        compare = self.builder.fcmp_ordered if self._floating else self.builder.icmp_signed
        return compare("<", x, y)

    def _min(self, x: Vector, y: Vector) -> Vector:
        return self.builder.select(self._less(x, y), x, y)

    def _max(self, x: Vector, y: Vector) -> Vector:
        return self.builder.select(self._less(y, x), x, y)

    def _intrinsic(self, name: str, *arguments: Vector) -> Vector:
        module, name = self.builder.module, f"llvm.{name}.{self._suffix}"
        signature = ir.FunctionType(self.type, [argument.type for argument in arguments])
        function = module.globals.get(name) or ir.Function(module, signature, name)
        return self.builder.call(function, arguments)


class Ratios(Arithmetic[BeliefPropagation]):
    """BP with no logarithm. A message is the ratio P(1) / P(0), and its magnitude is the chance
    that its sign is wrong. Small chances keep their precision, where tanh would round to 1."""

    def add(self, x: Vector, y: Vector) -> Vector:
        return self.builder.fmul(x, y)

    def is_negative(self, message: Vector) -> Vector:
        return self._less(self._all(1), message)

    def magnitude(self, message: Vector) -> Vector:
        one = self._all(1)
        return self.builder.fdiv(self._min(message, one), self.builder.fadd(message, one))

    def certain(self) -> Vector:
        return self._all(0)

    def combine(self, x: Vector, y: Vector) -> Vector:
        """Find the chance that just one is wrong, x (1 - 2 y) + y. fma rounds alike everywhere."""
        return self._intrinsic("fma", x, self._intrinsic("fma", y, self._all(-2), self._all(1)), y)

    def message(self, negative: Vector, magnitude: Vector) -> Vector:
        b = self.builder
        wrong = self._max(magnitude, self._all(1 / (1 + math.exp(self._algorithm.clip))))
        right = b.fsub(self._all(1), wrong)
        return b.fdiv(b.select(negative, right, wrong), b.select(negative, wrong, right))


class Sums(Arithmetic[MinSum | OffsetMinSum]):
    """Min-sum, on floats or integers."""

    def add(self, x: Vector, y: Vector) -> Vector:
        return self.builder.fadd(x, y) if self._floating else self.builder.add(x, y)

    def subtract(self, x: Vector, y: Vector) -> Vector:
        return self.builder.fsub(x, y) if self._floating else self.builder.sub(x, y)

    def is_negative(self, message: Vector) -> Vector:
        return self._less(message, self._all(0))

    def magnitude(self, message: Vector) -> Vector:
        if self._floating:
            return self._intrinsic("fabs", message)
        return self._intrinsic("abs", message, ir.Constant(ir.IntType(1), 0))

    def certain(self) -> Vector:
        return self._all(self._algorithm.clip)

    def combine(self, x: Vector, y: Vector) -> Vector:
        return self._min(x, y)

    def message(self, negative: Vector, magnitude: Vector) -> Vector:
        if offset := self._algorithm.offset:
            magnitude = self._intrinsic("usub.sat", magnitude, self._all(offset))
        negate = self.builder.fneg if self._floating else self.builder.neg
        return self.builder.select(negative, negate(magnitude), magnitude)
