"""Kernel operations on vectors of numbers: gathers, shuffles, running sums and wide products.

None of them needs a particular processor. LLVM expands those for which it has no instruction.
"""

from collections.abc import Iterable

import numpy as np
from llvmlite import ir

from .language import Array, Value

_INDEX, _WORD = ir.IntType(32), ir.IntType(64)


def resized(vector: Value, bits: int) -> Value:
    """Cut each element down to so many bits, or extend it with zeros."""
    builder, kind = vector.builder, ir.VectorType(ir.IntType(bits), vector.length)
    convert = builder.trunc if bits < vector.ir.type.element.width else builder.zext
    return Value(builder, convert(vector.ir, kind))


def first_element(vector: Value) -> Value:
    builder = vector.builder
    return Value(builder, builder.zext(builder.extract_element(vector.ir, _INDEX(0)), _WORD))


def gathered(words: Array, indices: Value) -> Value:
    """Read the 64-bit word at each of the indices, or at a single one."""
    if indices.length == 1:
        return words[indices]
    builder, length, kind = indices.builder, indices.length, indices.ir.type
    start = Value(builder, builder.ptrtoint(words.pointer, _WORD)).spread(indices)
    pointers = builder.inttoptr((start + indices * 8).ir, ir.VectorType(words.pointer.type, length))
    arguments = pointers, _INDEX(8), ir.VectorType(ir.IntType(1), length)(1), kind(None)
    gather = builder.module.declare_intrinsic(
        f"llvm.masked.gather.v{length}i64.v{length}p0",
        fnty=ir.FunctionType(kind, [argument.type for argument in arguments]),
    )
    return Value(builder, builder.call(gather, arguments))


def delayed(vector: Value, before: Value, places: int = 1) -> Value:
    """Move the elements up by so many places, behind the last of the vector that came `before`."""
    return _shuffled(before, vector, range(vector.length - places, 2 * vector.length - places))


def last_everywhere(vector: Value) -> Value:
    """Copy the last element into all the others."""
    return _shuffled(vector, vector, [vector.length - 1] * vector.length)


def running_sums(vector: Value) -> Value:
    """Add to each element all those before it."""
    for level in range((vector.length - 1).bit_length()):
        vector += delayed(vector, vector & 0, 1 << level)
    return vector


def indices_of(truths: Value) -> Value:
    """List in 32 bits the indices of the elements that are true, and then those of the rest."""
    builder, length = truths.builder, truths.length
    row = ir.VectorType(ir.IntType(8), length)
    if (table := builder.module.globals.get(name := f"indices_of_{length}")) is None:
        bits = np.arange(1 << length)[:, None] >> np.arange(length) & 1
        rows = np.argsort(-bits, kind="stable").astype(np.uint8)
        table = ir.GlobalVariable(builder.module, ir.ArrayType(ir.IntType(8), rows.size), name)
        table.initializer = table.value_type(bytearray(rows.tobytes()))
        table.global_constant, table.linkage = True, "private"
    indices = Array(builder, builder.bitcast(table, row.as_pointer()))[truths.as_int()]
    return resized(indices, 32)


def compressed(vector: Value, chosen: Value) -> Value:
    """Move the `chosen` elements to the front, in order.

    LLVM makes one shuffle of this. Its own compression branches on each element without AVX-512.
    """
    builder, order, result = vector.builder, indices_of(chosen).ir, vector.ir.type(None)
    for k in map(_INDEX, range(vector.length)):
        element = builder.extract_element(vector.ir, builder.extract_element(order, k))
        result = builder.insert_element(result, element, k)
    return Value(builder, result)


def how_many(truths: Value) -> Value:
    """Count the elements that are true."""
    return Value(truths.builder, truths.builder.ctpop(truths.as_int().ir))


def below(left: Value, right: Value) -> Value:
    """Compare integers, or vectors of them, as unsigned."""
    return Value(left.builder, left.builder.icmp_unsigned("<", left.ir, right.ir))


def multiply_add(words: Value, factor: int, addend: Value) -> tuple[Value, Value]:
    """Return the high and low 64 bits of `words * factor + addend`, for one word or a vector."""
    if words.length == 1:
        builder = words.builder
        left, right = (Value(builder, builder.zext(x.ir, ir.IntType(128))) for x in (words, addend))
        whole = left * factor + right
        high, low = (Value(builder, builder.trunc(x.ir, _WORD)) for x in (whole >> 64, whole))
        return high, low
    # Vectors multiply only 32 bits by 32. Such a product has room for two more halves.
    half = (1 << 32) - 1
    lowest = (words & half) * (factor & half) + (addend & half)
    crossed = (words >> 32) * (factor & half) + (addend >> 32) + (lowest >> 32)
    middle = (words & half) * (factor >> 32) + (crossed & half)
    high = (words >> 32) * (factor >> 32) + (crossed >> 32) + (middle >> 32)
    return high, middle << 32 | lowest & half


def _shuffled(first: Value, second: Value, order: Iterable[int]) -> Value:
    """Pick elements from two vectors that are laid end to end."""
    picks = ir.VectorType(_INDEX, first.length)(list(order))
    return Value(first.builder, first.builder.shuffle_vector(first.ir, second.ir, picks))
