"""The parallel core with soft reads, punctured and shortened columns, and the files of any such."""

import json
from dataclasses import replace

import numpy as np
import pytest
from signoff.check import design_of
from signoff.faults import SOFT_PARALLEL, SOFT_RULES
from signoff.integration import SMALL, SOFT

from faid.formats.words import HARD
from faid.gen import CoreConfig
from faid.gen.design import decoder_header
from faid.gen.emit.companions import render
from faid.gen.emit.manifest import format_manifest, parse_manifest
from faid.gen.interface import decoder_interface
from faid.gen.stream.axis import port_members
from faid.gen.synth.estimate import estimate_size
from faid.gen.synth.targets import TARGETS
from faid.golden import DecoderSpec, InputError, decode, rate_match
from faid.golden.samples import graded_errors
from faid.sim import stream, verify
from releases.surface import _verilog_ports
from support import SUM_RULE, assert_same_results, small_qc_code
from support.marks import slow_but_for
from support.soft_frames import random_frames, random_spec

_PARALLEL = [config for config in SOFT if config.arch == "parallel"]


@pytest.mark.parametrize("config", slow_but_for(_PARALLEL, SOFT_PARALLEL), ids=range(3))
def test_it_decodes_as_the_golden_model_does(config):
    result = verify(design_of(config), only="pauses", frames=24)
    assert result.frames and all(scenario.passed for scenario in result.scenarios), result


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_random_codes_rules_and_options(seed):
    spec = replace(random_spec(rng := np.random.default_rng(seed)), iterations=2)
    config = CoreConfig(spec=spec, queue_depth=8, width=24, count_corrections=True)
    words, reliabilities = random_frames(spec, 12, rng)
    run = stream(design_of(config), words, reliabilities=reliabilities, idle=0.2, stall=0.2)
    expected = decode(spec, words, reliabilities=reliabilities, count_corrections=True)
    assert_same_results(run.decoded, expected)
    assert run.decoded.corrected.tolist() == expected.corrected.tolist()


@pytest.mark.slow
def test_neither_kind_of_read_takes_a_cycle_more_than_in_a_hard_core():
    """With each Y equal to C, a soft read needs the iterations of the hard one."""
    rules = [replace(rule, soft_weights=[rule.channel_weight] * 2) for rule in SOFT_RULES]
    spec = DecoderSpec(code=small_qc_code(), rules=rules, iterations=2, soft_bits=1)
    words = graded_errors(spec.code, 24, rng := np.random.default_rng(1))
    reliabilities = rng.integers(0, 2, words.shape)
    reliabilities[::2] = HARD
    soft = stream(design_of(replace(SMALL, spec=spec)), words, reliabilities=reliabilities)
    hard = stream(design_of(replace(SMALL, spec=replace(spec, soft_bits=0))), words)
    assert_same_results(soft.decoded, hard.decoded)
    assert soft.cycles == hard.cycles and hard.decoded.iterations.max() > spec.iterations


def test_the_soft_ports_come_between_the_syndrome_and_the_erased_flag():
    ports = _verilog_ports(design_of(SOFT_PARALLEL).verilog, "faid_decoder")
    soft = ["input 16 s_axis_reliability", "input 1 s_axis_soft"]
    assert ports[-4:] == ["output 6 m_axis_corrected", *soft, "output 1 m_axis_erased"]
    names = list(port_members(decoder_interface(SOFT[2])))
    assert names[-3:] == ["s_axis_syndrome_tlast", "s_axis_reliability", "s_axis_soft"]


def test_the_files_say_what_is_sent():
    header = decoder_header(SOFT_PARALLEL)
    for line in (
        "Shortened:    1 column(s), 10:",
        "Punctured:    3 column(s), 3,5-6:",
        "Fill:         2 zero(s)",
        "Sent word:    33 bits",
        "C = 5; Y = 2 9",
        "Soft reads:   1 reliability bit(s)",
    ):
        assert line in header
    assert "7 bits, in a word of 26 that is sent" in decoder_header(SOFT[4])
    assert 'shortened, punctured, with 1 soft bit(s)"\n' in render("fusesoc.core", SOFT_PARALLEL)


def test_soft_bits_are_estimated_to_cost_logic_and_ram():
    specs = [DecoderSpec(rules=SOFT_RULES[0], soft_bits=bits) for bits in (0, 1)]
    hard, soft = (estimate_size(CoreConfig(spec=x), TARGETS["ecp5-85k"].family) for x in specs)
    assert soft.logic_cells > 1.3 * hard.logic_cells and soft.brams > hard.brams


_SUBCODE = rate_match(small_qc_code().with_subcode([[0]]), shorten="0")


@pytest.mark.parametrize(
    "config", [*SOFT, CoreConfig(spec=DecoderSpec(code=_SUBCODE, rules=SUM_RULE))], ids=range(7)
)
def test_a_manifest_keeps_every_option(config):
    text = format_manifest(config)
    read = parse_manifest(text)
    assert json.loads(text)["version"] == 5 and read == config and format_manifest(read) == text
    assert decoder_header(read) == decoder_header(config)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        *(("soft_bits", x, "soft.bits") for x in (3, "1", 1.0, None, True)),
        ("soft_bits", 2, "needs 4 weights Y"),
        *(("soft_weights", x, "weights Y") for x in ([9, 2], [-1, 2], [2], "29", None)),
        *(("punctured", x, "puncture") for x in ("35", "a", 3, None, "0-34")),
        ("shortened", "3", "both punctured and shortened"),
        *(("fill", x, "fill") for x in (-1, 1.5, True, "2")),
        *(("subcode", x, "subcode") for x in ([[7]], [1], "01", [[-1]], [[0.5]], None)),
    ],
)
def test_a_damaged_manifest_is_refused_in_one_line(key, value, cause):
    manifest = json.loads(format_manifest(SOFT_PARALLEL))
    parts = {"soft_bits": manifest, "soft_weights": manifest["rules"][0]}
    parts.get(key, manifest["code"])[key] = value
    with pytest.raises(InputError, match=rf"\Astored[^\n]*{cause}[^\n]*\Z"):
        parse_manifest(json.dumps(manifest), source="stored")
