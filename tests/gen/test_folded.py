"""The folded core against the golden model."""

import re

import numpy as np
import pytest
from amaranth.sim import Simulator
from hypothesis import given, settings
from hypothesis import strategies as st

from faid.gen import CoreConfig, generate
from faid.gen.folded.datapath import check_bank
from faid.gen.folded.datapath.pipeline import Datapath
from faid.gen.folded.plan import folding
from faid.gen.folded.plan.parallelism import parallelisms
from faid.gen.passes.corrections import CorrectionCounter
from faid.golden import Code, DecoderSpec, Encoder, decode, load_code, load_rules
from faid.golden.samples import graded_words
from faid.sim import stream, verify
from faid.sim.rtl.verify import SCENARIOS
from support import (
    ODD_RULES,
    SUM_RULE,
    assert_same_results,
    random_code,
    random_sum_rules,
    small_qc_code,
    vector_results,
    vector_spec,
    vector_words,
)
from support.folded_codes import random_qc_code

RULES = {name: load_rules(name) for name in ("faid7", "faid7-lt", "faid5")} | ODD_RULES
RULES["sum"] = SUM_RULE
RULES["three of diversity9"] = load_rules("diversity9")[:3]


def folded(code, lanes, *, rules="faid7", iterations=4, width=0):
    spec = DecoderSpec(code=code, rules=RULES.get(rules, rules), iterations=iterations)
    return generate(CoreConfig(spec=spec, arch="folded", parallelism=lanes, width=width))


def assert_decodes(design, frames, *, seed=1, **options):
    spec = design.config.spec
    words = graded_words(Encoder(spec.code), frames, np.random.default_rng(seed))
    assert_same_results(stream(design, words, seed=seed, **options).decoded, decode(spec, words))


@pytest.mark.parametrize(
    ("code", "lanes", "rules", "width"),
    [
        (small_qc_code(), 7, "faid7", 32),
        (random_qc_code(4, 5, 6, seed=1), 3, "unlike openings", 8),
        (small_qc_code(), 3, "faid7", 16),
        (random_code(14, 12, seed=1), 1, "faid5", 8),
        (random_qc_code(2, 5, 6, seed=1, weights=[4, 2, 5], sums=True), 3, "sum", 16),
    ],
    ids=["prime circulant", "zero blocks", "uneven", "not quasi-cyclic", "sums and mixed weights"],
)
def test_the_whole_bench(code, lanes, rules, width):
    design = folded(code, lanes, rules=rules, iterations=3, width=width)
    result = verify(design, frames=12)
    expected = [*SCENARIOS, *["each_rule"] * (len(design.config.spec.rules) > 1)]
    assert [s.name for s in result.scenarios if s.passed and s.frames] == expected, result


@pytest.mark.parametrize(
    ("code", "arch"),
    [
        ("ccsds-c2", "parallel"),
        ("flash-4k", "folded"),
        ("peg-504", "parallel"),
        ("qc-5184", "folded"),
    ],
)
def test_both_cores_run_tuned_tables_and_sums(code, arch):
    """On a small code of the same column weight. benchmarks/tuned_cores.py has the real ones."""
    weight = int(load_code(code).column_weights.max())
    small = random_qc_code(weight, 6, 5, seed=1, weights=[weight])
    spec = DecoderSpec(code=small, rules=f"{code}-tuned", iterations=3)
    assert len(spec.rules) > 1
    assert_decodes(generate(CoreConfig(spec=spec, arch=arch, queue_depth=16)), 12)


@settings(max_examples=4)
@given(st.integers(0, 2**32))
def test_random_codes_rules_and_shapes(seed):
    rng = np.random.default_rng(seed)
    z = int(rng.choice([2, 4, 5, 6, 9, 12]))
    code = random_qc_code(rng.integers(3, 7), rng.integers(2, 7), z, seed=seed)
    lanes = int(rng.choice([p for p in parallelisms(code) if p <= 2 * z]))
    rules, width = str(rng.choice(list(RULES))), 8 * int(rng.integers(1, 10))
    design = folded(code, lanes, rules=rules, iterations=int(rng.integers(1, 4)), width=width)
    assert_decodes(design, 10, seed=seed, idle=rng.random() / 2, stall=rng.random() / 2)


@settings(max_examples=4)
@given(st.integers(0, 2**32))
def test_random_weights_sums_and_sum_rules(seed):
    rng = np.random.default_rng(seed)
    z, sums = int(rng.choice([3, 4, 6, 7, 12])), rng.random() < 0.7
    rows = rng.integers(2, 4) if sums else 7
    weights = rng.integers(1, 7, rng.integers(1, 4)).tolist()
    code = random_qc_code(rows, rng.integers(1, 7), z, seed=seed, weights=weights, sums=sums)
    lanes = int(rng.choice([p for p in parallelisms(code) if p <= 8]))
    design = folded(code, lanes, rules=random_sum_rules(rng), iterations=2, width=16)
    assert_decodes(design, 8, seed=seed, idle=rng.random() / 2, stall=rng.random() / 2)


def test_mixed_weights_give_the_published_results():
    design = generate(CoreConfig(spec=vector_spec("mixed"), arch="folded", parallelism=13))
    result = stream(design, vector_words("mixed"), sim="verilator")
    assert_same_results(result.decoded, vector_results("mixed"))


@pytest.mark.parametrize(
    ("z", "lanes", "widest", "unpackers"),
    [(12, 4, 12, 1), (12, 4, 11, 2), (11, 4, 11, 0), (6, 12, 6, 0)],
    ids=["interleaved", "wide blocks", "uneven", "two ways"],
)
def test_data_that_lags_behind_its_handshakes(monkeypatch, z, lanes, widest, unpackers):
    monkeypatch.setattr(folding, "_WIDEST_NEARBY_BITS", 0)
    monkeypatch.setattr(folding, "_WIDEST_SHIFTED_BITS", widest)
    design = folded(random_qc_code(3, 4, z, seed=1), lanes, iterations=1, width=8)
    assert "latency_buffer" in design.verilog and design.verilog.count(" unpacker (") == unpackers
    assert_decodes(design, 8, idle=0.2, stall=0.7)


def test_lagging_data_still_leaves_at_a_beat_in_each_cycle(monkeypatch):
    monkeypatch.setattr(folding, "_WIDEST_NEARBY_BITS", 0)
    design = folded(random_qc_code(3, 12, 8, seed=1), 8, width=8)
    few, many = (stream(design, np.zeros((frames, 96), np.uint8)).cycles for frames in (2, 12))
    assert many - few == 10 * 12


@pytest.mark.parametrize(
    ("columns", "z", "lanes", "frames_in_flight"),
    [(5, 4, 8, (2, 4)), (5, 8, 16, (8, 16)), (4, 33, 17, (4, 8))],
    ids=["an empty way in the last group", "two ways and many frames", "uneven and many frames"],
)
def test_short_passes(columns, z, lanes, frames_in_flight):
    design = folded(random_qc_code(4, columns, z, seed=1), lanes, iterations=2)
    assert (design.config.contexts, design.config.slots) == frames_in_flight
    assert_decodes(design, 2 * design.config.slots + 3, stall=0.3)


@pytest.mark.parametrize(("z", "lanes", "sums"), [(6, 3, False), (7, 4, True)])
def test_what_only_long_codes_have(monkeypatch, z, lanes, sums):
    """Positions in the checks' state, and banks in slices."""
    monkeypatch.setattr(folding, "_MOST_STEPS_WITHOUT_POSITIONS", 0)
    monkeypatch.setattr(check_bank, "_MOST_LANES_IN_A_SLICE", 2)
    design = folded(random_qc_code(3, 5, z, seed=2, sums=sums), lanes, iterations=3)
    assert "min1_is_elsewhere" in design.verilog and "bank_0_slice_1" in design.verilog
    assert_decodes(design, 10)


def cycles_between(unit, cause, effect, *, steps):
    """From the last of so many cycles with `cause` to the first with `effect`."""
    seen = []

    async def bench(context):
        for cycle in range(steps + 40):
            context.set(cause, cycle < steps)
            seen.append(context.get(effect))
            await context.tick()

    simulator = Simulator(unit)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen.index(1) - (steps - 1)


@pytest.mark.parametrize("lanes", [3, 14], ids=["uneven", "two ways"])
def test_the_latencies_in_the_verilogs_comments_are_true(lanes):
    spec = DecoderSpec(code=small_qc_code())
    config = CoreConfig(spec=spec, arch="folded", parallelism=lanes, count_corrections=True)
    plan = folding.Folding.of(config)
    datapath = Datapath(config, plan)
    counter = CorrectionCounter(config, np.zeros((plan.steps, plan.word_bits), bool))
    for unit, cause, effect in [
        (datapath, datapath.passes.advance, datapath.passes.checked),
        (counter, counter.flips.write, counter.counted.valid),
    ]:
        assert cycles_between(unit, cause, effect, steps=plan.steps) == unit.latency


def test_a_frame_of_one_step():
    assert_decodes(folded(Code.from_exponents([[0], [1], [3]], 5), 5), 12)


@pytest.mark.slow
def test_a_schedule_of_several_pages():
    assert_decodes(folded(random_code(70, 40, seed=2), 1, iterations=2), 5)


def test_diversity_gives_the_published_results():
    design = generate(CoreConfig(spec=vector_spec("diversity9"), arch="folded"))
    result = stream(design, vector_words(), sim="verilator", idle=0.2, stall=0.2)
    assert_same_results(result.decoded, vector_results("diversity9"))


def test_a_single_rule_has_no_state_for_diversity():
    one, three = (
        re.sub("//.*", "", folded(small_qc_code(), 1, rules=rules).verilog)
        for rules in ("faid7", "three of diversity9")
    )
    for name in ("context_0_rule", "context_0_limit", "next_rule"):
        assert name in three and name not in one


@pytest.mark.slow
def test_a_long_code_spends_its_cycles_on_iterations_alone():
    """Loading, unloading and waiting for parity checks must all hide behind the passes."""
    design = generate(CoreConfig(spec=DecoderSpec(code="qc-5184"), arch="folded", parallelism=8))
    spec, steps = design.config.spec, 5184 // 8
    assert_decodes(design, 12, sim="verilator")
    hopeless = np.random.default_rng(1).integers(0, 2, (40, spec.code.n))
    result = stream(design, hopeless, sim="verilator", max_iterations=2)
    assert (result.decoded.iterations == 2).all()
    assert result.cycles < (2 * len(hopeless) + 4) * steps
