"""The signatures of the links between the stages of the block-parallel core."""

from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ..passes.links import write_port
from ..stream.links import strobe
from .plan import BlockPlan


def piece_writes(plan: BlockPlan) -> wiring.Signature:
    """Writes a piece's planes at Cat(slot, piece), in the block whose bit of `write` is set."""
    bits = (1 + plan.config.spec.soft_bits) * plan.piece_bits
    port = write_port(bits, plan.stored_pieces)
    return wiring.Signature({**port.members, "write": Out(plan.loaded_blocks)})


def decision_writes(plan: BlockPlan) -> wiring.Signature:
    """Gives a word of each block column, which belongs at a `place` in the piece at `address`."""
    address = range(plan.stored_pieces)
    bits = len(plan.degrees) * plan.lanes
    return strobe(address=address, place=range(plan.piece_words), bits=bits)
