"""Proving with Yosys that Verilog is the same circuit as RTLIL, one module at a time.

Registers, RAMs and instances are paired, and cut out: their outputs become inputs of the module,
and their inputs outputs. What is left has no state, and a SAT solver compares it. So from equal
states the two stay equal for all time. A wrong pairing can only make the proof fail.
"""

import json
import re
from collections import defaultdict
from itertools import count

from faid.base.output import write_file, write_files
from faid.gen.synth.yowasp import run_yosys

# Nothing here may take an x for a value of its choice, as most of Yosys's optimisations do.
# Named registers stay even if unread: the writer drops a choice between equal values, and Amaranth
# does not.
_TO_CELLS = (
    "proc -norom -noopt; check -assert; opt_expr -keepdc; "
    "setattr -set keep 1 w:* w:$* %d %ci1:+$dff[Q] t:$dff %i; "
    "memory_collect; memory_nordff; dffunmap; opt_clean"
)
_READERS = {
    # The writer merges a plain submodule, which Amaranth calls PARENT.NAME, into its parent.
    "gold": "read_rtlil gold.il; proc -norom -noopt; flatten -noscopeinfo t:*.*; delete *.*",
    "gate": "read_verilog -noautowire gate.v",
}
# These say where a thing came from, or how it starts.
_IGNORED = re.compile(
    r"src|top|generator|hdlname|amaranth\..*|cells_not_processed|module_not_derived|INIT|init|unused_bits"
)


def prove_equal(folder, rtlil, verilog):
    """But for initial values. Returns the number of modules."""
    write_files({folder / "gold.il": rtlil, folder / "gate.v": verilog})
    run_yosys(
        [
            f"design -reset; {read}; {_TO_CELLS}; write_json {side}.json"
            for side, read in _READERS.items()
        ],
        folder=folder,
    )
    gold, gate = (json.loads((folder / f"{side}.json").read_text())["modules"] for side in _READERS)
    _assert_same("the modules", dict.fromkeys(gold), dict.fromkeys(gate))

    cut, commands = {}, ["read_json cut.json"]
    for i, name in enumerate(gold):
        cut[f"gold_{i}"], cut[f"gate_{i}"] = _without_state(name, gold[name], gate[name])
        # The miter compares with ===, so an x differs from both 0 and 1.
        commands += [
            f"miter -equiv -flatten gold_{i} gate_{i} miter_{i}; opt_merge miter_{i}",
            f"opt_expr -keepdc miter_{i}; opt_clean miter_{i}",
            f"tee -q -o {i}.log sat -enable_undef -set-def-inputs -prove trigger 0 miter_{i}",
        ]
    write_file(folder / "cut.json", json.dumps({"modules": cut}))
    run_yosys(commands, folder=folder)
    differing = [
        name
        for i, name in enumerate(gold)
        if "no model found: SUCCESS!" not in (folder / f"{i}.log").read_text()
    ]
    assert not differing, f"the logic differs in {', '.join(differing)}"
    return len(gold)


def _assert_same(what, gold, gate):
    differing = sorted(key for key in gold | gate if gold.get(key, ...) != gate.get(key, ...))
    assert not differing, f"{what} differ: {', '.join(differing[:5])}"


def _without_state(name, *modules):
    gold, gate = sides = [_Netlist(module) for module in modules]
    for side in sides:
        side.cut_instances_and_rams()
    shared = sorted(gold.nets.keys() & gate.nets.keys())
    for side in sides:
        side.cut_registers(shared)
    _assert_same(f"the parts of {name}", gold.parts, gate.parts)
    _assert_same(f"the ports of {name}", gold.interface(), gate.interface())
    return [{"ports": side.ports, "cells": side.cells} for side in sides]


class _Netlist:
    """A module of Yosys's JSON. `parts` says what has been cut out of it."""

    def __init__(self, module):
        self.ports, self.cells = module["ports"], module["cells"]
        self.parts = {"its attributes": _meaningful(module["attributes"])}
        nets = module["netnames"]
        self.nets = {name: net["bits"] for name, net in nets.items() if not net["hide_name"]}
        self._declared = [
            (int(line[1]), net["bits"])
            for net in nets.values()
            if (line := re.match(r"gate\.v:(\d+)", net["attributes"].get("src", "")))
        ]
        self._net_attributes = defaultdict(dict)
        for net in nets.values():
            self._net_attributes[tuple(net["bits"])] |= _meaningful(net["attributes"])
        numbers = [bit for net in nets.values() for bit in net["bits"] if isinstance(bit, int)]
        self._new_bits = count(max(numbers, default=1) + 1)

    def interface(self):
        return {name: (port["direction"], len(port["bits"])) for name, port in self.ports.items()}

    def cut_instances_and_rams(self):
        for name, cell in list(self.cells.items()):
            if cell["type"] == "$mem_v2":
                # memory_nordff has moved each read port's clock to a register.
                del cell["connections"]["RD_CLK"], cell["parameters"]["RD_CLK_POLARITY"]
                self._mask_idle_write(cell["connections"])
            if cell["type"] == "$mem_v2" or not cell["type"].startswith("$"):
                self._cut(name, name)

    def cut_registers(self, shared_nets):
        """Each goes by the first of `shared_nets` that it drives, or else by its place in order."""
        labels = {}
        for net in shared_nets:
            for i, bit in enumerate(self.nets[net]):
                labels.setdefault(bit, f"{net}:{i}")
        places = count()
        for name in self._registers_as_written():
            known = [labels[bit] for bit in self.cells[name]["connections"]["Q"] if bit in labels]
            self._cut(name, f"register:{known[0] if known else next(places)}")

    def _registers_as_written(self):
        """Amaranth numbers its cells. The Verilog declares its registers in the same order."""

        def place(name):
            bits = self.cells[name]["connections"]["Q"]
            lines = [line for line, net in self._declared if net == bits]
            return min(lines, default=int(re.findall(r"\d+", name)[-1]))

        return sorted((x for x, cell in self.cells.items() if cell["type"] == "$dff"), key=place)

    def _cut(self, name, label):
        cell = self.cells.pop(name)
        assert label not in self.parts, f"two parts go by the name {label}"
        attributes = _meaningful(cell["attributes"])
        if cell["type"] == "$dff":
            attributes = self._net_attributes[tuple(cell["connections"]["Q"])]
        self.parts[label] = cell["type"], _meaningful(cell["parameters"]), attributes
        for port, bits in cell["connections"].items():
            if bits:
                direction = "output" if cell["port_directions"][port] == "input" else "input"
                self.ports[f"{label}:{port}"] = {"direction": direction, "bits": bits}
                self.nets[f"{label}:{port}"] = bits

    def _mask_idle_write(self, ram):
        """Yosys reads `if (write)` as an address and data that are x in other cycles."""
        assert len(ram["WR_CLK"]) == 1, "a RAM must have one write port"
        writes = self._add("$reduce_or", 1, A=ram["WR_EN"])
        for port in ("WR_ADDR", "WR_DATA"):
            width = len(ram[port])
            ram[port] = self._add("$and", width, A=ram[port], B=writes * width)

    def _add(self, kind, width, **inputs):
        """The output of a new cell."""
        connections = inputs | {"Y": [next(self._new_bits) for _ in range(width)]}
        parameters = {f"{port}_WIDTH": len(bits) for port, bits in connections.items()}
        parameters |= {f"{port}_SIGNED": 0 for port in inputs}
        cell = {"type": kind, "parameters": parameters, "connections": connections}
        self.cells[f"$added${next(self._new_bits)}"] = cell
        return connections["Y"]


def _meaningful(values):
    """Yosys writes numbers in binary, to any width."""
    return {key: value.lstrip("0") for key, value in values.items() if not _IGNORED.fullmatch(key)}
