"""The statements of one Verilog module, and the names of its nets.

A body holds its registers, its logic, its instances and one clocked block. A register's choices are
listed by priority. They use `?:`, because `if` would hide an unknown condition from a simulator.

A net is named after the instance that drives it, as `queue_tag` is, or after what it computes, or
after the signal that it feeds. A second net with one name ends in `__2`.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from amaranth.hdl import _nir as nir

from ..keywords import KEYWORDS
from .header import attribute_lines, comment
from .netlist import NetlistReader
from .terms import Term, expression, indented, mention, spelled_out, statement

# A wire that has no better name is called after the signal that it feeds, and one of these.
_ROLES = {"net": "register", "cat": "bits", "?": "choice", "case": "choice", "table": "table"}
_ROLES |= {"+": "sum", "-": "difference", "*": "product", "<<": "shifted", ">>": "shifted"}
_ROLES |= {"&": "and", "|": "or", "^": "xor", "~": "inverse", "select": "entry"}
_WIDEST_REPEATED = 16


class ModuleBody:
    """Writes a netlist as declarations, logic, instances and one clocked block, in that order.

    An expression is written where it is used. It gets a wire if the source names it, if it is used
    twice, or if Verilog needs a name to select bits from.
    """

    def __init__(self, netlist: nir.Netlist) -> None:
        self._netlist, self._reader = netlist, NetlistReader(netlist)
        self._taken: set[str] = set()
        reader, top = self._reader, netlist.top
        inputs = {name: reader.add_port(0, *bits) for name, bits in top.ports_i.items()}
        self._instances: list[tuple[Any, dict[str, Term]]] = [
            (cell, {port: reader.add_port(i, *bits) for port, bits in cell.ports_o.items()})
            for i, cell in self._cells(nir.Instance)
        ]
        for cell, nets in self._instances:
            nets |= {port: reader.read(value) for port, value in cell.ports_i.items()}
        self._outputs = {name: reader.read(value) for name, value in top.ports_o.items()}
        self._ports = inputs | self._outputs
        self._registers = [reader.result(i) for i, _ in self._cells(nir.FlipFlop, nir.SyncReadPort)]
        self._updates = list(self._clocked())
        self._wires: list[Term] = []
        self._attributes = {
            reader.read(nets): attribute_lines(signal.attrs)
            for signal, nets in netlist.signals.items()
            if signal.attrs
        }
        assert self._attributes.keys() <= {*self._registers}, "only a register takes attributes"
        self._name_signals()
        self._name_the_rest()

    def port_declarations(self) -> dict[str, str]:
        registers = {term.name for term in self._registers}
        registers |= {term.name for term in self._wires if term.op == "case"}
        column = max((len(_range(term).strip()) for term in self._ports.values()), default=0)
        lines = {}
        for port, term in self._ports.items():
            name, bits = _escaped(port), _range(term).strip()
            direction = "output" if port in self._outputs else "input"
            net = "reg" if name in registers else "wire"
            attributes = self._attributes.get(term, "") if term.name == name else ""
            lines[port] = f"{attributes}{direction:6} {net:4} {bits:{column}} {name},"
        return lines

    def text(self, port_orders: Mapping[str, Sequence[str]], comments: Mapping[str, str]) -> str:
        """`port_orders` are by the name of a module, and `comments` by that of an instance."""
        memories = [(self._reader.result(i), cell) for i, cell in self._cells(nir.Memory)]
        outputs = [nets[port] for cell, nets in self._instances for port in cell.ports_o]
        paragraphs = [
            [
                f"{attribute_lines(cell.attributes)}reg {_range(x)}{x.name} [{cell.depth - 1}:0];"
                for x, cell in memories
            ],
            [
                f"{self._attributes.get(term, '')}reg {_range(term)}{term.name};"
                for term in self._registers
                if not self._is_port(term)
            ],
            [f"wire {_range(x)}{x.name};" for x in outputs if not self._is_port(x)],
            [self._wire(term) for term in self._wires],
            *(
                [self._instance(cell, nets, port_orders.get(cell.type, list(nets)), comments)]
                for cell, nets in self._instances
            ),
            self._clocked_block(),
            [
                statement(f"assign {_escaped(name)} =", mention(term))
                for name, term in self._outputs.items()
                if term.name != _escaped(name)
            ],
        ]
        text = "\n\n".join(map("\n".join, paragraphs))
        return indented(re.sub(r"\n{3,}", "\n\n", text).strip("\n"))

    def _cells(self, *kinds: type) -> list[tuple[int, Any]]:
        return [(i, cell) for i, cell in enumerate(self._netlist.cells) if isinstance(cell, kinds)]

    def _clocked(self) -> Iterator[tuple[Term, Term, Term]]:
        """The enable, the target and the new value of all that changes with the clock."""
        reader = self._reader
        for i, cell in self._cells(nir.FlipFlop, nir.SyncWritePort, nir.SyncReadPort):
            is_on_clk = reader.read([cell.clk]) is self._ports["clk"] and cell.clk_edge == "pos"
            assert is_on_clk and not getattr(cell, "arst", 0), "a core has one synchronous domain"
            if isinstance(cell, nir.FlipFlop):
                yield reader.const(1, 1), reader.result(i), reader.read(cell.data)
            elif isinstance(cell, nir.SyncWritePort):
                (enable,) = set(cell.en)
                yield reader.read([enable]), reader.word(cell), reader.read(cell.data)
            else:
                assert not cell.transparent_for, "a RAM that needs a bypass is a WriteThroughRam"
                yield reader.read([cell.en]), reader.result(i), reader.word(cell)

    def _name_signals(self) -> None:
        """Where a net has several names in the source, a port's wins, then the first free one."""
        netlist, read = self._netlist, self._reader.read
        signals = [x for each in netlist.modules for x in each.signal_names if x.name != "$signal"]
        self._taken |= self._ports.keys()
        for name, term in self._ports.items():
            if not term.name and term.op != "const":
                term.name = _escaped(name)
        for signal in signals:
            if signal.name not in self._taken:
                self._offer(read(netlist.signals[signal]), signal.name)
        for i, cell in self._cells(nir.Memory):
            self._offer(self._reader.result(i), cell.name)
        for cell, nets in self._instances:
            stem = cell.name.partition("$")[0]
            for port, term in nets.items():
                if term.op == "net":
                    self._offer(term, f"{stem}_{port}")
            cell.name = self._fresh(f"{stem}_unit" if stem in self._taken else stem)
        for signal in signals:
            self._offer(read(netlist.signals[signal]), signal.name)
        for signal, fields in netlist.signal_fields.items():
            if len(fields) > 1 and (whole := read(netlist.signals[signal])).name:
                for path, field in fields.items():
                    self._offer(read(field.value), "_".join([whole.name, *map(str, path)]))

    def _name_the_rest(self) -> None:
        """Name each wire that is still needed, and list all wires so that each precedes its use."""
        roots = [(f"{cell.name}_{p}", x) for cell, nets in self._instances for p, x in nets.items()]
        roots += self._outputs.items()
        clocked = [term for enable, to, new in self._updates for term in (enable, *to.args, new)]
        uses, selected = Counter[Term](), set[Term]()
        waiting = [*clocked, *(term for _, term in roots)]
        while waiting:
            uses[term := waiting.pop()] += 1
            if uses[term] == 1:
                waiting += term.args
                if term.op in ("slice", "select"):
                    selected.add(term.args[0])

        def visit(term: Term, feeds: str, wish: str = "") -> None:
            if not (count := uses.pop(term, 0)):
                return
            for before, arg in itertools.pairwise((term, *term.args)):
                # A long table has a page in each arm of a case, which its label tells apart.
                is_arm = term.op == "case" and before.op == "const"
                visit(arg, (term.name or feeds) + (f"_case_{before.value}" if is_arm else ""))
            is_needed = term.op in ("net", "case") or term in selected
            if not term.name and (is_needed or (count > 1 and not _is_short(term))):
                role = _ROLES.get(term.op, "flag")
                self._offer(term, spelled_out(term) or wish or f"{feeds}_{role}")
            if term.name and term.op != "net":
                self._wires.append(term)

        for name, term in roots:
            visit(term, name, name)
        for enable, target, new in self._updates:
            self._offer(store := target.args[0] if target.args else target, "register")
            for term in (enable, *target.args, new):
                visit(term, store.name, f"next_{store.name}" if term is new else "")

    def _offer(self, term: Term, name: str) -> None:
        if not term.name and term.op != "const":
            term.name = self._fresh(name)

    def _fresh(self, wish: str) -> str:
        """A name that is wanted twice ends in __2 the second time."""
        stem = "_".join(re.findall(r"[A-Za-z0-9]+", re.sub(r"__\d+", "", wish)))
        names = itertools.chain([stem], (f"{stem}__{n}" for n in itertools.count(2)))
        self._taken.add(name := next(name for name in names if name not in self._taken))
        return _escaped(name)

    def _is_port(self, term: Term) -> bool:
        return term.name.strip("\\ ") in self._ports

    def _wire(self, term: Term) -> str:
        if term.op != "case":
            start = "assign " if self._is_port(term) else f"wire {_range(term)}"
            return statement(f"{start}{term.name} =", expression(term, as_list=True))
        selector, *arms = map(mention, term.args)
        default = arms.pop() if len(arms) % 2 else f"{term.width}'bx"
        cases = [*zip(arms[::2], arms[1::2], strict=True), ("default", default)]
        lines = "\n".join(statement(f"{label}: {term.name} =", result) for label, result in cases)
        declaration = "" if self._is_port(term) else f"reg {_range(term)}{term.name};\n"
        return f"\n{declaration}always @* case ({selector})\n{indented(lines)}\nendcase\n"

    def _instance(
        self, cell: Any, nets: dict[str, Term], order: Sequence[str], comments: Mapping[str, str]
    ) -> str:
        ports = [port for port in dict.fromkeys(["clk", "rst", *order]) if port in nets]
        connections = ",\n".join(f".{_escaped(port)}({mention(nets[port])})" for port in ports)
        above = comment(comments.get(cell.name, "")) + attribute_lines(cell.attributes)
        return f"{above}{cell.type} {cell.name} (\n{indented(connections)}\n);"

    def _clocked_block(self) -> list[str]:
        """Registers choose with ?: because `if` would hide an x in its condition."""
        lines = []
        for enable, target, new in self._updates:
            guard = "" if enable is self._reader.const(1, 1) else f"if ({mention(enable)}) "
            value = new.name or expression(new, as_list=True)
            lines.append(indented(statement(f"{guard}{mention(target)} <=", value)))
        return ["always @(posedge clk) begin", *lines, "end"] if lines else []


def _is_short(term: Term) -> bool:
    """Whether it reads better written out at each use, as `valid & ~ready` does."""
    if term.op in ("const", "slice"):
        return True
    operands = [x.args[0] if x.op == "~" else x for x in term.args]
    is_flat = all(x.name or x.op in ("const", "slice") for x in operands)
    is_flag = term.width == 1 and term.op != "select" and len(operands) < 3
    is_gated = term.op == "?" and operands[1].op == "const"
    return is_flat and (is_flag or is_gated) and all(x.width <= _WIDEST_REPEATED for x in operands)


def _range(term: Term) -> str:
    return f"[{term.width - 1}:0] " if term.width > 1 else ""


def _escaped(name: str) -> str:
    return f"\\{name} " if name in KEYWORDS else name
