"""The model of a core's queues, and the choice of a core that rests on it."""

from dataclasses import replace

import numpy as np
import pytest

from faid.design.sizing import size_core
from faid.gen import CoreConfig, generate
from faid.gen.folded.architecture import allowed_parallelisms
from faid.gen.timing import expected_cycles
from faid.golden import DecoderSpec, InputError, bsc
from faid.sim import stream
from support import SUM_RULE, small_qc_code

QC = DecoderSpec(code="qc-5184")


@pytest.mark.parametrize("lanes", [None, 4, 14])
def test_the_model_gives_the_simulated_cycles(lanes):
    spec = DecoderSpec(code=small_qc_code(), iterations=4)
    arch = "folded" if lanes else "parallel"
    config = CoreConfig(spec=spec, arch=arch, parallelism=lanes, queue_depth=16)
    run = stream(
        generate(config), bsc(np.zeros((80, 28), np.uint8), 0.05, np.random.default_rng(1))
    )
    expected = expected_cycles(config, run.decoded.iterations.tolist())
    assert 80 * expected == pytest.approx(run.cycles, rel=0.07)


@pytest.mark.parametrize("rate", [3e8, 2e9, 5e9])
def test_no_smaller_parallelism_reaches_the_rate(rate):
    options = {"alpha": 0.002, "target": "ecp5-85k", "clock_mhz": 100}
    sizing = size_core(QC, rate, **options)
    assert sizing.throughput >= rate and sizing.config.arch == "folded"
    below = max(p for p in allowed_parallelisms(QC.code) if p < sizing.config.parallelism)
    smaller = replace(sizing.config, parallelism=below, width=0)
    # No core beats one pass over the columns for each iteration.
    steps = 18 * -(-288 // smaller.lanes)
    assert 5184 / (steps * sizing.iterations) * 100e6 < rate


def test_a_short_code_gets_the_parallel_core_only_when_it_needs_it():
    slow, fast = (size_core(DecoderSpec(), x, alpha=0.01, target="ecp5-45k") for x in (5e8, 15e9))
    assert (slow.config.arch, fast.config.arch) == ("folded", "parallel") and slow.luts < fast.luts


@pytest.mark.parametrize(
    ("rate", "arch", "lanes"), [(1e8, "folded", 3), (3e9, "block-parallel", 7)]
)
def test_a_long_code_gets_the_block_parallel_core_only_at_a_high_rate(rate, arch, lanes):
    spec = DecoderSpec(code="ccsds-c2", rules=SUM_RULE)
    config = size_core(spec, rate, alpha=0.003, target="ecp5-85k").config
    assert (config.arch, config.parallelism) == (arch, lanes)


def test_more_errors_need_more_lanes():
    few, many = (size_core(QC, 1e9, alpha=alpha, target="xc7") for alpha in (0.001, 0.006))
    assert few.iterations < many.iterations and few.config.lanes < many.config.lanes


def test_a_rate_out_of_reach_names_the_fastest_core_that_fits():
    with pytest.raises(InputError, match=r"fastest that fits, --arch folded --parallelism \d+ "):
        size_core(QC, 2e10, alpha=0.002, target="ecp5-25k")
