"""The benches pass soft, punctured and shortened cores that are right, and catch wrong ones."""

import functools
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from faid.gen import CoreConfig, Design
from faid.gen.board.flow import build_bitstream
from faid.gen.interface import decoder_interface
from faid.gen.model import answers, frame_format, noisy_frames
from faid.gen.stream.axis import port_members
from faid.golden import Code, DecoderSpec, Encoder, InputError, SumRule, decode, rate_match
from faid.golden.channel import make_channel
from faid.golden.decoder import as_batch, decode_whole
from faid.golden.samples import graded_noise
from faid.sim import compare, stream, verify
from faid.sim.board import sweep_board
from faid.sim.rtl.coverage import PassedFrame, measure_coverage
from faid.sim.rtl.lone_checks import breaking_one_check
from faid.sim.rtl.rule_words import find_rule_words
from support import VECTORS, generated, soft_spec
from support.marks import slow_but_for

pytestmark = pytest.mark.xdist_group("soft benches")

WHOLE = Code.from_exponents([[0] * 5, [0, 1, 2, 3, 4], [0, 2, 4, 6, 1]], 7, name="tiny")
# It sends 31 bits and a fill of 2.
CODE = rate_match(WHOLE.with_columns(fill=2), puncture="3,30", shorten="0-1")
FIRST = SumRule(weights=(2, 4, 7), thresholds=(2, 5, 8), channel_weight=5, soft_weights=(2, 9))
SECOND = SumRule(weights=(1, 2, 3), thresholds=(1, 2, 3), channel_weight=1, soft_weights=(0, 2))
SPEC = DecoderSpec(code=CODE, rules=FIRST, soft_bits=1, iterations=4, erased=1)
CONFIG = CoreConfig(spec=SPEC, queue_depth=8)
# Faults in the one beat of a frame, as what an input port gets in place of its own value.
FAULTS = {
    "a hard read's reliabilities": {"s_axis_soft": "s_axis_soft | (|s_axis_reliability[30:0])"},
    "padding": {"s_axis_reliability": "s_axis_reliability ^ {31{s_axis_reliability[39]}}"},
    "the fill": {"s_axis_tdata": "s_axis_tdata ^ (s_axis_tdata[32] & ~&s_axis_tdata[7:0])"},
    "a soft page is erased": {"s_axis_soft": "s_axis_soft & ~&s_axis_tdata[30:0]"},
}


def miswired(config, **inputs):
    """The design inside a top module that gives it these expressions for some inputs."""
    ports, name = port_members(decoder_interface(config)), config.name
    declared = (f"{x.flow.name.lower()}put [{x.shape - 1}:0] {port}" for port, x in ports.items())
    wired = (f".{port}({inputs.get(port, port)})" for port in ("clk", "rst", *ports))
    top = f"module {name} (input clk, rst, {', '.join(declared)});\n"
    top += f"  inner core ({', '.join(wired)});\nendmodule\n"
    inner = re.sub(rf"module {name}\b", "module inner", generated(config).verilog)
    return Design(config, inner + top)


def some_frames(config, count):
    rng, spec = np.random.default_rng(1), config.spec
    codewords = Encoder(spec.code).random_codewords(count, rng, complete=True)
    return noisy_frames(config, codewords, graded_noise(spec.code, spec.soft_bits, count, rng), rng)


def test_verify_reaches_every_kind_of_frame():
    result = verify(generated(replace(CONFIG, width=16, count_corrections=True)), frames=12)
    assert all(scenario.passed and scenario.frames for scenario in result.scenarios), result
    assert {"soft_reads", "punctured_ties", "erased_pages"} <= {x.name for x in result.scenarios}
    seen = result.coverage
    assert 0.3 < seen.soft_reads / (seen.converged + seen.failed) < 0.7
    assert seen.soft_weights_used == seen.soft_weights == 2 and seen.punctured_ties
    assert seen.erased and seen.misframed and seen.input_gaps and seen.busy_resets


@pytest.mark.slow
@pytest.mark.parametrize("only", ["syndromes", "loop_back"])
def test_verify_with_an_encoder_and_a_syndrome(only):
    spec = replace(SPEC, erased=None)
    config = CoreConfig(spec=spec, width=16, queue_depth=8, encoder=True, syndrome=True)
    (scenario,) = verify(generated(config), only=only, frames=24).scenarios
    assert scenario.passed and scenario.frames


@pytest.mark.slow
@pytest.mark.parametrize("sim", ["icarus", "verilator"])
@pytest.mark.parametrize("arch", ["parallel", "folded"])
def test_reference_vectors(faid, arch, sim):
    options = ["--code", VECTORS / "soft.qc", "--rule", VECTORS / "soft.rules", "--arch", arch]
    options += [
        "--iterations",
        15,
        "--soft-bits",
        2,
        "--puncture",
        "110-119",
        "--count-corrections",
    ]
    step = 9 if sim == "icarus" else 1
    words, expected = (
        "".join((VECTORS / f"soft.{kind}").read_text().splitlines(keepends=True)[::step])
        for kind in ("words", "expected")
    )
    assert faid("decode", *options, "--engine", sim, "-", stdin=words).out == expected


@pytest.mark.parametrize("fault", [None, *FAULTS])
def test_the_plain_testbench(fault, tmp_path):
    generated(CONFIG).write(tmp_path)
    (tmp_path / "core.v").write_text(miswired(CONFIG, **FAULTS.get(fault, {})).verilog)
    command = "iverilog -g2005 -o tb faid_decoder_tb.v core.v && vvp tb"
    run = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert ("differs from the model" if fault else "PASS: 24 frames") in run.stdout, run


@pytest.mark.parametrize("fault", slow_but_for(FAULTS, "padding"))
def test_verify_catches_what_a_core_must_ignore(fault):
    only = "erased_pages" if "erased" in fault else "soft_reads"
    (scenario,) = verify(miswired(CONFIG, **FAULTS[fault]), only=only).scenarios
    assert scenario.mismatches and scenario.fault is None


@pytest.mark.slow
def test_the_compiled_driver_sends_random_reliabilities_with_hard_reads():
    design = miswired(CONFIG, **FAULTS["a hard read's reliabilities"])
    words, soft, _ = frame_format(decoder_interface(CONFIG)).split(some_frames(CONFIG, 60))
    right = decode(SPEC, words, reliabilities=soft)
    rtl = stream(design, words, reliabilities=soft, sim="verilator", idle=0.3).decoded
    differs, is_hard = rtl.iterations != right.iterations, soft[:, 0] < 0
    assert differs[is_hard].any() and not differs[~is_hard].any()


@pytest.mark.slow
def test_verify_catches_ties_that_decide_one():
    """To add the punctured columns to each syndrome is to invert those bits."""
    config = CoreConfig(spec=replace(SPEC, erased=None), queue_depth=8, syndrome=True)
    added = "".join(map(str, CODE.syndrome(CODE.is_punctured)[0, ::-1]))
    design = miswired(config, s_axis_syndrome_tdata=f"s_axis_syndrome_tdata ^ 40'b{added}")
    (scenario,) = verify(design, only="punctured_ties").scenarios
    assert len(scenario.mismatches) == scenario.frames > 4


@pytest.mark.slow
def test_verify_catches_a_wrong_y_in_a_rule_that_is_not_the_last():
    third = replace(FIRST, channel_weight=3)
    right, wrong = (
        CoreConfig(spec=replace(SPEC, rules=[FIRST, rule, third]), arch="folded")
        for rule in (SECOND, replace(SECOND, soft_weights=(1, 2)))
    )
    (scenario,) = verify(Design(right, generated(wrong).verilog), only="each_rule").scenarios
    assert scenario.mismatches and all(len(x.word.split()) == 2 for x in scenario.mismatches)


@pytest.mark.parametrize("syndrome", [False, True])
def test_each_rule_gets_hard_and_soft_words_that_need_it(syndrome):
    config, rng = CoreConfig(spec=soft_spec(), syndrome=syndrome), np.random.default_rng(1)
    found = find_rule_words(config.spec, rng)
    kinds = set(zip(found.rules, found.noise.reliabilities[:, 0] >= 0, strict=True))
    assert kinds == {(rule, is_soft) for rule in (0, 1) for is_soft in (False, True)}
    frames = noisy_frames(config, found.codeword, found.noise, rng)
    for frame, limit, rule in zip(frames, found.limits, found.rules, strict=True):
        (user,) = answers(config, decoder_interface(config), frame[None], int(limit)).users
        assert user & 1 and rule * limit < user >> 2 <= (rule + 1) * limit


def test_coverage_counts_the_weights_of_the_last_rule_and_no_fill():
    config = replace(CONFIG, spec=replace(SPEC, rules=[FIRST, SECOND]))
    form, words = frame_format(decoder_interface(config)), np.zeros((3, 33), np.uint8)
    soft = np.array([[1] * 31 + [0] * 2, [0] * 33, [-1] * 33], np.int8)
    frames = map(PassedFrame, form.join(words, soft), [2] * 3, [1 << 2, 3 << 2, 4 << 2])
    assert measure_coverage(config.spec, list(frames), {}).lines()[1:3] == [
        "weights Y used: 2 of 4, in 2 soft reads",
        "frames that rest on a tie at a punctured bit: 0",
    ]


def test_lone_checks_are_broken_by_sent_bits():
    words = breaking_one_check(CODE)
    syndromes = CODE.syndrome(words)
    assert len(words) == CODE.n - CODE.k and not words[:, CODE.is_punctured].any()
    assert (syndromes[:, syndromes.sum(axis=0) == 1].sum(axis=1) >= 1).all()


def test_compare_counts_a_wrong_punctured_bit_and_no_fill():
    """At one iteration, some frames fail with every sent bit right."""
    spec, rng = replace(SPEC, iterations=1), np.random.default_rng([1, 1, 16, 0])
    (point,) = compare(generated(replace(CONFIG, spec=spec)), [1 / 16], 150)
    words = Encoder(CODE).random_codewords(150, rng, complete=True)
    received = make_channel(1 / 16, 1).send(CODE.as_sent(words), rng)
    wrong = decode_whole(spec, as_batch(spec, received.bits, received.reliabilities)).bits != words
    assert point.rtl_errors == point.golden_errors == wrong.any(axis=1).sum()
    assert point.rtl_errors > wrong[:, CODE.sent_positions].any(axis=1).sum()
    assert point.rtl_bit_errors == wrong.sum() and not point.mismatches


def test_replayed_words_are_soft_reads(faid, tmp_path):
    generated(CONFIG).write(tmp_path / "core")
    (tmp_path / "words").write_text(f"{'1' * 33} {'0' * 33} # a comment\n" * 5 + "1" * 33)
    options = "--design core --words words --only back_to_back --frames 1 --json"
    seen = faid("verify", *options.split()).json["coverage"]
    assert seen["soft_reads"] >= 5 and seen["erased"] == 1


def test_a_hard_core_refuses_reliabilities():
    design = Design(replace(CONFIG, spec=replace(SPEC, soft_bits=0)), "")
    for job in stream, verify:
        with pytest.raises(InputError, match="generate it with --soft-bits"):
            job(design, words=np.zeros(33), reliabilities=np.zeros(33))


def test_the_board_refuses_soft_bits_before_any_work(faid, tmp_path):
    for command in "build", "run --simulate":
        run = faid("board", *command.split(), "--soft-bits", 1)
        assert run.status == 2 and "only hard noise" in run.err and run.err.count("\n") == 1
    for job in (
        functools.partial(build_bitstream, Design(CONFIG, ""), "ulx3s-85f", tmp_path),
        functools.partial(sweep_board, "no port", SPEC, [0.1], save=tmp_path / "fer.csv"),
    ):
        with pytest.raises(InputError, match="only hard noise"):
            job()
    assert not any(tmp_path.iterdir())
