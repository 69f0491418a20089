"""The folded core with soft reads, punctured and shortened columns, and a fill."""

import functools
import re
from dataclasses import replace

import numpy as np
import pytest

from faid.gen import CoreConfig, generate
from faid.gen.folded.architecture import Folded
from faid.gen.folded.datapath import check_bank
from faid.gen.folded.plan import folding
from faid.gen.folded.plan.parallelism import parallelisms
from faid.gen.limits import check_size
from faid.gen.synth.fit import folding_advice
from faid.gen.timing import expected_cycles
from faid.golden import (
    Code,
    DecoderSpec,
    InputError,
    load_code,
    rate_match,
)
from faid.sim import stream, verify
from support import VECTORS, small_qc_code, soft_spec, soft_words
from support.folded_codes import random_qc_code
from support.marks import slow_but_for
from support.matched_cores import assert_decodes, core_of, lines, matched, random_config

folded = functools.partial(core_of, "folded")
LAYOUTS = {
    "interleaved": folded(matched(6, puncture="27-35"), 2, soft_bits=2, syndrome=True),
    "uneven": folded(
        matched(7, fill=2, sums=True, puncture="9-11,40", shorten="0-2,38"), 3, soft_bits=1
    ),
    "two ways": folded(matched(3, puncture="1,4", shorten="6-9"), 6, soft_bits=1, payload=3),
    "shortened": folded(matched(5, shorten="3-14,28"), 1, soft_bits=1, syndrome=True),
    "a fill in place of a block": folded(matched(4, fill=4, shorten="4-7"), 4),
    "a lane that is always punctured": folded(matched(2, puncture="3"), 12, soft_bits=1),
}


@pytest.mark.parametrize("name", slow_but_for(LAYOUTS, "interleaved", "uneven"))
def test_each_layout(name):
    assert_decodes(LAYOUTS[name], np.random.default_rng(1))


def test_a_payload_may_hold_punctured_bits():
    spec = LAYOUTS["two ways"].spec
    assert spec.code.is_punctured[spec.output_positions].any()


@pytest.mark.slow
def test_what_only_long_codes_have(monkeypatch):
    for limit in "_WIDEST_NEARBY_BITS", "_WIDEST_SHIFTED_BITS", "_MOST_STEPS_WITHOUT_POSITIONS":
        monkeypatch.setattr(folding, limit, 0)
    monkeypatch.setattr(check_bank, "_MOST_LANES_IN_A_SLICE", 2)
    assert_decodes(folded(matched(6, puncture="27-35"), 3, soft_bits=2), np.random.default_rng(1))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_random_codes_rules_and_options(seed):
    rng = np.random.default_rng(seed)
    sizes = [1, 3, 4, 6, 7, 12]
    config = random_config("folded", rng, sizes, lambda x: [p for p in parallelisms(x) if p <= 8])
    assert_decodes(config, rng)


@pytest.mark.slow
def test_the_whole_bench():
    code = rate_match(random_qc_code(3, 5, 7, seed=1).with_columns(fill=2), puncture="33-34")
    result = verify(generate(folded(code, 3, soft_bits=1, erased=0)), frames=8)
    assert all(scenario.passed for scenario in result.scenarios), result
    due = {"erased_pages", "framing", "reset", "soft_reads", "punctured_ties"}
    assert due <= {scenario.name for scenario in result.scenarios}


@pytest.mark.slow
def test_the_soft_vectors_give_the_published_results():
    config = CoreConfig(spec=soft_spec(), arch="folded", parallelism=4, count_corrections=True)
    words, reliabilities = soft_words()
    run = stream(generate(config), words, reliabilities=reliabilities, sim="verilator")
    assert lines(run.decoded) == (VECTORS / "soft.expected").read_text().splitlines()


def test_a_shortened_code_keeps_its_parallelisms_with_a_payload():
    code = rate_match(small_qc_code(), shorten="0-2")
    Folded.check_before_shortening(code, 4, 7)
    with pytest.raises(InputError, match="from 1 to the circulant size, 7"):
        Folded.check_before_shortening(code, 4, 8)


def test_the_advice_counts_no_cycles_for_blocks_that_are_shortened():
    config = CoreConfig(spec=DecoderSpec(code=rate_match(load_code("qc-5184"), shorten="0-1727")))
    lanes, cycles = re.findall(r"parallelism (\d+):.* (\d+) cycles", folding_advice(config))[0]
    assert int(cycles) == 12 * -(-288 // int(lanes))


def test_what_is_too_wide_only_with_its_reliabilities_is_refused():
    long = Code.from_exponents([[0, 0], [0, 1]], 22_000)
    for config, cure in [
        (folded(long, 4, soft_bits=2), "--parallelism that does not divide"),
        (folded(small_qc_code(), 1, soft_bits=2, width=16_384, syndrome=True), "smaller --width"),
    ]:
        check_size(replace(config, spec=replace(config.spec, soft_bits=0)))
        with pytest.raises(InputError, match=cure):
            generate(config)


def test_only_a_soft_read_takes_priming_passes():
    hard, soft = (folded(small_qc_code(), 1, soft_bits=bits) for bits in (0, 1))
    words = np.random.default_rng(1).integers(0, 2, (6, 28))
    design, before = generate(soft), stream(generate(hard), words)
    after = stream(design, words)
    assert (lines(after.decoded), after.cycles) == (lines(before.decoded), before.cycles)

    run = stream(design, words, reliabilities=np.ones_like(words))
    expected = len(words) * expected_cycles(soft, run.decoded.iterations.tolist())
    assert run.cycles > 1.3 * before.cycles and run.cycles == pytest.approx(expected, rel=0.05)
