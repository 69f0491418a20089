"""Writing Amaranth components as one file of Verilog-2005 that people can review.

Each kind of `Unit` becomes one module. Amaranth elaborates it to a netlist, `netlist` reads that as
the expressions of `terms`, and `header` and `body` write them out. No register gets an initial
value, so a simulation shows whether reset alone brings a core to a working state.
"""

from collections.abc import Iterator
from typing import Any

from amaranth import ClockDomain, Fragment
from amaranth.hdl._ir import build_netlist
from amaranth.lib import wiring

from ...base.progress import Progress, silent
from ..units.top import TopModule
from ..units.unit import ModuleLibrary, named_ports
from .body import ModuleBody
from .header import module_header

# The warnings of `verilator --lint-only -Wall` that each file turns off, for itself alone.
LINT_WAIVERS = {
    "DECLFILENAME": "one file holds all of the core's modules",
    "UNUSEDSIGNAL": "tdata's padding and the far end of a shift go unread",
    "VARHIDDEN": "an instance may have the name of a signal inside it",
    "CMPCONST": "a limit of 2**n - 1 caps a port of n bits",
}


def to_verilog(top: wiring.Component, name: str, *, progress: Progress = silent) -> str:
    """Write `top` as the module `name`, then the modules it needs, whose names start with that."""
    progress("Writing the Verilog", None)
    library, modules = ModuleLibrary(name), []
    for module, component, fragment, ports in elaborated(top, library):
        body = ModuleBody(build_netlist(fragment, ports, name=module))
        comments = component.stage_comments if isinstance(component, TopModule) else {}
        header = module_header(module, component, body.port_declarations())
        modules.append(f"\n{header}{body.text(library.port_orders, comments)}\nendmodule\n")
    waivers = "".join(
        f"/* verilator lint_off {warning} */  // {reason}\n"
        for warning, reason in LINT_WAIVERS.items()
    )
    return f"/* verilator lint_save */\n{waivers}{''.join(modules)}\n/* verilator lint_restore */\n"


def elaborated(
    top: wiring.Component, library: ModuleLibrary
) -> Iterator[tuple[str, wiring.Component, Fragment, list[Any]]]:
    """Elaborate the top, and then each kind of unit that an earlier module instantiates."""
    yield library.prefix, top, Fragment.get(top, library), _ports(top)
    for name, unit in library.units:  # which grows meanwhile
        m, ports = unit.circuit(), _ports(unit)
        if unit.has_clock:
            m.domains.sync = domain = ClockDomain(reset_less=not unit.has_reset)
            ports += [(x.name, x, None) for x in (domain.clk, domain.rst) if x is not None]
        yield name, unit, Fragment.get(m, library), ports


def _ports(component: wiring.Component) -> list[Any]:
    ports = [(port, signal, None) for port, signal, _ in named_ports(component)]
    for port, signal, _ in ports:
        signal.name = port
    return ports
