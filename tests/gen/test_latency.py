"""The latencies at the head of the Verilog and in the manifest hold in simulation."""

import json
import math
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from signoff.check import design_of
from signoff.integration import BLOCKS, CODECS, ERASING, SOFT, UNUSUAL

from faid.formats.words import HARD
from faid.gen.design import core_source
from faid.gen.emit.manifest import format_manifest
from faid.gen.emit.vectors import vector_files
from faid.gen.folded.architecture import allowed_parallelisms
from faid.gen.folded.plan import folding
from faid.gen.model import answers, frame_format, noisy_frames
from faid.gen.stream.axis import port_members
from faid.golden.samples import graded_noise
from faid.sim import stream, stream_encoder
from support.marks import slow_but_for
from support.matched_cores import core_of, matched, random_config
from support.vector_bench import vector_bench

NAMED = [*CODECS, ERASING[0], *SOFT[:2], BLOCKS[1], *UNUSUAL[1:3], *BLOCKS[2:4]]
QUICK = CODECS[0], ERASING[0], SOFT[1], BLOCKS[1]


def stated(config, key="latency"):
    return json.loads(format_manifest(config))[key]


def assert_formulas_hold(config, rng):
    """Send a clean frame, and the quickest and the slowest of each kind of read, each alone."""
    design, spec, formulas = design_of(config), config.spec, stated(config)
    core, slack = core_source(design).interface, config.latency.slack
    noise = graded_noise(spec.code, spec.soft_bits, 40, rng)
    frames = noisy_frames(config, np.zeros_like(noise.bits), noise, rng)
    frames[0] = frame_format(core).join(np.zeros((1, core.takes), np.uint8))
    iterations = answers(config, core, frames).users >> 2
    words, reads, syndromes = frame_format(core).split(frames)
    is_soft = np.zeros(len(frames), bool) if reads is None else reads[:, 0] != HARD
    chosen = {0}
    for group in (np.flatnonzero((is_soft == x) & (iterations > 0)) for x in (False, True)):
        chosen |= {pick(group, key=iterations.item) for pick in (min, max) if len(group)}
    for frame in chosen:
        given = {"reliabilities": reads, "syndromes": syndromes}
        given = {name: rows[frame] for name, rows in given.items() if rows is not None}
        i, formula = int(iterations[frame]), formulas["soft" if is_soft[frame] else "hard"]
        cycles = eval(formula, {"i": i, "r": math.ceil(i / spec.iterations)})
        cycles = cycles if i else formulas["clean"]
        assert cycles - slack <= stream(design, words[frame], **given).latency <= cycles
        assert cycles <= formulas["worst"]


@pytest.mark.parametrize("config", slow_but_for(NAMED, *QUICK), ids=range(len(NAMED)))
def test_named_cores(config):
    assert_formulas_hold(config, np.random.default_rng(1))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("arch", ["folded", "block-parallel"])
def test_random_cores(arch, seed):
    rng = np.random.default_rng(seed)
    lanes = allowed_parallelisms if arch == "folded" else lambda code: range(1, code.circulant + 1)
    assert_formulas_hold(random_config(arch, rng, [4, 7, 12], lanes), rng)


@pytest.mark.slow
def test_wide_blocks_and_a_long_fill_behind_a_slow_loader(monkeypatch):
    monkeypatch.setattr(folding, "_WIDEST_SHIFTED_BITS", 10)
    monkeypatch.setattr(folding, "_WIDEST_NEARBY_BITS", 6)
    config = core_of("folded", matched(16, fill=40, puncture="0-3"), 2, payload=9)
    assert_formulas_hold(config, np.random.default_rng(1))


@pytest.mark.parametrize("config", QUICK, ids=range(len(QUICK)))
def test_the_header_states_what_the_manifest_does(config):
    head = design_of(config).verilog.partition("`timescale")[0]
    numbers = re.findall(r"(?m)(?:^//.{15}|; )(\d[\d +*()ir]*?) (?:alone|if|among)", head)
    assert numbers == [str(value) for value in stated(config).values()]


@pytest.mark.parametrize("config", slow_but_for([*CODECS, SOFT[5]], CODECS[0]), ids=range(5))
def test_the_encoder(config):
    design, timing = design_of(config), stated(config, "encoder_timing")
    assert stream_encoder(design, np.ones(config.spec.code.k)).latency == timing["latency"]
    assert f"// Latency:      {timing['latency']} alone" in design.encoder_verilog


@pytest.mark.parametrize("config", slow_but_for(NAMED, *QUICK), ids=range(len(NAMED)))
def test_no_frame_of_a_full_core_takes_longer_than_the_worst_case(config, tmp_path):
    """The bound is not idle either: frames that fail come within a few times of it."""
    config = replace(config, id_bits=2)
    design = design_of(config)
    for is_encoder in (False, True)[: len(config.core_names)]:
        half = core_source(design, encoder=is_encoder)
        bound = stated(config, "encoder_timing" if is_encoder else "latency")["worst_when_full"]
        files = vector_files(config, 0.5, 3 * half.interface.capacity)
        files["all.v"] = half.verilog + vector_bench(
            config, half.interface, port_members(half.interface)
        )
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        command = "iverilog -g2005 all.v && vvp a.out"
        printed = subprocess.check_output(command, shell=True, cwd=tmp_path, text=True)
        longest = int(re.search(r"PASS: the longest latency was (\d+)", printed)[1])
        assert longest <= bound and (is_encoder or bound < 4 * longest)
