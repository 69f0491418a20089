"""The files that go with a core: FuseSoC description, clock constraints and a plain testbench."""

import re
from typing import Any

import jinja2
import numpy as np

from ...golden import InputError
from ...golden.rate_matching import format_columns
from ...golden.words import Bits
from ..config import CoreConfig
from ..interface import Interface, decoder_interface
from ..stream.axis import port_members
from .manifest import stated_code
from .testbench import choose_frames, input_ports

DEFAULT_CLOCK_MHZ = 100.0

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(str(__package__)),
    undefined=jinja2.StrictUndefined,
    keep_trailing_newline=True,
    trim_blocks=True,
    lstrip_blocks=True,
)


def fill_template(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(f"{template}.jinja").render(**values)


def render(template: str, config: CoreConfig, core: Interface | None = None, **values: Any) -> str:
    """Fill in a template for the decoder, or for another `core` of the same design."""
    code, core = config.spec.code.whole, core or decoder_interface(config)
    # The name comes from a user's file, and must mean nothing to any tool.
    code_name = re.sub(r"[^A-Za-z0-9_.+-]", "_", code.name)[:64]
    values |= {"core": core, "name": core.name, "ports": port_members(core)}
    values |= {"stated": stated_code(config.spec), "columns": _columns}
    return fill_template(template, config=config, code=code, code_name=code_name, **values)


def _columns(columns: tuple[int, ...]) -> str:
    """Name the first ranges of `columns`. The manifest has them all."""
    return f"{len(columns)} column(s), {format_columns(columns, most=4)}"


def check_clock(clock_mhz: float) -> float:
    if not 1 <= clock_mhz <= 2000:
        raise InputError(f"the clock is {clock_mhz} MHz; give 1 to 2000")
    return clock_mhz


def companion_files(config: CoreConfig, core: Interface, *, clock_mhz: float) -> dict[str, str]:
    """The text of each file that goes with a core, by the file's name."""
    check_clock(clock_mhz)
    name = core.name
    create_clock = render("clock.sdc", config, core, clock_mhz=clock_mhz)
    return {
        f"{name}.core": render("fusesoc.core", config, core),
        f"{name}.lpf": render("clock.lpf", config, core, clock_mhz=clock_mhz),
        f"{name}.sdc": create_clock,
        f"{name}.xdc": create_clock,
        f"{name}_tb.v": _testbench(config, core),
    }


def _testbench(config: CoreConfig, core: Interface) -> str:
    frames, rng = choose_frames(config, core), np.random.default_rng(0)
    inputs = [input_ports(core, frame.given, rng) for frame in frames]
    return render("testbench.v", config, core, frames=frames, inputs=inputs, pieces=_pieces)


def _pieces(word: Bits) -> list[str]:
    """Split `word` into Verilog literals. Some tools refuse a single long one."""
    pieces = [word[start : start + 256] for start in range(0, len(word), 256)]
    return [
        f"{len(piece)}'h{int.from_bytes(np.packbits(piece, bitorder='little'), 'little'):x}"
        for piece in reversed(pieces)
    ]
