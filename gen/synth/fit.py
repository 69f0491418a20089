"""Cores that are too big for their FPGA, and the options for those that are not."""

from ...golden import InputError
from ..config import CoreConfig
from ..folded.architecture import Folded
from ..parallelism import steps_of
from .estimate import Size, estimate_size
from .targets import TARGETS, Target, find_target

# The estimate refuses only what is well over, and suggests only what is well under.
_SURELY_TOO_BIG = 1.25
_SURELY_FITS = 0.8
_LARGEST = "ecp5-85k"
_LONGEST_SHORT_CODE = 1024


def check_fit(config: CoreConfig, target: str) -> None:
    """Raise InputError if the core plainly cannot fit. No tool runs."""
    device = find_target(target)
    if device.logic_cells is not None:
        size = estimate_size(config, device.family)
        if _fullness(size, device) > _SURELY_TOO_BIG:
            raise _refusal(target, size, _cure(config, target), about="about ")


def require_fit(config: CoreConfig, target: str, size: Size, *, encoder: bool = False) -> None:
    """Raise InputError if `size`, as a tool has counted it, is more than the target has."""
    if _fullness(size, find_target(target)) > 1:
        cure = "use a larger target, or a smaller --width" if encoder else _cure(config, target)
        raise _refusal(target, size, cure, about="")


def is_likely_to_fit(config: CoreConfig, device: Target) -> bool:
    """By estimate, with a margin. Everything fits a family that names no device."""
    if device.logic_cells is None:
        return True
    size = estimate_size(config, device.family)
    # Block RAMs are counted, and not guessed, so they need no margin.
    return _fullness(size._replace(logic_cells=round(size.logic_cells / _SURELY_FITS)), device) <= 1


def folding_advice(config: CoreConfig) -> str | None:
    """For the parallel core of a long code, a note on the folded cores that suit it better."""
    code, largest = config.spec.code, TARGETS[_LARGEST]
    size = estimate_size(config, largest.family)
    if code.n <= _LONGEST_SHORT_CODE and _fullness(size, largest) <= 1:
        return None
    # For each P, the smallest device of which it is the fastest that fits.
    choices: dict[CoreConfig, str] = {}
    for name, device in sorted(TARGETS.items(), key=lambda item: item[1].logic_cells or 0):
        if device.logic_cells and (folded := _fastest_fitting(config, device, width=0)):
            choices.setdefault(folded, f", fits {name}")
    if not choices:
        choices[next(Folded.candidates(config, 0))] = ""
    lines = [
        f"Note: the parallel core of this code takes about {_rounded(size.logic_cells):,} ECP5 "
        "cells. A folded core is smaller, by estimate:"
    ]
    for folded in sorted(choices, key=lambda folded: folded.lanes):
        cells = _rounded(estimate_size(folded, largest.family).logic_cells)
        lines.append(
            f"  --arch folded --parallelism {folded.lanes}: {cells:,} cells{choices[folded]}, "
            f"about {steps_of(folded.spec.whole_code, folded.lanes):,} cycles an iteration"
        )
    return "\n".join([*lines, "With --arch parallel, this note is left out."])


def _rounded(estimate: int) -> int:
    return int(float(f"{estimate:.2g}"))


def _fullness(size: Size, device: Target) -> float:
    assert device.logic_cells is not None and device.brams is not None
    return max(size.logic_cells / device.logic_cells, size.brams / device.brams)


def _refusal(target: str, size: Size, cure: str, *, about: str) -> InputError:
    device = find_target(target)
    what, needed, available = ("logic cells", size.logic_cells, device.logic_cells)
    if _fullness(size._replace(logic_cells=0), device) > _fullness(size._replace(brams=0), device):
        what, needed, available = ("block RAMs", size.brams, device.brams)
    if about:
        needed = _rounded(needed)
    return InputError(
        f"the core does not fit: it needs {about}{needed:,} {what} and {target} has "
        f"{available:,}; {cure}"
    )


def _cure(config: CoreConfig, target: str) -> str:
    if options := _fitting_options(config, find_target(target)):
        return f"use {options}"
    for name, device in TARGETS.items():
        is_other = name != target and device.logic_cells is not None
        if is_other and (options := _fitting_options(config, device)):
            return f"no parallelism is likely to fit it, so use --target {name} {options}"
    return "no parallelism is likely to fit any routed target, so use --target xc7"


def _fitting_options(config: CoreConfig, device: Target) -> str | None:
    """For the fastest other folded core that fits, at the same width if that can be."""
    for width in (config.width, 0, 8):
        if other := _fastest_fitting(config, device, width=width):
            narrower = f" --width {other.width}" if other.width != config.width else ""
            return f"--arch folded --parallelism {other.lanes}{narrower}"
    return None


def _fastest_fitting(config: CoreConfig, device: Target, *, width: int) -> CoreConfig | None:
    others = reversed([other for other in Folded.candidates(config, width) if other != config])
    return next((other for other in others if is_likely_to_fit(other, device)), None)
