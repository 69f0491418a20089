"""The files that go with a core: FuseSoC description, clock constraints and a plain testbench."""

import re
from typing import Any

import jinja2
import numpy as np

from ...golden import Code, Encoder, InputError
from ...golden.analysis.gf2 import MAX_ENTRIES
from ...golden.samples import graded_errors, graded_words, nearly_erased_words
from ...golden.words import Bits
from ..config import CoreConfig
from ..folded.plan.parallelism import block_size
from ..interface import Interface, decoder_interface
from ..model import answers, with_syndromes
from ..stream.axis import port_members

DEFAULT_CLOCK_MHZ = 100.0
_TESTBENCH_FRAMES = 24
# Beyond this M * M * N / Z an encoder can take minutes to make, so the zero codeword is sent.
_MOST_ELIMINATION = 1 << 40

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
    code, core = config.spec.whole_code, core or decoder_interface(config)
    # The name comes from a user's file, and must mean nothing to any tool.
    code_name = re.sub(r"[^A-Za-z0-9_.+-]", "_", code.name)[:64]
    values |= {"core": core, "name": core.name, "ports": port_members(core)}
    return fill_template(template, config=config, code=code, code_name=code_name, **values)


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
        f"{name}_tb.v": render("testbench.v", config, core, frames=_vectors(config, core)),
    }


def _vectors(config: CoreConfig, core: Interface) -> list[tuple[Any, ...]]:
    """List for each frame of the testbench what goes in, its syndrome, and what comes out."""
    code, rng = config.spec.code, np.random.default_rng(0)
    if core.is_encoder:
        frames = rng.integers(0, 2, (_TESTBENCH_FRAMES, core.takes), dtype=np.uint8)
    elif config.syndrome:
        frames = with_syndromes(code, graded_errors(code, _TESTBENCH_FRAMES, rng), rng)
    elif _is_quick_to_encode(code.whole):
        frames = graded_words(Encoder(code), _TESTBENCH_FRAMES, rng)
    else:
        frames = graded_errors(code, _TESTBENCH_FRAMES, rng)
    if core.erased_bits:
        pages = nearly_erased_words(code.n, config.spec.erased_zeros or 0, rng)
        frames[1:6:2] = pages[:3]
    return [
        (*map(_pieces, [*np.split(frame, [core.takes]), bits]), *map(int, status))
        for frame, bits, *status in zip(frames, *answers(config, core, frames), strict=True)
    ]


def _is_quick_to_encode(code: Code) -> bool:
    entries = code.m * code.n
    return entries <= MAX_ENTRIES and entries * code.m // block_size(code) <= _MOST_ELIMINATION


def _pieces(word: Bits) -> list[str]:
    """Split `word` into Verilog literals. Some tools refuse a single long one."""
    pieces = [word[start : start + 256] for start in range(0, len(word), 256)]
    return [
        f"{len(piece)}'h{int.from_bytes(np.packbits(piece, bitorder='little'), 'little'):x}"
        for piece in reversed(pieces)
    ]
