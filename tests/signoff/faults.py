"""The bench of `faid verify` passes good cores, and catches faults that are planted in them."""

from dataclasses import replace
from functools import partial

from faid.gen import CoreConfig
from faid.golden import DecoderSpec, SumRule, rate_match
from faid.sim import verify
from faid.sim.rtl.verify import SCENARIOS
from support import SUM_RULE, small_qc_code
from support.folded_codes import random_qc_code

from . import block_planting, planting, soft_planting, sum_planting
from .check import Check

BENCH = [
    "sim/rtl/bench.py",
    "sim/rtl/testbed.py",
    "sim/rtl/verify.py",
    "sim/rtl/coverage.py",
    "sim/rtl/rule_words.py",
    "sim/rtl/lone_checks.py",
    "sim/rtl/tied_words.py",
    "sim/rtl/scoreboard.py",
    "golden/decoder.py",
]
# Each fault, and the scenario to try first. Which ones catch it depends on the code.
FAULTS = {
    planting.wrong_table_entry: "pauses",
    planting.wrong_shift: "pauses",
    planting.other_tie_rule: "pauses",
    planting.check_left_out_of_syndrome: "lone_checks",
    planting.dropped_handshake: "pauses",
    planting.reset_only_at_power_up: "reset",
}
SUM_FAULTS = [
    sum_planting.wrong_threshold,
    sum_planting.own_input_in_sum,
    sum_planting.tie_in_sum_overturns,
]
FOLDED_SUM_FAULTS = [
    *SUM_FAULTS,
    sum_planting.idle_socket_listens,
    sum_planting.partner_left_out,
    sum_planting.partner_left_out_of_syndrome,
]
_SOFT_FAULTS = [
    soft_planting.wrong_soft_weight,
    soft_planting.punctured_bit_has_weight,
    soft_planting.punctured_bit_is_counted,
    soft_planting.reliability_is_stuck,
    soft_planting.every_read_is_soft,
    soft_planting.soft_page_is_erased,
    soft_planting.reliabilities_of_another_frame,
    soft_planting.soft_flag_of_another_frame,
]
PARALLEL_SOFT_FAULTS = [
    *_SOFT_FAULTS,
    soft_planting.first_message_from_own_bit,
    soft_planting.punctured_bit_speaks_first,
    soft_planting.second_rule_starts_from_another_frame,
]
FOLDED_SOFT_FAULTS = [
    *_SOFT_FAULTS,
    soft_planting.priming_pass_is_counted,
    soft_planting.priming_pass_hears_old_messages,
    soft_planting.punctured_flag_is_lost,
]
BLOCK_FAULTS = [
    *FAULTS,
    block_planting.one_v2c_bank,
    block_planting.c2v_from_another_pass,
    block_planting.ring_counter_is_late,
    block_planting.spare_lanes_are_not_skipped,
    block_planting.syndrome_is_not_kept,
    block_planting.priming_pass_hears_old_messages,
    block_planting.clean_word_takes_an_iteration,
]
BLOCK_SOFT_FAULTS = [
    *_SOFT_FAULTS,
    soft_planting.priming_pass_is_counted,
    block_planting.shortened_column_flips,
    block_planting.punctured_flag_is_lost,
]
_FIRST_SCENARIOS = FAULTS | {soft_planting.soft_page_is_erased: "erased_pages"}
_MIXED = DecoderSpec(
    code=random_qc_code(2, 5, 6, seed=1, weights=[4, 2, 3], sums=True), rules=SUM_RULE, iterations=6
)
MIXED_PARALLEL = CoreConfig(spec=_MIXED, queue_depth=16)
MIXED_FOLDED = CoreConfig(spec=_MIXED, arch="folded", parallelism=3)
SOFT_RULES = (
    SumRule(weights=(2, 4, 7), thresholds=(2, 5, 8), channel_weight=5, soft_weights=(2, 9)),
    SumRule(weights=(1, 2, 3), thresholds=(1, 2, 3), channel_weight=1, soft_weights=(0, 2)),
)
_WHOLE = random_qc_code(4, 7, 5, seed=2, weights=[4, 3, 3, 2])
_SOFT = DecoderSpec(
    code=rate_match(_WHOLE.with_columns(fill=2), puncture="3,5-6", shorten="10"),
    rules=SOFT_RULES,
    soft_bits=1,
    iterations=3,
    erased=0,
)
SOFT_PARALLEL = CoreConfig(spec=_SOFT, queue_depth=8, width=16, count_corrections=True)
SOFT_FOLDED = replace(SOFT_PARALLEL, arch="folded", parallelism=5)
SMALL_FOLDED = CoreConfig(
    spec=DecoderSpec(code=small_qc_code(), iterations=6), arch="folded", parallelism=7
)
SMALL_BLOCKS = replace(SMALL_FOLDED, arch="block-parallel", parallelism=2)
MIXED_BLOCKS = replace(MIXED_FOLDED, arch="block-parallel", parallelism=2)
SOFT_BLOCKS = replace(SOFT_PARALLEL, arch="block-parallel", parallelism=2)


def assert_passes(design, sim="icarus", **options):
    """Icarus runs however long it takes, because only it shows an X."""
    result = verify(design, sim=sim, **options)
    for scenario in result.scenarios:
        assert scenario.passed, f"{scenario.name}: {scenario.fault or scenario.mismatches[0]}"
        assert scenario.frames, f"{scenario.name} checked no frame"
    return result


def assert_caught(design, plant):
    faulty, first = plant(design), _FIRST_SCENARIOS.get(plant, "pauses")
    scenarios = dict.fromkeys([first, *SCENARIOS])
    caught = any(verify(faulty, sim="icarus", only=scenario).mismatches for scenario in scenarios)
    assert caught, f"the bench misses {plant.__name__}"


def planted_faults(work, design, faults=FAULTS):
    assert_passes(design)
    for plant in faults:
        work.once(plant.__name__, assert_caught, design, plant)
    return f"{len(faults)} of {len(faults)} caught"


def coverage(work, design):
    result = assert_passes(design)
    seen = result.coverage
    assert not seen.unused_entries, f"unused table entries: {seen.unused_entries}"
    assert {0, 1, design.config.spec.total_iterations} <= seen.iterations.keys()
    assert seen.input_stalls and seen.output_stalls and seen.busy_resets and seen.misframed
    return (
        f"{result.frames} frames; {seen.table_entries_used} of {seen.table_entries} table entries; "
        f"{len(seen.iterations)} iteration counts; {seen.input_stalls} input and "
        f"{seen.output_stalls} output stalls"
    )


_SOURCES = [*BENCH, "tests/signoff/faults.py", "tests/signoff/*planting.py"]
CHECKS = [
    Check("coverage", coverage, [CoreConfig()], _SOURCES),
    Check("faults-parallel", planted_faults, [CoreConfig()], _SOURCES),
    Check("faults-folded", planted_faults, [SMALL_FOLDED], _SOURCES),
    *(
        Check(f"faults-{name}", partial(planted_faults, faults=faults), [config], _SOURCES)
        for name, config, faults in [
            ("mixed-parallel", MIXED_PARALLEL, SUM_FAULTS),
            ("mixed-folded", MIXED_FOLDED, FOLDED_SUM_FAULTS),
            ("soft-parallel", SOFT_PARALLEL, PARALLEL_SOFT_FAULTS),
            ("soft-folded", SOFT_FOLDED, FOLDED_SOFT_FAULTS),
            ("block-parallel", SMALL_BLOCKS, BLOCK_FAULTS),
            ("mixed-block-parallel", MIXED_BLOCKS, SUM_FAULTS),
            ("soft-block-parallel", SOFT_BLOCKS, BLOCK_SOFT_FAULTS),
        ]
    ),
]
