"""The RAM write ports between the stages of the folded core."""

from typing import Any

from amaranth import Module, Value
from amaranth.lib import wiring

from ...config import CoreConfig
from ...passes.links import write_port
from ...units.ram import stored
from ..plan.folding import Folding


def column_writes(config: CoreConfig, folding: Folding) -> wiring.Signature:
    """A RAM write port for a word of P columns, at the address Cat(slot, word)."""
    return write_port(folding.word_bits, config.slots * folding.steps)


def reliability_writes(config: CoreConfig, folding: Folding) -> wiring.Signature:
    """The same for the planes of their reliabilities. A core without soft bits has no such port."""
    if not folding.soft_bits:
        return wiring.Signature({})
    return write_port(folding.soft_bits * folding.word_bits, config.slots * folding.steps)


def check_writes(config: CoreConfig, folding: Folding, lanes: int) -> wiring.Signature:
    """A RAM write port for `lanes` checks of any bank, at the address Cat(slot, word)."""
    return write_port(lanes, config.slots * max(folding.depths))


def stored_from(m: Module, name: str, port: Any, **reading: Any) -> Value:
    """Keep what comes through a write port in a RAM. The other arguments are those of `stored`."""
    return stored(m, name, port.data, write=port.write, write_address=port.address, **reading)
