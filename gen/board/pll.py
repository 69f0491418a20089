"""Writes the PLL that makes the tester's clock from the board's oscillator."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ...base.output import write_file
from ..emit.companions import fill_template
from ..synth.yowasp import run_yowasp

# Given a file, the oscillator's MHz and those wanted, it writes the module of the file's name, with
# the ports clock_in, clock_out and locked. It returns the MHz that this gives.
PllWriter = Callable[[Path, int, float], float]

# From the ECP5's data sheet, FPGA-DS-02012. ecppll allows the phase detector down to 3.125 MHz.
_LEAST_DETECTOR_MHZ = 10
_LEAST_VCO_MHZ, _MOST_VCO_MHZ = 400, 800
_MOST_DIVIDER = 128


class _Dividers(NamedTuple):
    """The dividers of an ECP5 PLL, which locks VCO / `feedback` to oscillator / `reference`."""

    reference: int
    feedback: int
    output: int


def write_ecp5_pll(path: Path, oscillator_mhz: int, wanted_mhz: float) -> float:
    def vco(dividers: _Dividers) -> float:
        return oscillator_mhz / dividers.reference * dividers.feedback

    def rank(dividers: _Dividers) -> tuple[float, ...]:
        """Rank by the clock's error, then by jitter: a fast detector and a central VCO are best."""
        error = round(abs(vco(dividers) / dividers.output - wanted_mhz), 6)
        return error, dividers.reference, abs(2 * vco(dividers) - _LEAST_VCO_MHZ - _MOST_VCO_MHZ)

    settings = (
        _Dividers(reference, feedback, output)
        for reference in range(1, oscillator_mhz // _LEAST_DETECTOR_MHZ + 1)
        for feedback in range(1, _MOST_DIVIDER + 1)
        for output in range(1, _MOST_DIVIDER + 1)
    )
    best = min((s for s in settings if _LEAST_VCO_MHZ <= vco(s) <= _MOST_VCO_MHZ), key=rank)
    clock_mhz = round(vco(best) / best.output, 3)
    clocks = {"oscillator_mhz": oscillator_mhz, "clock_mhz": clock_mhz}
    write_file(path, fill_template("ecp5_pll.v", name=path.stem, dividers=best, **clocks))
    return clock_mhz


def write_ice40_pll(path: Path, oscillator_mhz: int, wanted_mhz: float) -> float:
    arguments = ["-i", str(oscillator_mhz), "-o", str(wanted_mhz), "-m"]
    arguments += ["-n", path.stem, "-f", path.name]
    log = run_yowasp("nextpnr_ice40", "icepll", arguments, folder=path.parent)
    return float(re.findall(r"(\S+) MHz \(achieved\)", log)[0])
