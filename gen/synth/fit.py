"""Checks that a core fits its FPGA, and suggestions of folded cores that do."""

from ...golden import InputError
from ..config import CoreConfig
from ..folded.architecture import Folded
from .estimate import estimate_size
from .targets import TARGETS, Device, Size, find_target

# The estimate refuses only what is well over, and suggests only what is well under.
_SURELY_TOO_BIG = 1.25
_SURELY_FITS = 0.8
_LARGEST = TARGETS["ecp5-85k"]
_LONGEST_SHORT_CODE = 1024


def check_fit(
    config: CoreConfig, target: str, counted: Size | None = None, *, encoder: bool = False
) -> None:
    """Raise InputError if the core is too big, as a tool has `counted` it or else by estimate."""
    device = find_target(target)
    size = counted or estimate_size(config, device.family)
    if short := device.shortfall(size, 1 if counted else _SURELY_TOO_BIG):
        what, needed, has = short
        amount = f"{needed:,}" if counted else f"about {_rounded(needed):,}"
        cure = "use a larger target, or a smaller --width" if encoder else _cure(config, target)
        raise InputError(
            f"the core does not fit: it needs {amount} {what} and {target} has {has:,}; {cure}"
        )


def is_likely_to_fit(config: CoreConfig, device: Device) -> bool:
    """Tell whether the core's estimated size fits with a margin."""
    cells, brams = estimate_size(config, device.family)
    # Block RAMs are counted, and not guessed, so they need no margin.
    return not device.shortfall(Size(round(cells / _SURELY_FITS), brams))


def folding_advice(config: CoreConfig) -> str | None:
    """Write a note on the folded cores that suit a long code better than the parallel one."""
    size = estimate_size(config, _LARGEST.family)
    if config.spec.code.n <= _LONGEST_SHORT_CODE and not _LARGEST.shortfall(size):
        return None
    # For each P, the smallest device of which it is the fastest that fits.
    choices: dict[CoreConfig, str] = {}
    for name, device in sorted(TARGETS.items(), key=lambda item: item[1].size or ()):
        if device.size and (folded := _fastest_fitting(config, device, width=0)):
            choices.setdefault(folded, f", fits {name}")
    if not choices:
        choices[next(Folded.candidates(config, 0))] = ""
    lines = [
        f"Note: the parallel core of this code takes about {_rounded(size.logic_cells):,} ECP5 "
        "cells. A folded core is smaller, by estimate:"
    ]
    for folded in sorted(choices, key=lambda folded: folded.lanes):
        cells = _rounded(estimate_size(folded, _LARGEST.family).logic_cells)
        lines.append(
            f"  --arch folded --parallelism {folded.lanes}: {cells:,} cells{choices[folded]}, "
            f"about {folded.architecture.frame_cycles():,} cycles an iteration"
        )
    return "\n".join([*lines, "With --arch parallel, this note is left out."])


def _rounded(estimate: int) -> int:
    return int(float(f"{estimate:.2g}"))


def _cure(config: CoreConfig, target: str) -> str:
    """Name the fastest other folded core that fits, on this target and at this width if it can."""
    for name in dict.fromkeys([target, *(name for name in TARGETS if TARGETS[name].size)]):
        for width in (config.width, 0, 8):
            if other := _fastest_fitting(config, TARGETS[name], width=width):
                moved = f"no parallelism is likely to fit it, so use --target {name}"
                narrower = f" --width {other.width}" if other.width != config.width else ""
                use = "use" if name == target else moved
                return f"{use} --arch folded --parallelism {other.lanes}{narrower}"
    return "no parallelism is likely to fit any routed target, so use --target xc7"


def _fastest_fitting(config: CoreConfig, device: Device, *, width: int) -> CoreConfig | None:
    others = reversed([other for other in Folded.candidates(config, width) if other != config])
    return next((other for other in others if is_likely_to_fit(other, device)), None)
