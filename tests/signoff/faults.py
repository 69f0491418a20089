"""The bench of `faid verify` passes good cores, and catches faults that are planted in them."""

from functools import partial

from faid.gen import CoreConfig
from faid.golden import DecoderSpec
from faid.sim import verify
from faid.sim.rtl.verify import SCENARIOS
from support import SUM_RULE, small_qc_code
from support.folded_codes import random_qc_code

from . import planting, sum_planting
from .check import Check

BENCH = [
    "sim/rtl/bench.py",
    "sim/rtl/testbed.py",
    "sim/rtl/verify.py",
    "sim/rtl/coverage.py",
    "sim/rtl/rule_words.py",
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
_MIXED = DecoderSpec(
    code=random_qc_code(2, 5, 6, seed=1, weights=[4, 2, 3], sums=True), rules=SUM_RULE, iterations=6
)
MIXED_PARALLEL = CoreConfig(spec=_MIXED, queue_depth=16)
MIXED_FOLDED = CoreConfig(spec=_MIXED, arch="folded", parallelism=3)
SMALL_FOLDED = CoreConfig(
    spec=DecoderSpec(code=small_qc_code(), iterations=6), arch="folded", parallelism=7
)


def assert_passes(design, sim="icarus", **options):
    """Icarus runs however long it takes, because only it shows an X."""
    result = verify(design, sim=sim, **options)
    for scenario in result.scenarios:
        assert scenario.passed, f"{scenario.name}: {scenario.fault or scenario.mismatches[0]}"
        assert scenario.frames, f"{scenario.name} checked no frame"
    return result


def assert_caught(design, plant):
    faulty, scenarios = plant(design), dict.fromkeys([FAULTS.get(plant, "pauses"), *SCENARIOS])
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
    Check(
        "faults-mixed-parallel",
        partial(planted_faults, faults=SUM_FAULTS),
        [MIXED_PARALLEL],
        _SOURCES,
    ),
    Check(
        "faults-mixed-folded",
        partial(planted_faults, faults=FOLDED_SUM_FAULTS),
        [MIXED_FOLDED],
        _SOURCES,
    ),
]
