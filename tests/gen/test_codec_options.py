"""The decoders with a payload, a count of corrections, or syndromes."""

import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from signoff import planting
from signoff.check import design_of
from signoff.faults import assert_passes
from signoff.integration import CODECS

from faid.gen import CoreConfig, generate, load_design
from faid.gen.emit.manifest import format_manifest, parse_manifest
from faid.gen.folded.plan.folding import Folding
from faid.gen.folded.plan.parallelism import parallelisms
from faid.gen.model import with_syndromes
from faid.golden import Code, DecoderSpec, Encoder, InputError, bsc, decode
from faid.sim import compare, stream, verify
from faid.sim.board import virtual_board
from releases.surface import _verilog_ports
from support import ODD_RULES, SUM_RULE, random_sum_rules, small_design
from support.folded_codes import random_qc_code
from support.marks import slow_but_for


def assert_decodes(config, alpha=0.06, **options):
    spec, rng = config.spec, np.random.default_rng(1)
    words, syndromes = bsc(Encoder(spec.code).random_codewords(12, rng), alpha, rng), None
    if config.syndrome:
        words, syndromes = np.hsplit(with_syndromes(spec.code, words, rng), [spec.code.n])
    expected = decode(spec, words, syndromes=syndromes, count_corrections=config.count_corrections)
    actual = stream(generate(config), words, syndromes=syndromes, **options).decoded
    assert list(map(actual.line, range(12))) == list(map(expected.line, range(12)))


@pytest.mark.parametrize("config", slow_but_for(CODECS, *CODECS[1::2]), ids=range(len(CODECS)))
def test_both_halves_pass_the_whole_bench_and_their_testbenches(config, tmp_path):
    design = design_of(config)
    names = [scenario.name for scenario in assert_passes(design, frames=8).scenarios]
    assert {"encoder_framing", "loop_back"} <= set(names)
    assert ("syndromes" in names) == config.syndrome
    design.write(tmp_path)
    assert load_design(tmp_path) == design
    for name in config.core_names:
        subprocess.run(
            ["iverilog", "-g2005", f"{name}_tb.v", f"{name}.v"], cwd=tmp_path, check=True
        )
        assert b"PASS" in subprocess.check_output(["vvp", "a.out"], cwd=tmp_path)


@pytest.mark.parametrize("seed", slow_but_for(range(6), 0, 1, 2))
def test_folded_cores_of_random_codes(seed):
    rng = np.random.default_rng(seed)
    code = random_qc_code(3, 6, [1, 4, 6][seed % 3] * 2, seed=seed, weights=[3, 2], sums=seed > 2)
    payload = None if seed % 2 else int(rng.integers(1, code.k))
    config = CoreConfig(
        spec=DecoderSpec(code=code, rules=random_sum_rules(rng), iterations=3, payload=payload),
        arch="folded",
        parallelism=int(rng.choice(parallelisms(code))),
        width=int(rng.choice([8, 16, 24])),
        syndrome=not payload,
        count_corrections=True,
    )
    assert_decodes(config, idle=0.3, stall=0.3)


@pytest.mark.parametrize("rules", [(SUM_RULE,), ODD_RULES["unlike openings"]])
def test_a_first_iteration_knows_the_weights_of_shortened_checks(rules):
    """Some checks are left with one bit, and others with a weight of another parity."""
    code = Code.from_exponents(
        [[0, -1, -1, 1, -1], [1, 0, 2, -1, 0], [2, 3, 0, 0, 1], [-1, 1, 5, 2, 3]], 6
    )
    spec = DecoderSpec(code=code, rules=rules, iterations=1, payload=2)
    assert 1 in spec.code.row_weights and 1 not in code.row_weights
    assert_decodes(CoreConfig(spec=spec, arch="folded", parallelism=3), alpha=0.2)


def test_whole_blocks_that_are_not_sent_cost_no_cycles():
    config = CoreConfig(spec=DecoderSpec(code="qc-5184", payload=576), arch="folded")
    assert Folding.of(config).steps == (2 + 5) * 288 // 32


def test_added_ports_follow_the_released_ones():
    plain = small_design().verilog
    design = small_design(count_corrections=True, syndrome=True, encoder=True)
    added = ["output 5 m_axis_corrected", "input 32 s_axis_syndrome_tdata"]
    added += [
        f"{way} 1 s_axis_syndrome_t{x}"
        for way, x in [("input", "valid"), ("output", "ready"), ("input", "last")]
    ]
    assert (
        _verilog_ports(design.verilog, "faid_decoder")
        == _verilog_ports(plain, "faid_decoder") + added
    )
    assert small_design(encoder=True).verilog == plain
    assert "output 2 m_axis_tuser" in _verilog_ports(design.encoder_verilog, "faid_decoder_encoder")


def test_only_a_design_with_a_codec_option_needs_format_3():
    assert json.loads(format_manifest(CoreConfig()))["version"] == 1
    manifest = json.loads(format_manifest(CODECS[0]))
    assert (manifest["version"], manifest["payload"], manifest["code"]["n"]) == (3, 9, 48)
    for key, value in ("encoder", "no"), ("payload", 99), ("syndrome", True):
        with pytest.raises(InputError, match=key):
            parse_manifest(json.dumps(manifest | {key: value}))


def test_the_compiled_driver_takes_every_option():
    (point,) = compare(design_of(CODECS[2]), [0.1], 300, sim="verilator", idle=0.3, stall=0.3)
    assert not point.mismatches and 0 < point.rtl_errors == point.golden_errors < 300


def test_errors_in_the_parity_alone_count_although_the_core_does_not_show_them():
    config = replace(CODECS[1], spec=replace(CODECS[1].spec, payload=1, iterations=1))
    (point,) = compare(generate(config), [0.1], 40)
    assert not point.mismatches and point.rtl_errors == point.golden_errors > 10


def test_the_benches_catch_a_wrong_count():
    design = planting.edited(design_of(CODECS[1]), "", "(assign m_axis_corrected = )", r"\1~")
    assert verify(design, only="limits").mismatches and compare(design, [0.1], 4)[0].mismatches == 4


def test_refusals():
    with pytest.raises(InputError, match="no payload"):
        CoreConfig(spec=DecoderSpec(payload=8), syndrome=True)
    with pytest.raises(InputError, match="row 1 of code has none"):
        CoreConfig(spec=DecoderSpec(code=Code([[1, 1], [0, 0]]), rules=SUM_RULE), syndrome=True)
    with pytest.raises(InputError, match="generate it with --syndrome"):
        stream(small_design(), np.zeros(28), syndromes=np.zeros(21))
    with pytest.raises(InputError, match="whole codewords"), virtual_board(design_of(CODECS[1])):
        pass
