"""A whole link: messages are encoded, pass through a noisy channel, and are decoded.

Run this file to write the link as Verilog, in build/link.v.
"""

from pathlib import Path
from typing import Any

from amaranth import Module, Signal
from amaranth.back import verilog
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from faid.gen import CoreConfig, build_core, build_encoder
from faid.golden import DecoderSpec

CONFIG = CoreConfig(
    spec=DecoderSpec(code="tanner-155", payload=64, rules="tanner-t6", iterations=50),
    arch="folded",
    parallelism=8,
    width=16,
)


class Noise(wiring.Component):
    """Which bits of a beat to flip. It suits a demonstration, and not a measurement.

    `flip_chance` is in units of 1 / 65536. `flips` changes only on `next`, so that a stalled beat
    holds still.
    """

    def __init__(self, width: int) -> None:
        super().__init__({"flip_chance": In(16), "next": In(1), "flips": Out(width)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for lane, flip in enumerate(self.flips):
            # Each bit has its own xorshift generator (Marsaglia), whose state must never be zero.
            state = Signal(32, init=0x9E3779B9 * (lane + 1) % 2**32, name=f"state_{lane}")
            a = (state ^ state << 13)[:32]
            b = a ^ a >> 17
            with m.If(self.next):
                m.d.sync += [state.eq(b ^ b << 5), flip.eq(state[16:] < self.flip_chance)]
        return m


class Link(wiring.Component):
    """Messages go in on `i` and come out on `o`. In your design, a real channel replaces Noise."""

    def __init__(self, config: CoreConfig = CONFIG) -> None:
        self.config = config
        beat = {"data": config.width, "last": 1}
        status = {"converged": 1, "framing_error": 1, "iterations": config.user_bits - 2}
        judged_beat = beat | {"status": data.StructLayout(status)}
        super().__init__(
            {
                "flip_chance": In(16),
                "i": In(stream.Signature(data.StructLayout(beat))),
                "o": Out(stream.Signature(data.StructLayout(judged_beat))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.encoder = encoder = build_encoder(self.config)
        m.submodules.noise = noise = Noise(self.config.width)
        m.submodules.decoder = decoder = build_core(self.config)
        m.d.comb += [
            encoder.s_axis_tdata.eq(self.i.payload.data),
            encoder.s_axis_tlast.eq(self.i.payload.last),
            encoder.s_axis_tvalid.eq(self.i.valid),
            self.i.ready.eq(encoder.s_axis_tready),
        ]
        m.d.comb += [
            noise.flip_chance.eq(self.flip_chance),
            noise.next.eq(encoder.m_axis_tvalid & decoder.s_axis_tready),
            decoder.s_axis_tdata.eq(encoder.m_axis_tdata ^ noise.flips),
            decoder.s_axis_tlast.eq(encoder.m_axis_tlast),
            decoder.s_axis_tvalid.eq(encoder.m_axis_tvalid),
            encoder.m_axis_tready.eq(decoder.s_axis_tready),
        ]
        m.d.comb += [
            decoder.max_iterations.eq(self.config.spec.iterations),
            self.o.payload.data.eq(decoder.m_axis_tdata),
            self.o.payload.last.eq(decoder.m_axis_tlast),
            self.o.payload.status.eq(decoder.m_axis_tuser),
            self.o.valid.eq(decoder.m_axis_tvalid),
            decoder.m_axis_tready.eq(self.o.ready),
        ]
        return m


if __name__ == "__main__":
    path = Path("build/link.v")
    path.parent.mkdir(exist_ok=True)
    path.write_text(verilog.convert(Link(), name="link"))
    print(path)
