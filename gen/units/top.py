"""The top module of a core, which holds only units and wires, with a comment on each."""

from typing import NamedTuple, TypeVar

from amaranth import Module
from amaranth.lib import wiring

from .unit import Unit

AnyUnit = TypeVar("AnyUnit", bound=Unit)

CLOCKING = {
    "clk": "the only clock",
    "rst": "synchronous, active high; for AXI's ARESETn, connect !aresetn",
}


class Port(NamedTuple):
    member: wiring.Member
    comment: str


class TopModule(wiring.Component):
    """A component whose Verilog has a comment on each port and on each stage.

    The Verilog's ports are those of `leading`, then any others: `clk`, `rst` and `ports`.
    """

    def __init__(self, ports: dict[str, Port], *, leading: tuple[str, ...] = ()) -> None:
        comments = CLOCKING | {name: port.comment for name, port in ports.items()}
        self.port_comments = {name: comments[name] for name in (*leading, *comments)}
        self.stage_comments: dict[str, str] = {}
        super().__init__({name: port.member for name, port in ports.items()})

    def add_stage(self, m: Module, name: str, unit: AnyUnit, comment: str) -> AnyUnit:
        """Make `unit` a submodule, with `comment` above its instance."""
        m.submodules[name], self.stage_comments[name] = unit, comment
        return unit
