"""No core relies on more than its RAMs' attributes promise of a read that meets a write."""

import re
from dataclasses import replace

import numpy as np
import pytest
from signoff.check import design_of
from signoff.integration import BLOCKS, CODECS, ERASING

from faid.gen import CoreConfig
from faid.gen.design import core_source
from faid.gen.model import answers, with_syndromes
from faid.golden import DecoderSpec, Encoder
from faid.golden.samples import graded_words
from faid.sim import CoreFault, stream, stream_encoder
from support import random_code
from support.marks import slow_but_for

_MODULE = re.compile(r"^module .*?^endmodule", re.MULTILINE | re.DOTALL)
_MEMORY = re.compile(r"((?:  \(\*.*\n)*)  reg (?:\[\d+:0\] )?(\S+) +\[\d+:0\];")
_SHORT = DecoderSpec(iterations=4)
FOLDED = [
    CoreConfig(spec=_SHORT, arch="folded", parallelism=8, width=16),
    CoreConfig(spec=DecoderSpec(code=random_code(14, 12, seed=1), iterations=4), arch="folded"),
]
CONFIGS = [*FOLDED, *CODECS, *ERASING[::3], BLOCKS[0], BLOCKS[2], BLOCKS[4]]


def at_their_worst(verilog):
    """Each RAM as a block RAM with a registered output, as Vivado may build it (UG901).

    A word that is read as it is written is undefined, unless `rw_addr_collision` asks for a bypass.
    """

    def worst(module):
        if not (memories := _MEMORY.findall(module[0])):
            return module[0]
        ((attributes, name),) = memories
        assert name == "words", "model this memory too"
        on_collision = "write_data" if 'rw_addr_collision = "yes"' in attributes else "'bx"
        header = module[0][: module[0].index("\n);\n")].replace("output reg ", "output wire")
        size = re.search(r"  reg .*words .*\n", module[0])[0]
        data = size.partition("words")[0]
        return f"""{header}
);
{size}{data}word;
  assign read_data = word;
  always @(posedge clk) begin
    if (write) words[write_address] <= write_data;
    if (read) word <= write && write_address == read_address ? {on_collision} : words[read_address];
  end
endmodule"""

    changed = _MODULE.sub(worst, verilog)
    assert changed != verilog
    return changed


def assert_works(design):
    config, rng = design.config, np.random.default_rng(1)
    code = config.spec.code
    frames = graded_words(Encoder(code), 12, rng)
    frames = with_syndromes(code, frames, rng) if config.syndrome else frames
    words, syndromes = np.hsplit(frames, [code.n])
    expected = answers(config, core_source(design).interface, frames)
    for pauses in {}, {"idle": 0.3, "stall": 0.5}:
        more = {"syndromes": syndromes} if config.syndrome else {}
        actual = stream(design, words, **more, **pauses).decoded
        assert (actual.bits == expected.bits).all()
        assert (actual.iterations == expected.users >> 2).all()
        if config.encoder:
            messages = words[:, : code.k]
            sent = stream_encoder(design, messages, **pauses).words
            assert (sent == Encoder(code).encode(messages)).all()


@pytest.mark.parametrize(
    "config", slow_but_for(CONFIGS, *FOLDED, CODECS[3], BLOCKS[0]), ids=range(len(CONFIGS))
)
def test_every_core_works_with_the_worst_rams(config):
    design = design_of(config)
    encoder = design.encoder_verilog and at_their_worst(design.encoder_verilog)
    assert_works(replace(design, verilog=at_their_worst(design.verilog), encoder_verilog=encoder))


@pytest.mark.parametrize("config", FOLDED, ids=range(len(FOLDED)))
def test_the_folded_core_needs_its_bypass(config):
    design = design_of(config)
    verilog = design.verilog.replace('  (* rw_addr_collision = "yes" *)\n', "")
    with pytest.raises((AssertionError, CoreFault)):
        assert_works(replace(design, verilog=at_their_worst(verilog)))
