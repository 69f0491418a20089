"""The signatures of the links between the stages of a core."""

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

# The framer's view of the stage that stores its frames.
ADMISSION = wiring.Signature({"has_room": In(1), "completes": Out(1)})


def axis_stream(width: int, soft_bits: int = 0) -> wiring.Signature:
    """An AXI4-Stream, as it comes in at a core's ports, with any reliabilities."""
    beats = {"data": Out(width), "valid": Out(1), "ready": In(1), "last": Out(1)}
    soft = {"reliability": Out(soft_bits * width), "soft": Out(min(soft_bits, 1))}
    return wiring.Signature(beats | soft)


def strobe(**fields: int | range) -> wiring.Signature:
    """A link that cannot stall: a pulse on `valid`, and `fields` of these shapes with it."""
    return wiring.Signature({name: Out(shape) for name, shape in {"valid": 1, **fields}.items()})


def descriptions(limit_bits: int, soft_bits: int = 0) -> wiring.Signature:
    """The link on which a framer describes each frame."""
    return strobe(misframed=1, limit=limit_bits, is_soft=min(soft_bits, 1))
