"""The fast engine: a bit-sliced FAID, compiled at run time, bit-exact with the golden model.

A vector has 512 bits with AVX-512, 256 with AVX2, and 128 elsewhere. They belong to as many frames
or, on a long quasi-cyclic code, to a few frames at neighbouring nodes (see `sim/layout.py`).
A message is a sign and a thermometer-coded magnitude, so a check's minimum is an AND, and a rule's
table is a short OR of ANDs. A result depends on the arguments alone, and not on width or layout.

A rule starts as data for a shared kernel, so that trying one compiles nothing. After some tenths of
a second of use, it is compiled in. The kernels are portable LLVM vector code. The tests compile
them for AArch64 too, but nothing has run on an ARM machine.
"""

from .decoder import decode
from .encoder import encode
from .engine import simulate, simulate_weight

__all__ = ["decode", "encode", "simulate", "simulate_weight"]
