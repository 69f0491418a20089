"""The deepest path of a netlist for AMD's 7 series, which stands in for the timing of a routing."""

import json
import re
from graphlib import TopologicalSorter
from pathlib import Path

# The cells that a path goes through: the levels of each, and its inputs that reach an output.
_LOGIC = [
    (re.compile(r"LUT\d|INV"), 1, re.compile(r"I.*")),
    (re.compile(r"RAM\d.*|SRL.*"), 1, re.compile(r"A.*|DPRA.*")),
    (re.compile(r"MUXF\d|CARRY4"), 0, re.compile(r".*")),
]


def lut_levels(netlist: Path, top: str) -> int:
    """Count the most LUTs on a path between registers or ports, in Yosys's flat JSON netlist.

    A read of distributed RAM is a level. A slice's carry chain and wide multiplexers are not.
    """
    cells = json.loads(netlist.read_bytes())["modules"][top]["cells"].values()
    kinds = {
        kind: next((x[1:] for x in _LOGIC if x[0].fullmatch(kind)), None)
        for kind in {cell["type"] for cell in cells}
    }
    sources, levels = {}, {}
    for cell in cells:
        if kind := kinds[cell["type"]]:
            level, reaches = kind
            nets = {"input": [], "output": []}
            for port, way in cell["port_directions"].items():
                if way == "output" or reaches.fullmatch(port):
                    nets[way] += cell["connections"][port]
            sources |= dict.fromkeys(nets["output"], nets["input"])
            levels |= dict.fromkeys(nets["output"], level)
    for net in TopologicalSorter(sources).static_order():
        if net in sources:
            levels[net] += max((levels.get(x, 0) for x in sources[net]), default=0)
    return max(levels.values(), default=0)
