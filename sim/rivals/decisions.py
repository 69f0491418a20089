"""Holds a rival's received and decided bits, and turns them to and from vectors of truth values."""

from typing import Any

from llvmlite import ir

from ..kernels.language import Array, Function, Value
from ..layout import Layout, Plane
from .arithmetic import Vector


class BitsOfFrames:
    """Keeps a node's bits in a 64-bit word, with a bit for each lane."""

    slot_bits = 64

    def __init__(self, f: Function, layout: Layout) -> None:
        self._builder: Any = f.builder
        self._layout, self.zeros = layout, f.constant(0)
        self._truths = ir.VectorType(ir.IntType(1), layout.lanes * layout.nodes)

    def plane(self, memory: Array) -> Plane:
        return Plane(memory, self._layout, self.slot_bits // 8)

    def truths(self, bits: Value) -> Vector:
        narrow = self._builder.trunc(bits.ir, ir.IntType(self._truths.count))
        return self._builder.bitcast(narrow, self._truths)

    def of(self, truths: Vector) -> Value:
        return Value(self._builder, truths).as_int()

    def from_flag(self, flag: Value) -> Value:
        return flag

    def to_flag(self, bits: Value) -> Value:
        return bits


class BitsOfRings(BitsOfFrames):
    """Keeps each bit of one frame in a byte, so that a ring can be read from any node on."""

    slot_bits = 8

    def __init__(self, f: Function, layout: Layout) -> None:
        super().__init__(f, layout)
        self.zeros = f.constant(0, length=layout.nodes, bits=8)

    def plane(self, memory: Array) -> Plane:
        vectors = self._builder.bitcast(memory.pointer, self.zeros.ir.type.as_pointer())
        return super().plane(Array(self._builder, vectors))

    def truths(self, bits: Value) -> Vector:
        return bits.differs(0).ir

    def of(self, truths: Vector) -> Value:
        return Value(self._builder, self._builder.zext(truths, self.zeros.ir.type))

    def from_flag(self, flag: Value) -> Value:
        return flag.spread(self.zeros)

    def to_flag(self, bits: Value) -> Value:
        return bits.differs(0).as_int().differs(0).as_int()


def bits_for(layout: Layout) -> type[BitsOfFrames]:
    return BitsOfRings if layout.z > 1 else BitsOfFrames
