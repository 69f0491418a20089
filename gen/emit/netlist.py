"""Reading the cells of Amaranth's netlist as Verilog terms.

The netlist is private to Amaranth, whose version is therefore pinned. A net in it is a number: 0,
1, or a cell's index above the 16 bits that say which of the cell's outputs it is.
"""

import itertools
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Any

from amaranth.hdl import _nir as nir

from .terms import Term, Terms

Nets = Sequence[int]
# The switch and the branch of it, for each `If` or `Case` that an assignment is in, and its value.
_Assignment = tuple[list[tuple[int, int]], Term]

_CELL_SHIFT = 16
# The low bits of their results depend only on the low bits of their operands.
_NARROWABLE = ("+", "-", "*", "&", "|", "^", "~", "m")
_COMPARISONS = ("==", "!=", "u<", "u>", "u<=", "u>=")
_REDUCTIONS = {"b": "|", "r|": "|", "r&": "&", "r^": "^"}
_WIDEST_TABLE_INDEX = 16
_FEWEST_CASES = 3


class NetlistReader(Terms):
    """Gives the term for any nets. Submodules that are not instances merge into their parent."""

    def __init__(self, netlist: nir.Netlist) -> None:
        super().__init__()
        self._cells: list[Any] = netlist.cells
        self._widths = self._used_widths(netlist)
        self._results: dict[int, Term] = {}
        # For each net of an input or an instance's output: its port, and its place there.
        self._port_bits: dict[int, tuple[Term, int]] = {}

    def add_port(self, cell: int, start: int, width: int) -> Term:
        port, first = Term("net", width), cell << _CELL_SHIFT | start
        self._port_bits |= {first + bit: (port, bit) for bit in range(width)}
        return port

    def read(self, nets: Nets) -> Term:
        parts, at = [], 0
        while at < len(nets):
            net, width = nets[at], 1
            if net < 2:
                while at + width < len(nets) and nets[at + width] < 2:
                    width += 1
                bits = "".join("01"[bit] for bit in tuple(nets[at : at + width])[::-1])
                parts.append(self.const(int(bits, 2), width))
            else:
                cell, low = divmod(net, 1 << _CELL_SHIFT)
                source, low = self._port_bits.get(net) or (self.result(cell), low)
                most = min(source.width - low, len(nets) - at)
                while width < most and nets[at + width] == net + width:
                    width += 1
                parts.append(self.slice(source, low, width))
            at += width
        return self.cat(parts)

    def result(self, index: int) -> Term:
        """The output of a cell."""
        if index not in self._results:
            self._results[index] = self._convert(self._cells[index], self._widths.get(index))
        return self._results[index]

    def _used_widths(self, netlist: nir.Netlist) -> dict[int, int]:
        """Amaranth gives each sum a carry. Without those that go unread, it reads as count + 1."""
        # Amaranth repeats an expression for each use. At one width, the copies become one term.
        firsts: dict[object, int] = {}
        originals = {
            index: firsts.setdefault((cell.operator, cell.inputs), index)
            for index, cell in enumerate(self._cells)
            if isinstance(cell, nir.Operator) and cell.operator in _NARROWABLE
        }
        widths = dict.fromkeys(originals.values(), 0)
        wanted: list[Iterable[int]] = list(netlist.signals.values())
        wanted += [cell.input_nets() for i, cell in enumerate(self._cells) if i not in originals]
        while wanted:
            tops = dict(divmod(net, 1 << _CELL_SHIFT) for net in sorted(wanted.pop()))
            for index, bit in tops.items():
                if index in originals and bit >= widths[originals[index]]:
                    widths[originals[index]] = bit + 1
                    wanted += [tuple(operand)[: bit + 1] for operand in self._cells[index].inputs]
        return {index: widths[original] for index, original in originals.items()}

    def _convert(self, cell: Any, width: int | None) -> Term:
        match cell:
            case nir.FlipFlop():
                return Term("net", len(cell.data))
            case nir.Memory() | nir.SyncReadPort():
                return Term("net", cell.width)
            case nir.AsyncReadPort():
                return self.word(cell)
            case nir.Part() if not cell.value_signed:
                return self._part(cell)
            case nir.AssignmentList():
                return self.cat(self._fields(cell))
            case nir.Matches():
                tests = (self._matches(cell.value, pattern) for pattern in cell.patterns)
                return reduce(lambda a, b: self.combine("|", a, b), tests, self.const(0, 1))
            case nir.Operator(operator=op, inputs=inputs) if op in _NARROWABLE:
                return self._arithmetic(op, [self.read(tuple(x)[:width]) for x in inputs])
            case nir.Operator(operator=op, inputs=inputs) if op in _COMPARISONS:
                # Leading zeros that both sides have say nothing.
                used = [i for nets in inputs for i, net in enumerate(nets, 1) if net]
                a, b = (self.read(tuple(nets)[: max(used, default=0)]) for nets in inputs)
                return self.compare(op.removeprefix("u"), a, b)
            case nir.Operator(operator="s<" | "s>" | "s<=" | "s>=" as op, inputs=inputs):
                return self.compare(op, *map(self.read, inputs))
            case nir.Operator(operator=op, inputs=[nets]) if op in _REDUCTIONS:
                return self.reduce(_REDUCTIONS[op], self.read(nets))
            case nir.Operator(operator="<<" | "u>>" as op, inputs=[nets, distance]):
                return self._shift(op.removeprefix("u"), self.read(nets), self.read(distance))
        raise NotImplementedError(f"the Verilog writer has no form for {cell!r}")

    def word(self, port: Any) -> Term:
        """The word that a memory's port addresses."""
        memory = self.result(port.memory)
        return self.make("word", memory.width, memory, self.widened(self.read(port.addr), 1))

    def _arithmetic(self, op: str, operands: list[Term]) -> Term:
        if op == "m":
            return self.mux(*operands)
        if op == "~":
            return self.invert(*operands)
        if op in "&|^+":
            return self.combine(op, *operands)
        return self.make(op, operands[0].width, *operands)

    def _shift(self, op: str, term: Term, distance: Term) -> Term:
        return self.make(op, term.width, term, distance) if distance.width else term

    def _part(self, cell: Any) -> Term:
        value, offset = self.read(cell.value), self.read(cell.offset)
        if cell.stride > 1:
            width = offset.width + cell.stride.bit_length()
            offset = self.make(
                "*", width, self.widened(offset, width), self.const(cell.stride, width)
            )
        low_zeros = next((i for i, net in enumerate(cell.offset) if net), -1)
        is_table = value.op == "const" and low_zeros >= 0 and offset.width <= _WIDEST_TABLE_INDEX
        # Icarus selects nearly twice as fast as it shifts. But a select that runs off the end
        # reads x, where a shift reads 0.
        if is_table and cell.width <= 1 << low_zeros:
            size = 1 << offset.width
            table = self.make("table", size, self.const(value.value, size))
            return self.make("select", cell.width, table, offset)
        shifted = self._shift(">>", self.widened(value, cell.width), offset)
        return self.slice(shifted, 0, cell.width)

    def _matches(self, nets: Nets, pattern: str) -> Term:
        if not (digits := pattern.replace("-", "")):
            return self.const(1, 1)
        tested = self.read([net for net, x in zip(nets, pattern[::-1], strict=True) if x != "-"])
        return self.compare("==", tested, self.const(int(digits, 2), len(digits)))

    def _fields(self, cell: Any) -> Iterator[Term]:
        """Each run of a signal's bits that is always assigned as a whole."""
        spans = [(each.start, each.start + len(each.value)) for each in cell.assignments]
        cuts = sorted({0, len(cell.default), *itertools.chain(*spans)})
        fields: list[list[_Assignment]] = [[] for _ in cuts[1:]]
        for each, (start, stop) in zip(cell.assignments, spans, strict=True):
            for i in range(bisect_left(cuts, start), bisect_left(cuts, stop)):
                value = self.read(each.value[cuts[i] - start : cuts[i + 1] - start])
                fields[i].append((self._branches(each.cond), value))
        for (low, high), assignments in zip(itertools.pairwise(cuts), fields, strict=True):
            yield self._assigned(assignments, self.read(cell.default[low:high]))

    def _branches(self, condition: Any) -> list[tuple[int, int]]:
        if condition == 1:
            return []
        return [*self._branches(self._cells[condition.cell].en), (condition.cell, condition.bit)]

    def _assigned(self, assignments: list[_Assignment], value: Term) -> Term:
        """What `value` becomes by these assignments, of which the last that applies wins."""
        for switch, group in itertools.groupby(assignments, lambda a: a[0][0][0] if a[0] else None):
            if switch is None:
                value = list(group)[-1][1]
                continue
            inside = defaultdict(list)
            for ((_, branch), *deeper), new in group:
                inside[branch].append((deeper, new))
            results = {branch: self._assigned(each, value) for branch, each in inside.items()}
            value = self._switch(self._cells[switch].inputs, results, value)
        return value

    def _switch(self, tests: Any, results: dict[int, Term], otherwise: Term) -> Term:
        """The result of the first test that holds. A branch that has none gives `otherwise`."""
        cases = [self._cells[net.cell] if net.is_cell else None for net in tests]
        labels = [case.patterns[0] for case in cases if case and len(case.patterns) == 1]
        branches = range(max(results) + 1)
        if len({label for label in labels if label and "-" not in label}) == len(cases):
            # Each test is for another value of one selector, so their order does not matter.
            selector, branches = self.read(self._cells[tests[0].cell].value), [*results]
            is_full = len(results) == 1 << selector.width
            if len(results) >= _FEWEST_CASES:
                arms = [
                    (self.const(int(labels[i], 2), selector.width), results[i]) for i in results
                ]
                default = [] if is_full else [otherwise]
                return self.make(
                    "case", otherwise.width, selector, *itertools.chain(*arms), *default
                )
            if is_full:
                otherwise = results[branches.pop(0)]
        value = otherwise
        for branch in reversed(branches):
            value = self._choice(self.read([tests[branch]]), results.get(branch, otherwise), value)
        return value

    def _choice(self, test: Term, high: Term, low: Term) -> Term:
        """Nested conditions merge into one, so that a register reads as a list of priorities."""
        if high.op == "?" and high.args[2] is low:
            return self.mux(self.combine("&", test, high.args[0]), high.args[1], low)
        return self.mux(test, high, low)
