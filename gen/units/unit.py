"""Units: components that become one Verilog module for each kind, however many instances it has."""

from abc import abstractmethod
from typing import Any

from amaranth import ClockSignal, Instance, Module, ResetSignal, Signal
from amaranth.lib import wiring


class Unit(wiring.Component):
    """A component of which all instances with the same `kind` are the same circuit.

    Under a `ModuleLibrary` it becomes an instance of the module `NAME__kind`. Anywhere else it is
    an ordinary component. Its docstring gives the module's comments, as `emit.header` describes.
    """

    kind: str
    has_clock = True
    has_reset = True
    # Synthesis maps a small unit better on its own, and then only once for all its instances.
    keep_hierarchy = False

    def __init__(self, **ports: wiring.Member) -> None:
        super().__init__(ports)

    @abstractmethod
    def circuit(self) -> Module: ...

    def elaborate(self, platform: Any) -> Module | Instance:
        if isinstance(platform, ModuleLibrary):
            return platform.instantiate(self)
        return self.circuit()

    def notes(self) -> list[str]:
        """Further lines for the comment above the module, on what a docstring cannot know."""
        return []


def drive(m: Module, unit: Any, **inputs: Any) -> None:
    """Connect a value to each of these inputs of `unit`."""
    m.d.comb += [getattr(unit, port).eq(value) for port, value in inputs.items()]


def named_ports(component: wiring.Component) -> list[tuple[str, Signal, bool]]:
    """List each port that has bits: its name in Verilog, its signal, and whether it is an input."""
    return [
        ("_".join(map(str, path)), value, member.flow == wiring.In)
        for path, member, value in component.signature.flatten(component)
        if len(value)
    ]


class ModuleLibrary:
    """The platform under which a core is emitted. It collects one unit of each kind."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.units: list[tuple[str, Unit]] = []
        self.port_orders: dict[str, list[str]] = {}

    def instantiate(self, unit: Unit) -> Instance:
        name = f"{self.prefix}__{unit.kind}"
        if name not in self.port_orders:
            self.units.append((name, unit))
            self.port_orders[name] = [port for port, _, _ in named_ports(unit)]
        ports = []
        for port, signal, is_input in named_ports(unit):
            ports.append(("i" if is_input else "o", port, signal))
            # The writer calls a net INSTANCE_PORT after its driver, unless it has a better name.
            if is_input or signal.name.replace("__", "_") == port:
                signal.name = ""
        if unit.has_clock:
            ports.append(("i", "clk", ClockSignal()))
        if unit.has_reset:
            ports.append(("i", "rst", ResetSignal()))
        return Instance(name, *ports)
