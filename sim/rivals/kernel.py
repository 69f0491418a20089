"""One flooding iteration on a vector of frames, compiled for this machine.

The kernel decodes the syndrome: every bit starts as "not flipped", and a check that the received
word fails inverts its messages. That is the usual decoder with each sign taken relative to the
received bit. So the codeword sent cannot matter, a tie keeps the received bit, and a lane takes a
new frame just by taking its syndrome.

A mask is a 64-bit word with one bit for each lane.
"""

import ctypes
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba.core.compiler_lock import global_compiler_lock

from ...golden import Code
from .arithmetic import Arithmetic, Ratios, Sums, Vector, number_type
from .rival import Algorithm, BeliefPropagation

_MASK, _INDEX = ir.IntType(64), ir.IntType(32)
_CACHED_BYTES = 1 << 19
_Iterate = ctypes.CFUNCTYPE(ctypes.c_uint64, *[ctypes.c_void_p] * 5, ctypes.c_uint64)


class Kernel:
    """`iterate(messages, channel, table, syndrome, flips, fresh)` runs one iteration, starting the
    lanes of the mask `fresh` anew. It returns the mask of lanes in which a check still fails.

    `messages` holds a vector for each edge. `syndrome` holds a mask for each check, and `flips`
    gets one for each variable. Nodes are visited by weight, so that each weight's loop is unrolled.
    """

    def __init__(self, algorithm: Algorithm, code: Code, target: tuple[str, str] | None) -> None:
        self._algorithm, self._code = algorithm, code
        self.dtype = number_type(algorithm, int(code.column_weights.max()))
        self._edges = len(code.edge_rows)
        # Shorter vectors let a long code's messages stay in the second-level cache.
        self.lanes = (64 if 64 * self._edges <= _CACHED_BYTES else 32) // self.dtype.itemsize

        rows = np.argsort(code.row_weights, kind="stable")
        columns = np.argsort(code.column_weights, kind="stable")
        row_place, self.column_place = np.argsort(rows), np.argsort(columns).astype(np.uint32)
        edges = np.argsort(row_place[code.edge_rows], kind="stable")
        edge_columns = self.column_place[code.edge_columns[edges]]
        column_edges = np.argsort(edge_columns, kind="stable")
        self.table = np.concatenate([column_edges, edge_columns]).astype(np.uint32)
        self.column_checks = row_place[code.edge_rows[edges]][column_edges].astype(np.uint32)
        self.column_starts = np.append(0, code.column_weights[columns].cumsum()).astype(np.uint32)

        self._engine = _compile(self._module(), target)
        self.iterate = _Iterate(self._engine.get_function_address("iterate"))

    def vectors(self, count: int, channel: float) -> np.ndarray:
        """Vectors that hold the channel value, and that straddle no cache line."""
        size = count * self.lanes * self.dtype.itemsize
        memory = np.empty(size + 64, np.uint8)
        vectors = memory[-memory.ctypes.data % 64 :][:size].view(self.dtype)
        as_ratio = isinstance(self._algorithm, BeliefPropagation)
        vectors[:] = math.exp(-channel) if as_ratio else channel
        return vectors

    def _module(self) -> ir.Module:
        module = ir.Module()
        signature = ir.FunctionType(_MASK, [*[ir.PointerType()] * 5, _MASK])
        function = ir.Function(module, signature, "iterate")
        function.args[0].add_attribute("noalias")
        builder = ir.IRBuilder(function.append_basic_block())
        if isinstance(self._algorithm, BeliefPropagation):
            arithmetic = Ratios(self._algorithm, builder, self.dtype, self.lanes)
        else:
            arithmetic = Sums(self._algorithm, builder, self.dtype, self.lanes)
        writer = _Writer(arithmetic, *function.args)
        writer.update_checks(self._code)
        writer.update_variables(self._code)
        builder.ret(writer.test_checks(self._code))
        return module


class _Writer:
    """Writes the three passes of an iteration."""

    def __init__(self, arithmetic: Arithmetic, *arguments: Any) -> None:
        self.ops, self.b = arithmetic, arithmetic.builder
        self.messages, channel, self.table, self.syndrome, self.flips, fresh = arguments
        self.channel = self.b.load(channel, typ=self.ops.type)
        self.fresh = self._lanes(fresh)
        self.failing = self.b.alloca(_MASK)

    def update_checks(self, code: Code) -> None:
        b, ops = self.b, self.ops
        for check, edges in self._nodes(code.row_weights):
            stored = [self._load(self.messages, edge, ops.type) for edge in edges]
            inputs = [b.select(self.fresh, self.channel, message) for message in stored]
            signs = [ops.is_negative(message) for message in inputs]
            parity = functools.reduce(b.xor, signs, self._lanes(self._load(self.syndrome, check)))
            magnitudes = [ops.magnitude(message) for message in inputs]
            others, _ = _all_but_each(ops.combine, ops.certain(), magnitudes)
            for edge, sign, magnitude in zip(edges, signs, others, strict=True):
                self._store(self.messages, edge, ops.message(b.xor(parity, sign), magnitude))

    def update_variables(self, code: Code) -> None:
        b, ops = self.b, self.ops
        for variable, places in self._nodes(code.column_weights):
            edges = [self._look_up(place) for place in places]
            inputs = [self._load(self.messages, edge, ops.type) for edge in edges]
            others, total = _all_but_each(ops.add, self.channel, inputs)
            for edge, message in zip(edges, others, strict=True):
                self._store(self.messages, edge, message)
            flipped = b.bitcast(ops.is_negative(total), ir.IntType(ops.type.count))
            self._store(self.flips, variable, b.zext(flipped, _MASK))

    def test_checks(self, code: Code) -> Any:
        b = self.b
        b.store(_MASK(0), self.failing)
        for check, edges in self._nodes(code.row_weights, first_edge=len(code.edge_rows)):
            flips = [self._load(self.flips, self._look_up(edge)) for edge in edges]
            fails = functools.reduce(b.xor, flips, self._load(self.syndrome, check))
            b.store(b.or_(b.load(self.failing), fails), self.failing)
        return b.load(self.failing)

    def _nodes(self, weights: np.ndarray, first_edge: int = 0) -> Iterator[tuple[Any, list[Any]]]:
        """Opens a loop for each weight, and yields its node's number and its edges' numbers."""
        b, first_node = self.b, 0
        for weight, count in np.transpose(np.unique(weights, return_counts=True)).tolist():
            with _loop(b, count) as index:
                base = b.mul(index, _MASK(weight))
                edges = [b.add(base, _MASK(first_edge + k)) for k in range(weight)]
                yield b.add(index, _MASK(first_node)), edges
            first_node, first_edge = first_node + count, first_edge + count * weight

    def _lanes(self, mask: Any) -> Vector:
        lanes = self.ops.type.count
        bits = self.b.trunc(mask, ir.IntType(lanes))
        return self.b.bitcast(bits, ir.VectorType(ir.IntType(1), lanes))

    def _look_up(self, place: Any) -> Any:
        return self.b.zext(self._load(self.table, place, _INDEX), _MASK)

    def _load(self, array: Any, index: Any, kind: Any = _MASK) -> Any:
        return self.b.load(self.b.gep(array, [index], source_etype=kind), typ=kind)

    def _store(self, array: Any, index: Any, value: Any) -> None:
        self.b.store(value, self.b.gep(array, [index], source_etype=value.type))


def _all_but_each(
    operation: Callable[[Vector, Vector], Vector], first: Vector, values: list[Vector]
) -> tuple[list[Vector], Vector]:
    """`first` joined with all the values but one, for each in turn; and with all of them."""
    *before, total = itertools.accumulate(values, operation, initial=first)
    after = list(itertools.accumulate(values[:0:-1], operation))[::-1]
    return [*map(operation, before, after), *before[-1:]], total


@contextmanager
def _loop(builder: ir.IRBuilder, count: int) -> Iterator[Any]:
    before, body, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    index = builder.phi(_MASK)
    index.add_incoming(_MASK(0), before)
    yield index
    following = builder.add(index, _MASK(1))
    index.add_incoming(following, builder.block)
    builder.cbranch(builder.icmp_unsigned("<", following, _MASK(count)), body, after)
    builder.position_at_end(after)


def _compile(source: ir.Module, target: tuple[str, str] | None) -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    cpu, features = target or (
        binding.get_host_cpu_name(),
        binding.get_host_cpu_features().flatten(),
    )
    machine = binding.Target.from_default_triple().create_target_machine(
        cpu, features, opt=3, jit=True
    )
    module = binding.parse_assembly(str(source))
    engine = binding.create_mcjit_compiler(module, machine)
    passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(1))
    passes.getModulePassManager().run(module, passes)
    engine.finalize_object()
    return engine


_kernels = functools.lru_cache(maxsize=16)(Kernel)


def kernel_for(algorithm: Algorithm, code: Code) -> Kernel:
    """Compiled once. Numba's lock keeps every other user of LLVM's one context out meanwhile."""
    with global_compiler_lock:
        return _kernels(algorithm, code, None)
