"""Laying out the top module as one would by hand: commented ports, wires, then the stages in order.

Yosys declares ports in the style of Verilog-1995, and sorts everything by name.
"""

import re

from ..units.top import Stage, TopModule

_HEADING = re.compile(r"\s*module (\S+?)\(.*\n")
_PORT = re.compile(
    r"^  (input|output)(?: (\[\d+:0\]))? (\w+);\n  (wire|reg)\b.* \3;\n", re.MULTILINE
)
_INSTANCE = re.compile(r"^  (\w+) (\w+) \(\n((?:    \..*\n)+)  \);\n", re.MULTILINE)
_CONNECTION = re.compile(r"^    \.(\w+)\((.*)\),?$", re.MULTILINE)
_ASSIGNMENT = re.compile(r"^  assign .*\n", re.MULTILINE)
_STREAM_PORT = re.compile(r"([sm]_axis\w*)_(tdata|tvalid|tready|tlast|tuser)")
_INFO, _PARAMETER = "X_INTERFACE_INFO", "X_INTERFACE_PARAMETER"


def laid_out(module: str, top: TopModule) -> str:
    """`module`, which Yosys wrote for `top`."""
    heading = _HEADING.match(module)
    assert heading
    body = module[heading.end() : module.rindex("endmodule")]
    instances = {name: (kind, lines) for kind, name, lines in _INSTANCE.findall(body)}
    assert instances.keys() == top.stages.keys(), "add each submodule of a top with add_stage"
    paragraphs = [
        _ASSIGNMENT.sub("", _INSTANCE.sub("", _PORT.sub("", body))),
        *(_instance(name, stage, *instances[name]) for name, stage in top.stages.items()),
        "".join(_ASSIGNMENT.findall(body)),
    ]
    ports, body = _port_list(body, top.port_comments), "\n".join(filter(None, paragraphs))
    return f"\nmodule {heading[1]}(\n{ports});\n{body}endmodule\n"


def _port_list(body: str, comments: dict[str, str]) -> str:
    declared = {name: (way, net, bits) for way, bits, name, net in _PORT.findall(body)}
    assert declared.keys() == comments.keys(), "each port of a top needs a comment"
    bits_width = max(len(bits) for _, _, bits in declared.values())
    name_width = max(map(len, declared)) + len(",")
    *_, last = comments
    lines, attributes = [], _interface_attributes(list(comments))
    for name, comment in comments.items():
        way, net, bits = declared[name]
        listed = name if name == last else f"{name},"
        lines += [f'  (* {key} = "{value}" *)\n' for key, value in attributes[name].items()]
        lines.append(f"  {way:6} {net:4} {bits:{bits_width}} {listed:{name_width}}  // {comment}\n")
    return "".join(lines)


def _interface_attributes(ports: list[str]) -> dict[str, dict[str, str]]:
    """For each port, what Vivado's IP integrator needs to know of it (AMD's UG994)."""
    attributes: dict[str, dict[str, str]] = {port: {} for port in ports}
    members = [found for port in ports if (found := _STREAM_PORT.fullmatch(port))]
    for port, stream, signal in (member.group(0, 1, 2) for member in members):
        attributes[port] = {_INFO: f"xilinx.com:interface:axis:1.0 {stream} {signal.upper()}"}
    streams = ":".join(dict.fromkeys(member[1] for member in members))
    attributes["clk"] = {
        _INFO: "xilinx.com:signal:clock:1.0 clk CLK",
        _PARAMETER: f"ASSOCIATED_BUSIF {streams}, ASSOCIATED_RESET rst",
    }
    attributes["rst"] = {
        _INFO: "xilinx.com:signal:reset:1.0 rst RST",
        _PARAMETER: "POLARITY ACTIVE_HIGH",
    }
    return attributes


def _instance(name: str, stage: Stage, kind: str, lines: str) -> str:
    nets = dict(_CONNECTION.findall(lines))
    order = ["clk", "rst", *(port for port, _, _ in stage.unit.named_ports())]
    connections = ",\n".join(f"    .{port}({nets[port]})" for port in sorted(nets, key=order.index))
    return f"  // {stage.comment}\n  {kind} {name} (\n{connections}\n  );\n"
