"""A small language for writing kernels in Python: running the Python emits their LLVM IR.

Every scalar is a 64-bit integer, compared as signed and shifted and divided as unsigned.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from llvmlite import ir

_WORD = ir.IntType(64)


def _binary(instruction: str) -> Callable[["Value", "Value | int"], "Value"]:
    def apply(left: "Value", right: "Value | int") -> "Value":
        return Value(left.builder, getattr(left.builder, instruction)(left.ir, left.like(right)))

    return apply


def _comparison(relation: str) -> Callable[["Value", "Value | int"], "Value"]:
    def apply(left: "Value", right: "Value | int") -> "Value":
        return Value(left.builder, left.builder.icmp_signed(relation, left.ir, left.like(right)))

    return apply


class Value:
    """An integer, a truth value, or a vector of either."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self._value = builder, value

    @property
    def ir(self) -> Any:
        return self._value

    @property
    def length(self) -> int:
        """The number of elements."""
        return getattr(self.ir.type, "count", 1)

    __add__, __sub__, __mul__ = _binary("add"), _binary("sub"), _binary("mul")
    __floordiv__, __lshift__, __rshift__ = _binary("udiv"), _binary("shl"), _binary("lshr")
    __and__, __or__, __xor__ = _binary("and_"), _binary("or_"), _binary("xor")
    __lt__, __le__ = _comparison("<"), _comparison("<=")
    __gt__, __ge__ = _comparison(">"), _comparison(">=")
    equals, differs = _comparison("=="), _comparison("!=")

    def __invert__(self) -> "Value":
        return self ^ -1

    def __bool__(self) -> bool:
        raise TypeError("a kernel's values are known only when it runs; use Function.when")

    def like(self, other: "Value | int") -> Any:
        return other.ir if isinstance(other, Value) else ir.Constant(self.ir.type, other)

    def choose(self, if_true: "Value", if_false: "Value | int") -> "Value":
        chosen = self.builder.select(self.ir, if_true.ir, if_true.like(if_false))
        # Or LLVM may make a branch of it, which random data would defeat half of the time.
        chosen.set_metadata("unpredictable", self.builder.module.add_metadata([]))
        return Value(self.builder, chosen)

    def as_int(self) -> "Value":
        """Turn a truth value into 0 or 1, or a vector of them into a mask, element 0 lowest."""
        bits = self.builder.bitcast(self.ir, ir.IntType(self.length))
        return Value(self.builder, self.builder.zext(bits, _WORD))

    def lowest_bit(self) -> "Value":
        return Value(self.builder, self.builder.cttz(self.ir, ir.IntType(1)(1)))

    def scaled_to(self, bound: "Value") -> "Value":
        """Read this word as a fraction of 2**64, multiply it by `bound`, and round down."""
        wide = ir.IntType(128)
        left, right = (Value(self.builder, self.builder.zext(x.ir, wide)) for x in (self, bound))
        return Value(self.builder, self.builder.trunc((left * right >> 64).ir, _WORD))

    def spread(self, like: "Value") -> "Value":
        """Copy this integer into every element of a vector."""
        kind, builder = like.ir.type, self.builder
        first = builder.insert_element(kind(None), builder.trunc(self.ir, kind.element), _WORD(0))
        zeros = ir.VectorType(ir.IntType(32), kind.count)(None)
        return Value(builder, builder.shuffle_vector(first, first, zeros))


class Local(Value):
    """A variable of a kernel. Reading it gives the value that was last `set`."""

    @property
    def ir(self) -> Any:
        return self.builder.load(self._value)

    def set(self, value: Value | int) -> None:
        self.builder.store(self.like(value), self._value)


class Array:
    """Memory that holds unsigned integers of some width, or vectors of them."""

    def __init__(self, builder: Any, pointer: Any) -> None:
        self.builder, self.pointer, self._kind = builder, pointer, pointer.type.pointee
        self._scalar = isinstance(self._kind, ir.IntType)

    def vectors(self, length: int) -> "Array":
        """View the same memory as vectors of `length` elements."""
        kind = ir.VectorType(self._kind, length)
        return Array(self.builder, self.builder.bitcast(self.pointer, kind.as_pointer()))

    def integers(self, bits: int) -> "Array":
        """View the same memory as integers of another width."""
        kind = ir.IntType(bits).as_pointer()
        return Array(self.builder, self.builder.bitcast(self.pointer, kind))

    def at(self, index: Value | int) -> "Array":
        """View the part that starts at `index`."""
        return Array(self.builder, self.builder.gep(self.pointer, [_word(index)]))

    def shifted(self, byte_count: Value) -> "Array":
        start = self.builder.bitcast(self.pointer, ir.IntType(8).as_pointer())
        moved = self.builder.gep(start, [byte_count.ir])
        return Array(self.builder, self.builder.bitcast(moved, self.pointer.type))

    def __getitem__(self, index: Value | int) -> Value:
        value = self.builder.load(self.at(index).pointer, align=1)
        return Value(self.builder, self.builder.zext(value, _WORD) if self._scalar else value)

    def __setitem__(self, index: Value | int, value: Value | int) -> None:
        stored = self.builder.trunc(_word(value), self._kind) if self._scalar else _word(value)
        self.builder.store(stored, self.at(index).pointer, align=1)


class Function:
    """A function under construction. It takes and returns words; an address is a word."""

    def __init__(self, name: str, arity: int) -> None:
        self.module = ir.Module()
        function = ir.Function(self.module, ir.FunctionType(_WORD, [_WORD] * arity), name)
        function.attributes.add("nounwind")
        self._entry = ir.IRBuilder(function.append_basic_block())
        self.builder = ir.IRBuilder(function.append_basic_block())
        self._entry.position_before(self._entry.branch(self.builder.block))
        self.arguments = [Value(self.builder, argument) for argument in function.args]

    def constant(self, value: int, *, length: int | None = None, bits: int = 64) -> Value:
        """Make a 64-bit constant or, given a `length`, a vector of equal elements."""
        kind = _WORD if length is None else ir.VectorType(ir.IntType(bits), length)
        return Value(self.builder, ir.Constant(kind, value))

    def variable(self, initial: Value | int) -> Local:
        value = _word(initial)
        slot = self._entry.alloca(value.type)
        self.builder.store(value, slot)
        return Local(self.builder, slot)

    def array(self, address: Value, bits: int) -> Array:
        pointer = self.builder.inttoptr(address.ir, ir.IntType(bits).as_pointer())
        return Array(self.builder, pointer)

    def local_array(self, values: list[Value]) -> Array:
        array = Array(self.builder, self._entry.alloca(values[0].ir.type, len(values)))
        for index, value in enumerate(values):
            array[index] = value
        return array

    def call(self, address: Value, *arguments: Value | Array) -> None:
        """Call the kernel at an address."""
        b, kind = self.builder, ir.FunctionType(_WORD, [_WORD] * len(arguments))
        words = [b.ptrtoint(x.pointer, _WORD) if isinstance(x, Array) else x.ir for x in arguments]
        b.call(b.inttoptr(address.ir, kind.as_pointer()), words)

    def when(self, condition: Value) -> AbstractContextManager[None]:
        return self.builder.if_then(condition.ir)

    @contextmanager
    def loop(self, condition: Callable[[], Value]) -> Iterator[None]:
        test, body, after = (self.builder.append_basic_block() for _ in range(3))
        self.builder.branch(test)
        self.builder.position_at_end(test)
        self.builder.cbranch(condition().ir, body, after)
        self.builder.position_at_end(body)
        yield
        self.builder.branch(test)
        self.builder.position_at_end(after)

    @contextmanager
    def range(self, start: Value | int, stop: Value | int) -> Iterator[Value]:
        index = self.variable(start)
        with self.loop(lambda: index < stop):
            yield index
            index.set(index + 1)

    @contextmanager
    def set_bits(self, word: Value) -> Iterator[Value]:
        """Loop over the positions of the ones in `word`, from the lowest."""
        rest = self.variable(word)
        with self.loop(lambda: rest.differs(0)):
            yield rest.lowest_bit()
            rest.set(rest & rest - 1)


def _word(value: Value | int) -> Any:
    return value.ir if isinstance(value, Value) else _WORD(value)
