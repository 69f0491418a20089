"""The start of a Verilog module: a comment from its component's docstring, and its ports.

The comment is the docstring's first paragraph, and the latency. That is the component's `latency`
in cycles, or else the paragraph that starts with "Latency:". Under "Ports:", each entry of the form
`name, name: text` is the comment on those members of the signature.
"""

import inspect
import itertools
import re
import textwrap
from collections.abc import Iterator, Mapping

from amaranth.lib import wiring

from ..units.top import TopModule
from ..units.unit import Unit
from .terms import LINE_WIDTH, indented

_STREAM_PORT = re.compile(r"([sm]_axis\w*)_(tdata|tvalid|tready|tlast|tuser|tid)")
_LAST_COMMA = re.compile(r",(?=( +// .*)?\Z)")
_INFO, _PARAMETER = "X_INTERFACE_INFO", "X_INTERFACE_PARAMETER"


def module_header(name: str, component: wiring.Component, lines: Mapping[str, str]) -> str:
    """Write a module up to the end of its ports, given the declaration of each in `lines`."""
    if isinstance(component, TopModule):
        attributes = _interface_attributes(list(component.port_comments))
        listed = "\n".join(
            f"{attribute_lines(attributes.get(port, {}))}"
            f"{lines[port]:{max(map(len, lines.values()))}}  // {text}"
            for port, text in component.port_comments.items()
        )
    else:
        listed = "\n\n".join(_groups(component, lines))
    listed = _LAST_COMMA.sub(" ", listed, count=1).rstrip()
    kept = {"keep_hierarchy": "yes"} if getattr(component, "keep_hierarchy", False) else {}
    return f"{_summary(component)}{attribute_lines(kept)}module {name}(\n{indented(listed)}\n);\n"


def comment(text: str) -> str:
    lines = textwrap.wrap(text, LINE_WIDTH - len("  // "), break_on_hyphens=False)
    return "".join(f"// {line}\n" for line in lines)


def attribute_lines(attributes: Mapping[str, str]) -> str:
    return "".join(f'(* {key} = "{value}" *)\n' for key, value in attributes.items())


def _paragraph(component: wiring.Component, start: str) -> str:
    """The first that starts so, in the docstring of the component's class or else of a parent."""
    docstrings = (inspect.cleandoc(cls.__doc__ or "") for cls in type(component).__mro__)
    paragraphs = (paragraph for text in docstrings for paragraph in text.split("\n\n"))
    return next((text for text in paragraphs if text and text.startswith(start)), "")


def _summary(component: wiring.Component) -> str:
    latency = _paragraph(component, "Latency:")
    if isinstance(cycles := getattr(component, "latency", None), int):
        latency = f"Latency: {cycles} cycle{'s' * (cycles != 1)}."
    notes = component.notes() if isinstance(component, Unit) else []
    text = comment(_paragraph(component, "")) + comment(latency)
    return text + "".join(f"// {line}".rstrip() + "\n" for line in notes)


def _groups(component: wiring.Component, lines: Mapping[str, str]) -> Iterator[str]:
    """Yield each comment with the ports under it: the clock and reset, then the signature."""
    if "clk" in lines:
        yield "\n".join(lines[port] for port in ("clk", "rst") if port in lines)
    comments = {}
    for entry in re.split(r"\n {4}(?! )", _paragraph(component, "Ports:"))[1:]:
        members = re.sub(r"\[.*?]|\(.*?\)", "", entry).partition(":")[0]
        comments |= dict.fromkeys(re.findall(r"\w+", members), " ".join(entry.split()))
    # An interface or an array that has no comment is still a group of its own.
    keyed = [
        ((comments.get(path[0], ""), path[0] not in comments and path[1:] and path[0]), lines[port])
        for path, _, _ in component.signature.flatten(component)
        if (port := "_".join(map(str, path))) in lines
    ]
    for (text, _), group in itertools.groupby(keyed, lambda pair: pair[0]):
        yield comment(text) + "\n".join(line for _, line in group)


def _interface_attributes(ports: list[str]) -> dict[str, dict[str, str]]:
    """For each port, what Vivado's IP integrator needs to know of it (AMD's UG994)."""
    members = [found for port in ports if (found := _STREAM_PORT.fullmatch(port))]
    attributes = {
        port: {_INFO: f"xilinx.com:interface:axis:1.0 {stream} {signal.upper()}"}
        for port, stream, signal in (member.group(0, 1, 2) for member in members)
    }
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
