import json

from faid.gen.synth.depth import lut_levels


def cell(kind, output, **inputs):
    directions = dict.fromkeys(inputs, "input") | {"O": "output"}
    connections = {port: [net] for port, net in inputs.items()} | {"O": [output]}
    return {"type": kind, "port_directions": directions, "connections": connections}


def levels(folder, *cells):
    (path := folder / "netlist.json").write_text(
        json.dumps({"modules": {"top": {"cells": dict(enumerate(cells))}}})
    )
    return lut_levels(path, "top")


def test_only_luts_count_and_a_register_ends_a_path(tmp_path):
    chain = [cell("LUT2", 3, I0=2, I1="1"), cell("CARRY4", 4, S=3), cell("MUXF7", 5, I0=4)]
    chain += [cell("INV", 6, I=5), cell("LUT6", 7, I0=2, I5=6)]
    loop = [cell("FDRE", 2, D=7), cell("LUT1", 8, I0=2)]
    assert levels(tmp_path, *chain, *loop) == levels(tmp_path, *reversed(chain)) == 3
    assert levels(tmp_path, cell("FDRE", 2, D=3)) == 0


def test_a_path_goes_through_distributed_ram_only_from_its_address(tmp_path):
    before, after = cell("LUT1", 3, I0=2), cell("LUT1", 5, I0=4)
    assert levels(tmp_path, before, cell("RAM32M", 4, ADDRA=3, DIA=2), after) == 3
    assert levels(tmp_path, before, cell("RAM32M", 4, ADDRA=2, DIA=3), after) == 2
    assert levels(tmp_path, before, cell("RAMB18E1", 4, ADDRARDADDR=3), after) == 1
