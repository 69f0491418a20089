"""The signatures and layouts that the stages of the folded core share."""

from typing import Any

from amaranth import Module, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ...stream.links import strobe
from ...units.ram import stored
from ..plan.folding import Folding

# The state of the slot that the unloader reads next, and its pulses as it reads the last word of a
# slot and as it sends a frame's last beat.
UNLOADING = wiring.Signature(
    {"is_done": Out(1), "has_flips": Out(1), "misframed": Out(1), "fetched": In(1), "sent": In(1)}
)


def job_layout(config: CoreConfig) -> data.StructLayout:
    """Names the frame and the rule of a pass. A flag that the core never sets has no bits.

    A rule's first pass is either its first iteration, which `is_initial` and starts from the
    syndrome, or else it `is_priming`.
    """
    spec = config.spec
    return data.StructLayout(
        {
            "context": range(config.contexts),
            "slot": range(config.slots),
            "is_initial": int(not spec.code.punctured),
            "rule": range(len(spec.rules)),
            "is_priming": int(not spec.is_plain),
            "is_soft": min(spec.soft_bits, 1),
        }
    )


def new_job_signature(config: CoreConfig) -> wiring.Signature:
    """The link on which the slots offer a frame to the dispatcher."""
    is_soft = min(config.spec.soft_bits, 1)
    return strobe(slot=range(config.slots), limit=config.limit_bits, is_soft=is_soft)


def passes_signature(config: CoreConfig) -> wiring.Signature:
    """The link from the dispatcher, which issues passes, to the datapath, which does them.

    Members:
        advance, job: take a step of this job's pass.
        at_end: that step is the last.
        checked, checked_context, satisfied: a pass is over, and whether every check holds.
    """
    return wiring.Signature(
        {
            "advance": Out(1),
            "job": Out(job_layout(config).size),
            "at_end": In(1),
            "checked": In(1),
            "checked_context": In(range(config.contexts)),
            "satisfied": In(1),
        }
    )


def column_writes(config: CoreConfig, folding: Folding) -> wiring.Signature:
    """A RAM write port for a word of P columns, at the address Cat(slot, word)."""
    return _write_port(folding.word_bits, config.slots * folding.steps)


def reliability_writes(config: CoreConfig, folding: Folding) -> wiring.Signature:
    """The same for the planes of their reliabilities. A core without soft bits has no such port."""
    if not folding.soft_bits:
        return wiring.Signature({})
    return _write_port(folding.soft_bits * folding.word_bits, config.slots * folding.steps)


def check_writes(config: CoreConfig, folding: Folding, lanes: int) -> wiring.Signature:
    """A RAM write port for `lanes` checks of any bank, at the address Cat(slot, word)."""
    return _write_port(lanes, config.slots * max(folding.depths))


def _write_port(lanes: int, depth: int) -> wiring.Signature:
    return wiring.Signature({"write": Out(1), "address": Out(range(depth)), "data": Out(lanes)})


def stored_from(m: Module, name: str, port: Any, **reading: Any) -> Value:
    """Keep what comes through a write port in a RAM. The other arguments are those of `stored`."""
    return stored(m, name, port.data, write=port.write, write_address=port.address, **reading)
