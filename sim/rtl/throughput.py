"""How many cycles a core takes, by simulation."""

from ...gen import Design
from ...golden.progress import Progress, silent
from .compare import Comparison, compare
from .frames import CoreFault
from .verilator import has_verilator


def measure_throughput(
    design: Design, alpha: float, *, seed: int = 1, progress: Progress = silent
) -> Comparison:
    """A run with no pauses: 8 Mbit of frames in Verilator, or failing that 0.25 Mbit in Icarus."""
    sim, bits = ("verilator", 1 << 23) if has_verilator() else ("icarus", 1 << 18)
    frames = max(16, bits // design.config.spec.code.n)
    (point,) = compare(design, [alpha], frames, sim=sim, seed=seed, progress=progress)
    if point.mismatches:
        raise CoreFault("the core differs from the golden model; run faid verify to see where")
    return point
