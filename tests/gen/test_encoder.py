import numpy as np
import pytest
from signoff import integration, planting
from signoff.rewrites import to_rtlil

from faid.gen import CoreConfig, Design, build_encoder, generate
from faid.gen.design import generate_encoder
from faid.gen.encoder import sparse
from faid.gen.encoder.plan import plan_of
from faid.gen.folded.plan.parallelism import parallelisms
from faid.gen.units import linear
from faid.golden import Code, DecoderSpec, Encoder, InputError, load_code, rate_match
from faid.sim import stream_encoder, verify
from support import SUM_RULE, random_code, small_design
from support.folded_codes import random_qc_code
from support.sent_codes import random_sent_code


def assert_encodes(config, frames, **options):
    """Returns the cycles from one frame to the next."""
    model = Encoder(config.spec.code)
    messages = np.random.default_rng(1).integers(0, 2, (frames, model.k))
    design = Design(config, "", generate_encoder(config))
    words, cycles, latency = stream_encoder(design, messages, **options)
    np.testing.assert_array_equal(words, model.encode(messages))
    return (cycles - latency - config.beats) / (frames - 1)


@pytest.mark.parametrize(
    ("code", "shape", "frames", "decoder_cycles"),
    [
        ("tanner-155", {}, 40, 1),
        pytest.param("peg-504", {}, 20, 1, marks=pytest.mark.slow),
        ("qc-5184", {"arch": "folded"}, 6, 162),
        pytest.param(
            "ccsds-c2", {"arch": "folded", "parallelism": 73}, 3, 112, marks=pytest.mark.slow
        ),
    ],
)
def test_it_keeps_up_with_the_decoders_clean_frames(code, shape, frames, decoder_cycles):
    config = CoreConfig(spec=DecoderSpec(code=code, rules=SUM_RULE), **shape)
    assert assert_encodes(config, frames) == plan_of(config).period <= decoder_cycles


@pytest.mark.parametrize("seed", range(8))
def test_random_codes_payloads_and_widths(seed):
    """Even circulant sizes and even weights leave H short of rank, and scatter the message."""
    rng = np.random.default_rng(seed)
    z, weights = [1, 2, 6, 8, 12, 16, 20, 33][seed], [[3], [2], [1, 2, 3]][seed % 3]
    code = random_qc_code(3 + 9 // z, 7 + 20 // z, z, seed=seed, weights=weights, sums=seed > 5)
    payload = int(rng.integers(1, code.k)) if seed % 2 else None
    config = CoreConfig(
        spec=DecoderSpec(code=code, rules=SUM_RULE, payload=payload),
        arch="folded",
        parallelism=int(rng.choice(parallelisms(code))),
        width=int(rng.choice([8, 8, 16, 24])),
    )
    assert_encodes(config, 12, idle=0.3, stall=0.4)


@pytest.mark.parametrize(
    "seed", [pytest.param(x, marks=[pytest.mark.slow] * (x not in (0, 16))) for x in range(17)]
)
def test_random_puncturing_shortening_fill_and_subcodes(seed):
    rng = np.random.default_rng(seed)
    code, payload = random_sent_code(rng)
    config = CoreConfig(
        spec=DecoderSpec(code=code, rules=SUM_RULE, payload=payload),
        arch="folded",
        parallelism=1 if seed % 2 else None,
        width=int(rng.choice([8, 8, 16, 24, 0])),
    )
    if seed % 3:
        assert_encodes(config, 12, idle=0.3, stall=0.4)
    else:
        assert round(assert_encodes(config, 12)) == plan_of(config).period


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "width"),
    [("ccsds-tc-128", 8), ("wifi-648-r34", 16), ("ar4ja-1024-r45", 24), ("ccsds-c2-8160", 16)],
)
def test_the_standards_words_at_a_beat_in_each_cycle(code, width):
    config = CoreConfig(spec=DecoderSpec(code=code, rules=SUM_RULE), width=width)
    assert assert_encodes(config, 2) == config.beats


@pytest.mark.slow
def test_the_whole_bench_on_a_punctured_subcode_with_a_frame_in_each_cycle():
    whole = random_qc_code(3, 7, 4, seed=2).with_subcode([[0, 1, 5], [2, 3]])
    code = rate_match(whole.with_columns(fill=3), puncture="1-2,27", shorten="4")
    spec = DecoderSpec(code=code, rules=SUM_RULE, iterations=4)
    plan = plan_of(config := CoreConfig(spec=spec, encoder=True, queue_depth=8))
    assert (plan.period, plan.subcode_checks) == (1, 2) and plan.sent is not None
    assert not verify(generate(config), frames=16).mismatches


def test_a_code_whose_parity_is_all_punctured():
    code = rate_match(Code.from_exponents([[1, 2, 0, -1], [3, 0, -1, 0]], 5), puncture="10-19")
    assert_encodes(CoreConfig(spec=DecoderSpec(code=code, rules=SUM_RULE), width=8), 12, stall=0.4)


def test_punctured_parity_that_nothing_depends_on_is_not_computed():
    spec = DecoderSpec(code="ar4ja-1024-r12", rules=SUM_RULE)
    recurrence = plan_of(CoreConfig(spec=spec, arch="folded")).recurrence
    assert len(recurrence.predecessors) == len(recurrence.gains) == 1024 < spec.code.m


@pytest.mark.parametrize("is_crowded", [False, True])
def test_a_sparse_product_in_several_parts(monkeypatch, is_crowded):
    monkeypatch.setattr(sparse, "_MOST_TERMS", 0 if is_crowded else 1000)
    monkeypatch.setattr(linear, "_MOST_MOVES", 20)
    config = CoreConfig(spec=DecoderSpec(code=random_code(40, 8, seed=1)), width=8)
    assert ("__gated_sums_1" in generate_encoder(config)) == is_crowded
    assert_encodes(config, 12, idle=0.3)


@pytest.mark.slow
def test_a_sparse_product_with_more_terms_than_a_vector_of_amaranth_has_bits():
    spec = DecoderSpec(code=random_qc_code(8, 120, 256, seed=1))
    encoder = build_encoder(CoreConfig(spec=spec, arch="folded", width=128))
    assert to_rtlil(encoder, "wide").count("module \\wide__gated_sums_") > 4


@pytest.mark.slow
def test_verilator_takes_the_long_concatenations_of_a_wide_one():
    config = CoreConfig(spec=DecoderSpec(code="ccsds-c2", rules=SUM_RULE), arch="folded", width=128)
    assert not integration.lint_warnings({"faid_decoder_encoder.v": generate_encoder(config)})


def test_the_dense_part_does_not_grow_with_k():
    def dense_entries(columns):
        spec = DecoderSpec(code=random_qc_code(3, columns, 61, seed=1))
        _, _, feedback, gains = plan_of(CoreConfig(spec=spec, arch="folded")).recurrence
        return feedback.size + gains.size

    assert max(dense_entries(20), dense_entries(80)) < 2000


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (lambda: Code([[1, 0], [1, 1]]), "no message bits"),
        (lambda: random_code(4200, 2100, seed=1), "M squared over the circulant size is 4,410,000"),
        (lambda: Code.from_exponents([[0, 0]] * 3, 6000), "whole circulants, an .* M is 18,000"),
        (lambda: random_qc_code(4, 5, 8192, seed=1), "number of checks M is 32,768"),
        (
            lambda: Code.from_exponents([[0] + [-1] * 40, [0] * 41], 1000),
            "parity bit to the end is 41,000",
        ),
    ],
)
def test_refusals(code, cause):
    with pytest.raises(InputError, match=cause):
        generate(
            CoreConfig(spec=DecoderSpec(code=code(), rules=SUM_RULE), arch="folded", encoder=True)
        )


def test_a_design_without_one_says_so():
    with pytest.raises(InputError, match="generate it with --encoder"):
        stream_encoder(small_design(), np.zeros(9))


def test_its_fusesoc_core_runs_its_testbench(tmp_path):
    design, core = small_design(width=8, encoder=True), "encoders:faid_decoder_encoder"
    assert "PASS: 24 frames" in integration.run_fusesoc(design, tmp_path, core)


@pytest.mark.parametrize(
    ("plant", "scenario"),
    [
        (planting.parity_from_wrong_slot, "encoder_back_to_back"),
        (planting.parity_from_wrong_slot, "loop_back"),
        (planting.dropped_handshake, "encoder_pauses"),
    ],
)
def test_the_bench_catches_a_fault_in_it(plant, scenario):
    design = planting.in_encoder(plant, small_design(encoder=True))
    assert verify(design, only=scenario, frames=8).mismatches


def test_a_payload_does_not_change_the_default_parallelism():
    spec = DecoderSpec(code=load_code("qc-5184"), payload=4096)
    config = CoreConfig(spec=spec, arch="folded")
    assert (config.parallelism, config.width, config.beats) == (32, 32, 155)
