"""The block-parallel core against the golden model."""

import functools
import json
from dataclasses import replace

import numpy as np
import pytest
from signoff.check import design_of
from signoff.faults import SMALL_BLOCKS, SOFT_BLOCKS, assert_passes

from faid.gen import CoreConfig, generate, load_design
from faid.gen.block_parallel.architecture import BlockParallel
from faid.gen.block_parallel.plan import BlockPlan
from faid.gen.limits import check_size
from faid.gen.timing import expected_cycles
from faid.golden import Code, DecoderSpec, InputError, bsc, decode, load_rules
from faid.sim import stream
from support import (
    ODD_RULES,
    SUM_RULE,
    VECTORS,
    assert_same_results,
    random_code,
    small_qc_code,
    soft_spec,
    soft_words,
    vector_results,
    vector_spec,
    vector_words,
)
from support.folded_codes import random_qc_code
from support.marks import slow_but_for
from support.matched_cores import assert_decodes, core_of, lines, matched, random_config

ARCH = "block-parallel"
blocks = functools.partial(core_of, ARCH)


def with_rules(rules, code, lanes, **options):
    spec = DecoderSpec(code=code, rules=rules, iterations=3)
    return CoreConfig(spec=spec, arch=ARCH, parallelism=lanes, count_corrections=True, **options)


LAYOUTS = {
    "a divisor": blocks(matched(6, puncture="27-35"), 2, soft_bits=2, syndrome=True),
    "spare lanes": blocks(matched(7, fill=2, sums=True, puncture="9-11", shorten="0-2,38"), 3),
    "one word": blocks(matched(3, puncture="1,4", shorten="6-9"), 3, soft_bits=1, payload=3),
    "short pieces": with_rules(
        load_rules("diversity9")[:2], random_qc_code(3, 4, 20, seed=1), 3, width=8
    ),
    # Its two gearboxes differ only in their lag.
    "a piece is a beat": with_rules(
        SUM_RULE, random_qc_code(2, 2, 16, seed=1, weights=[2]), 2, width=8
    ),
    "many blocks": with_rules(
        SUM_RULE, random_qc_code(4, 17, 2, seed=1, weights=[1, 2]), 1, width=8
    ),
    "an empty block row": with_rules(
        SUM_RULE, Code.from_exponents([[0, 1], [-1, -1], [2, 0]], 4), 2
    ),
    "a block that is shortened": blocks(
        matched(5, shorten="3-14,28"), 1, soft_bits=1, syndrome=True
    ),
    "unlike first messages": with_rules(ODD_RULES["unlike openings"], small_qc_code(), 4),
    "heavy and light columns": with_rules(
        SUM_RULE, random_qc_code(3, 3, 5, seed=1, weights=[9, 4, 1], sums=True), 2
    ),
}


@pytest.mark.parametrize("name", slow_but_for(LAYOUTS, *list(LAYOUTS)[:5]))
def test_each_layout(name):
    assert_decodes(LAYOUTS[name], np.random.default_rng(1))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_random_codes_rules_and_options(seed):
    rng = np.random.default_rng(seed)
    config = random_config(
        ARCH, rng, [2, 3, 6, 7, 17, 20], lambda x: range(1, min(x.circulant, 6) + 1)
    )
    assert_decodes(config, rng)


@pytest.mark.parametrize("z", [2, 5, 6, 12, 13])
def test_the_taps_give_every_shift_in_both_directions(z):
    """A tap reads D words and the lead, and each lane then takes a fixed place among the latest."""
    code = Code.from_block_shifts([(0, 0, shift) for shift in range(z)], z, shape=(1, 1))
    for lanes in range(1, z + 1):
        plan = BlockPlan(with_rules(SUM_RULE, code, lanes))
        stored = np.arange(plan.words * plan.lanes).reshape(plan.words, -1)
        for edge in plan.edges:
            there, back = plan.taps(edge)
            assert (there.start + back.start + plan.lead) % plan.words == 0
            for (start, skip, wrap), shift in (there, edge.shift), (back, -edge.shift):
                read = stored[(start + np.arange(plan.steps)) % plan.words].ravel()
                items = np.arange(z)
                places = skip + items + (stored.size - z) * (items >= wrap)
                if plan.words == 1:
                    places %= z
                assert read[places].tolist() == ((items + shift) % z).tolist()
                assert (places // plan.lanes - items // plan.lanes).max() <= plan.lead


@pytest.mark.parametrize(
    "config", slow_but_for([SMALL_BLOCKS, SOFT_BLOCKS], SMALL_BLOCKS), ids=["plain", "soft"]
)
def test_the_whole_bench(config):
    assert_passes(design_of(config), frames=8)


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "lanes"), [("faid7", 4), ("mixed", 4)])
def test_the_vectors_give_the_published_results(rule, lanes):
    design = generate(CoreConfig(spec=vector_spec(rule), arch=ARCH, parallelism=lanes))
    run = stream(design, vector_words(rule), sim="verilator")
    assert_same_results(run.decoded, vector_results(rule))


@pytest.mark.slow
def test_the_soft_vectors_give_the_published_results():
    config = CoreConfig(spec=soft_spec(), arch=ARCH, parallelism=2, count_corrections=True)
    words, reliabilities = soft_words()
    run = stream(generate(config), words, reliabilities=reliabilities, sim="verilator")
    assert lines(run.decoded) == (VECTORS / "soft.expected").read_text().splitlines()


@pytest.mark.parametrize("lanes", slow_but_for([1, 3, 7], 3))
def test_the_model_gives_the_simulated_cycles(lanes):
    config = replace(SMALL_BLOCKS, parallelism=lanes)
    words = bsc(np.zeros((60, 28), np.uint8), 0.04, np.random.default_rng(1))
    run = stream(design_of(config), words)
    assert_same_results(run.decoded, decode(config.spec, words))
    expected = expected_cycles(config, run.decoded.iterations.tolist())
    assert len(words) * expected == pytest.approx(run.cycles, rel=0.1)


@pytest.mark.parametrize(
    ("code", "lanes", "width"), [("ccsds-c2", 7, 32), ("flash-4k", 8, 64), ("pon-50g", 8, 128)]
)
def test_the_defaults(code, lanes, width):
    config = CoreConfig(spec=DecoderSpec(code=code, rules=SUM_RULE), arch=ARCH)
    assert (config.parallelism, config.width) == (lanes, width)


def test_the_candidates_give_way_to_a_divisor_just_above():
    config = CoreConfig(spec=DecoderSpec(code="ccsds-c2", rules=SUM_RULE))
    candidates = [(x.parallelism, x.width) for x in BlockParallel.candidates(config, 0)]
    assert candidates[:9] == [
        (1, 8),
        (2, 8),
        (3, 8),
        (3, 16),
        (4, 8),
        (4, 16),
        (5, 8),
        (5, 16),
        (7, 16),
    ]
    assert candidates[-1][0] == 511 and {x.width for x in BlockParallel.candidates(config, 24)} == {
        24
    }
    assert not list(BlockParallel.candidates(CoreConfig(spec=DecoderSpec(code="peg-504")), 0))


def test_a_stored_design_opens(tmp_path):
    (design := design_of(SOFT_BLOCKS)).write(tmp_path)
    assert json.loads((tmp_path / "faid_decoder.manifest.json").read_text())["arch"] == ARCH
    assert load_design(tmp_path) == design


@pytest.mark.parametrize(
    ("code", "lanes", "cause"),
    [
        (random_code(14, 12, seed=1), None, "needs a quasi-cyclic code"),
        (small_qc_code(), 14, "from 1 to the circulant size, 7"),
        (small_qc_code(), 0, "from 1 to the circulant size, 7"),
        (random_qc_code(3, 700, 2, seed=1), 1, "number of circulants is 2,100"),
        (random_qc_code(3, 12, 1024, seed=1), 1024, "number of circulants is 36,864"),
        (random_qc_code(3, 2, 4096, seed=1), 4096, "the parallelism is 4,096"),
    ],
)
def test_refusals(code, lanes, cause):
    with pytest.raises(InputError, match=cause):
        check_size(with_rules("faid7", code, lanes))
