"""A design's encoder, a channel and its decoder, wired as one core for the bench."""

from dataclasses import replace

from ...gen import Design
from ...gen.design import CoreSource, core_source
from ...gen.emit.companions import render


def looped_back(design: Design) -> CoreSource:
    """Wire a core that takes messages, and the noise on a second stream in a syndrome's place."""
    decoder, encoder = core_source(design), core_source(design, encoder=True)
    first, second = encoder.interface, decoder.interface
    core = replace(
        second,
        name=f"{second.name}__loop_back",
        takes=first.takes,
        syndrome_bits=first.gives,
        capacity=first.capacity + second.capacity,
        timeout=first.timeout + second.timeout,
    )
    top = render("loop_back.v", design.config, core, syndrome_beats=second.syndrome_beats)
    return CoreSource(design.config, core, decoder.verilog + encoder.verilog + top)
