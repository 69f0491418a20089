"""Writes the PLL that makes the tester's clock from the board's oscillator."""

import itertools
import re
from collections.abc import Callable
from pathlib import Path

from ...base.output import write_file
from ..emit.companions import fill_template
from ..synth.yowasp import run_yowasp

# Given a file, the oscillator's MHz and those wanted, it writes the module of the file's name, with
# the ports clock_in, clock_out and locked. It returns the MHz that this gives.
PllWriter = Callable[[Path, int, float], float]

# From the ECP5's data sheet, FPGA-DS-02012. ecppll allows the phase detector down to 3.125 MHz.
_LEAST_DETECTOR_MHZ = 10
_LEAST_VCO_MHZ, _MOST_VCO_MHZ = 400, 800
_DIVIDERS = range(1, 129)


def write_ecp5_pll(path: Path, oscillator_mhz: int, wanted_mhz: float) -> float:
    """Choose by the clock's error, then by jitter: a fast detector and a central VCO are best."""
    references, settings = range(1, oscillator_mhz // _LEAST_DETECTOR_MHZ + 1), []
    for reference, feedback, output in itertools.product(references, _DIVIDERS, _DIVIDERS):
        if _LEAST_VCO_MHZ <= (vco := oscillator_mhz / reference * feedback) <= _MOST_VCO_MHZ:
            error = round(abs(vco / output - wanted_mhz), 6)
            rank = error, reference, abs(2 * vco - _LEAST_VCO_MHZ - _MOST_VCO_MHZ)
            dividers = {"reference": reference, "feedback": feedback, "output": output}
            settings.append((rank, dividers, round(vco / output, 3)))
    _, best, clock_mhz = min(settings, key=lambda setting: setting[0])
    clocks = {"oscillator_mhz": oscillator_mhz, "clock_mhz": clock_mhz}
    write_file(path, fill_template("ecp5_pll.v", name=path.stem, dividers=best, **clocks))
    return clock_mhz


def write_ice40_pll(path: Path, oscillator_mhz: int, wanted_mhz: float) -> float:
    arguments = ["-i", str(oscillator_mhz), "-o", str(wanted_mhz), "-m"]
    arguments += ["-n", path.stem, "-f", path.name]
    log = run_yowasp("nextpnr_ice40", "icepll", arguments, folder=path.parent)
    return float(re.findall(r"(\S+) MHz \(achieved\)", log)[0])
