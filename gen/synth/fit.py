"""Refusing a core that is too big for its FPGA, with the options for one that is not."""

import dataclasses

from ...golden import InputError
from ..config import CoreConfig, parallelisms
from .estimate import Size, estimate_size
from .targets import TARGETS, Target, find_target

# The estimate refuses only what is well over, and suggests only what is well under.
_SURELY_TOO_BIG = 1.25
_SURELY_FITS = 0.8


def check_fit(config: CoreConfig, target: str) -> None:
    """Raise InputError if the core plainly cannot fit. No tool runs."""
    device = find_target(target)
    if device.logic_cells is not None:
        size = estimate_size(config, device.family)
        if _fullness(size, device) > _SURELY_TOO_BIG:
            raise _refusal(config, target, size, about="about ")


def require_fit(config: CoreConfig, target: str, size: Size) -> None:
    """Raise InputError if `size`, as a tool has counted it, is more than the target has."""
    if _fullness(size, find_target(target)) > 1:
        raise _refusal(config, target, size, about="")


def _fullness(size: Size, device: Target) -> float:
    assert device.logic_cells is not None and device.brams is not None
    return max(size.logic_cells / device.logic_cells, size.brams / device.brams)


def _refusal(config: CoreConfig, target: str, size: Size, *, about: str) -> InputError:
    device = find_target(target)
    what, needed, available = ("logic cells", size.logic_cells, device.logic_cells)
    if _fullness(size._replace(logic_cells=0), device) > _fullness(size._replace(brams=0), device):
        what, needed, available = ("block RAMs", size.brams, device.brams)
    if about:
        needed = int(float(f"{needed:.2g}"))
    return InputError(
        f"the core does not fit: it needs {about}{needed:,} {what} and {target} has "
        f"{available:,}; {_cure(config, target)}"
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
        for lanes in reversed(parallelisms(config.spec.code)):
            other = dataclasses.replace(config, arch="folded", parallelism=lanes, width=width)
            size = estimate_size(other, device.family)
            # Block RAMs are counted, and not guessed, so they need no margin.
            size = size._replace(logic_cells=round(size.logic_cells / _SURELY_FITS))
            if _fullness(size, device) <= 1 and other != config:
                narrower = f" --width {other.width}" if other.width != config.width else ""
                return f"--arch folded --parallelism {lanes}{narrower}"
    return None
