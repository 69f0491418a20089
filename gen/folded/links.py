"""What joins the stages of the folded core, and how they name the frames that it holds."""

from amaranth import Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from .folding import Folding


def job_layout(config: CoreConfig) -> data.StructLayout:
    """Whose pass it is. `opens` marks a rule's first iteration."""
    return data.StructLayout(
        {
            "context": range(config.contexts),
            "slot": range(config.slots),
            "opens": 1,
            "rule": range(len(config.spec.rules)),
        }
    )


class Passes(wiring.PureInterface):
    """Between the dispatcher, which gives out passes, and the datapath, which does them.

    Members:
        advance, job: take a step of this frame's pass.
        at_end: that step is the last.
        judged, judged_context, satisfied: a pass is over, and whether every check holds.
    """

    advance: Signal
    job: Signal
    at_end: Signal
    judged: Signal
    judged_context: Signal
    satisfied: Signal


def passes_signature(config: CoreConfig) -> wiring.Signature:
    return wiring.Signature(
        {
            "advance": Out(1),
            "job": Out(job_layout(config).size),
            "at_end": In(1),
            "judged": In(1),
            "judged_context": In(range(config.contexts)),
            "satisfied": In(1),
        }
    )


class SlotWrite(wiring.PureInterface):
    """Stores a word of P bits for a frame, at Cat(slot, word)."""

    write: Signal
    address: Signal
    data: Signal


def column_writes(config: CoreConfig, folding: Folding) -> wiring.Signature:
    """A `SlotWrite` of a word of columns."""
    return _slot_write(folding.word_bits, config.slots * folding.steps)


def check_writes(config: CoreConfig, folding: Folding, lanes: int) -> wiring.Signature:
    """A `SlotWrite` of so many lanes of a word of checks, in any bank."""
    return _slot_write(lanes, config.slots * max(folding.depths))


def _slot_write(lanes: int, depth: int) -> wiring.Signature:
    return wiring.Signature({"write": Out(1), "address": Out(range(depth)), "data": Out(lanes)})
