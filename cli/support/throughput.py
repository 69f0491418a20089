"""The options with which `faid generate` chooses a core, and its account of the choice."""

import re
import sys
from dataclasses import dataclass
from typing import Annotated, Any

from ...design.sizing import Sizing, format_rate, options_of, size_core
from ...golden import InputError
from . import flags
from .display import print_fields, show_progress
from .flags import DEFAULT_TARGET, TARGET_NAMES, chosen_alphas, option
from .options import CoreOptions

_RATE = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) ?([kKmMgGtT]?)(?:b|b/s|bps|bit/s)?")
_LEAST_RATE = 1000


@dataclass(kw_only=True)
class ThroughputOptions:
    """The options that ask for a throughput, from which the core's shape is chosen."""

    throughput: Annotated[
        str | None, option("RATE", "Choose the core for so many coded bits a second: 500M, 2G.")
    ] = None
    alpha: Annotated[float | None, option("A", "The raw bit error rate for --throughput.")] = None
    ebn0: flags.SingleEbn0 = None
    target: Annotated[
        str | None, option("FPGA", f"For --throughput: {TARGET_NAMES}", DEFAULT_TARGET)
    ] = None
    seed: flags.Seed = 1

    def sizing(self, core: CoreOptions, clock_mhz: float | None) -> Sizing | None:
        if self.throughput is None:
            for name in ("alpha", "ebn0", "target"):
                if getattr(self, name) is not None:
                    raise InputError(f"--{name} only serves to choose a core; add --throughput")
            return None
        rate = _parse_rate(self.throughput)
        if self.alpha is None and self.ebn0 is None:
            raise InputError("the throughput depends on the channel's errors; add --alpha")
        (self.alpha,) = chosen_alphas(self.alpha, self.ebn0, core.load_code)
        core.check_limits(decoder=False, encoder=core.encoder)
        aims = {
            "alpha": self.alpha,
            "target": self.target or DEFAULT_TARGET,
            "clock_mhz": clock_mhz,
        }
        with show_progress() as progress:
            spec = core.spec()
            progress("Choosing a core", None)
            sizing = size_core(spec, rate, **aims, seed=self.seed, **core.hardware())
        _warn_of(sizing)
        return sizing

    def report(self, sizing: Sizing) -> dict[str, Any]:
        config = sizing.config
        expected = {key: value for key, value in vars(sizing).items() if key != "config"}
        return {
            **{key: getattr(config, key) for key in ("arch", "parallelism", "width")},
            "target": self.target or DEFAULT_TARGET,
            "alpha": self.alpha,
            "expected": {**expected, "throughput_gbps": sizing.throughput / 1e9},
            "seed": self.seed,
        }

    def explain(self, sizing: Sizing) -> None:
        target, clock = self.target or DEFAULT_TARGET, f"{sizing.clock_mhz:g} MHz"
        cells = f"{sizing.luts:,} {'LUTs' if target == 'xc7' else 'logic cells'}"
        caveat = ", as for an ECP5, since xc7 is not routed" if target == "xc7" else ""
        fields = {
            "chosen": options_of(sizing.config),
            "simulated": f"{sizing.iterations:.3g} iterations a frame at alpha {self.alpha}",
            "estimated size": f"{cells} and {sizing.brams} block RAMs on {target}",
            "estimated Fmax": f"{sizing.fmax_mhz:g} MHz{caveat}",
            "expected throughput": f"{format_rate(sizing.throughput)} coded, which is "
            f"{sizing.bits_per_cycle:.3g} bits a cycle at {clock}",
            "seed": self.seed,
        }
        print_fields(fields)
        print()


def _warn_of(sizing: Sizing) -> None:
    if sizing.failed:
        print(f"Warning: {sizing.failed:.2%} of the frames fail at this alpha.", file=sys.stderr)
    if sizing.clock_mhz > sizing.fmax_mhz:
        note = f"the clock is above the estimated Fmax of {sizing.fmax_mhz:g} MHz"
        print(f"Warning: {note}; check it with faid synth.", file=sys.stderr)


def _parse_rate(text: str) -> float:
    found = _RATE.fullmatch(text.strip())
    rate = float(found[1]) * 1000 ** " KMGT".index(found[2].upper() or " ") if found else 0
    # A bare 2 is far more likely to mean 2G than two bits a second.
    if rate < _LEAST_RATE:
        raise InputError(
            f"cannot use --throughput {text}; give bits a second, from 1k up, such as 500M or 2.5G"
        )
    return rate
