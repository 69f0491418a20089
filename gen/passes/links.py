"""The signatures and layouts of the links between the slots, the dispatcher and a datapath."""

from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..stream.links import strobe

# The state of the slot that the unloader reads next, and its pulses as it reads the last word of a
# slot and as it sends a frame's last beat.
UNLOADING = wiring.Signature(
    {"is_done": Out(1), "has_flips": Out(1), "misframed": Out(1), "fetched": In(1), "sent": In(1)}
)


def job_layout(config: CoreConfig, *, always_primes: bool = False) -> data.StructLayout:
    """Names the frame and the rule of a pass. A flag that the core never sets has no bits.

    A rule's first pass is either its first iteration, which `is_initial` and starts from the
    syndrome, or else it `is_priming`. A core that `always_primes` has no syndrome to start from.
    """
    spec = config.spec
    return data.StructLayout(
        {
            "context": range(config.contexts),
            "slot": range(config.slots),
            "is_initial": int(not always_primes and not spec.code.punctured),
            "rule": range(len(spec.rules)),
            "is_priming": int(always_primes or not spec.is_plain),
            "is_soft": min(spec.soft_bits, 1),
        }
    )


def new_job_signature(config: CoreConfig) -> wiring.Signature:
    """The link on which the slots offer a frame to the dispatcher."""
    is_soft = min(config.spec.soft_bits, 1)
    return strobe(slot=range(config.slots), limit=config.limit_bits, is_soft=is_soft)


def passes_signature(job: data.StructLayout) -> wiring.Signature:
    """The link from the dispatcher, which issues passes, to the datapath, which does them.

    Members:
        advance, job: take a step of this job's pass.
        at_end: that step is the last.
        checked, checked_context, satisfied: a pass is over, and whether every check holds.
    """
    return wiring.Signature(
        {
            "advance": Out(1),
            "job": Out(job.size),
            "at_end": In(1),
            "checked": In(1),
            "checked_context": In(job["context"].shape),
            "satisfied": In(1),
        }
    )


def write_port(lanes: int, depth: int) -> wiring.Signature:
    return wiring.Signature({"write": Out(1), "address": Out(range(depth)), "data": Out(lanes)})
